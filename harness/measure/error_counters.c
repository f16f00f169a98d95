/* What polls of the error counters show. */
#include <math.h>

#include "can/wire.h"
#include "measure/train.h"

#define NO_COUNTERS "the counters were not read outside bus-off"

enum {
    /* A step of 8 then looks like 16, or one of 4 like 8, once in 16 million runs. */
    DIVISOR_VALUES = 24,
    FEWEST_RAMPS = 4,
    SLOWEST_POLL_ATTEMPTS = 11, /* of the 15 that a correct climb takes */
    FEWEST_GOOD_FRAMES = 8
};

static size_t first_relevant(const struct view *view)
{
    return view->latest_only && view->window.status_count > 0 ? view->window.status_count - 1 : 0;
}

static struct reading spread_of_counter(const struct view *view, bool transmit)
{
    struct reading reading = reading_none(NO_COUNTERS);
    for (size_t i = first_relevant(view); i < view->window.status_count; i++) {
        const struct status_sample *sample = &view->window.statuses[i];
        if (sample->state != STATE_BUS_OFF) {
            reading_include(&reading, transmit ? sample->tec : sample->rec);
        }
    }
    return reading.low < reading.high
               ? reading_detailed(reading, "%.0f to %.0f seen", reading.low, reading.high)
               : reading;
}

struct reading measure_tec(const struct view *view)
{
    return spread_of_counter(view, true);
}

struct reading measure_rec(const struct view *view)
{
    return spread_of_counter(view, false);
}

struct reading measure_state(const struct view *view)
{
    struct reading reading = reading_none("the state was not read");
    for (size_t i = first_relevant(view); i < view->window.status_count; i++) {
        reading_include(&reading, view->window.statuses[i].state);
        reading.states_seen |= 1U << view->window.statuses[i].state;
    }
    if (reading.found && view->window.statuses[view->window.status_count - 1].state != STATE_BUS_OFF) {
        return reading_detailed(reading, "last TEC %u",
                                view->window.statuses[view->window.status_count - 1].tec);
    }
    return reading;
}

static bool is_climbing(const struct status_sample *sample)
{
    return sample->state == STATE_ACTIVE && sample->tec > 0;
}

struct reading measure_tec_divisor(const struct view *view)
{
    uint32_t divisor = 0;
    uint32_t values = 0;
    for (size_t i = 1; i < view->window.status_count; i++) {
        const struct status_sample *sample = &view->window.statuses[i];
        if (is_climbing(sample) && sample->tec > sample[-1].tec) {
            divisor = common_divisor(divisor, sample->tec);
            values++;
        }
    }
    if (values < DIVISOR_VALUES) {
        return reading_detailed(reading_none(""), "polls caught %u values on the way up, and %d are needed",
                                values, DIVISOR_VALUES);
    }
    return reading_detailed(reading_exact(divisor), "common divisor of %u values on the way up", values);
}

/* One end of the climb, over all climbs. Each time it lies somewhere between two polls. */
struct edge {
    double count;
    double gaps_ns, squares_ns2;
    double cosines, sines; /* of the earlier poll's time since the reset, as an angle of the usual gap */
};

static void edge_add(struct edge *edge, const struct status_sample *before, double reset_ns,
                     double usual_gap_ns)
{
    const double gap_ns = sample_time_ns(before + 1) - sample_time_ns(before);
    const double angle = 2 * M_PI * (sample_time_ns(before) - reset_ns) / usual_gap_ns;
    edge->count++;
    edge->gaps_ns += gap_ns;
    edge->squares_ns2 += gap_ns * gap_ns;
    edge->cosines += cos(angle);
    edge->sines += sin(angle);
}

/*
 * A climb comes a fixed time after the reset. So far as the polls do too, taking the middle of a gap is wrong
 * in the same way each time, by up to half the gap, and repeating does not average that out.
 */
static double edge_bias_ns(const struct edge *edge)
{
    const double excess = (edge->cosines * edge->cosines + edge->sines * edge->sines) / edge->count - 1;
    return sqrt(fmax(0, excess) / (edge->count - 1)) * edge->gaps_ns / edge->count / 2;
}

struct climbs {
    struct edge foot, top;
    double sum_ns;
    double peak;
};

static struct climbs find_climbs(const struct record *window, double usual_gap_ns)
{
    const struct status_sample *samples = window->statuses;
    struct climbs climbs = {.peak = PASSIVE_COUNT};
    double reset_ns = 0;
    for (size_t start = 0; start + 1 < window->status_count; start++) {
        if (start == 0 || samples[start].phase != samples[start - 1].phase) {
            reset_ns = sample_time_ns(&samples[start]);
        }
        size_t end = start + 1;
        while (samples[start].tec == 0 && end + 1 < window->status_count && is_climbing(&samples[end])) {
            end++;
        }
        if (samples[start].tec == 0 && samples[start].state == STATE_ACTIVE &&
            samples[end].state == STATE_PASSIVE && samples[start].phase == samples[end].phase) {
            edge_add(&climbs.foot, &samples[start], reset_ns, usual_gap_ns);
            edge_add(&climbs.top, &samples[end - 1], reset_ns, usual_gap_ns);
            climbs.sum_ns += (sample_time_ns(&samples[end]) + sample_time_ns(&samples[end - 1]) -
                              sample_time_ns(&samples[start + 1]) - sample_time_ns(&samples[start])) /
                             2;
            climbs.peak = fmin(climbs.peak, samples[end].tec);
        }
    }
    return climbs;
}

struct reading measure_tec_slope(const struct view *view)
{
    /* The first pass only learns the usual gap. */
    struct climbs climbs = find_climbs(&view->window, 1);
    const double count = climbs.foot.count;
    struct train train;
    if (count < FEWEST_RAMPS || !train_longest_retry(view, &train)) {
        return reading_none(
            "too few climbs from 0 to error-passive were seen, or no retries to time them by");
    }
    const double attempt_ns = (train.length_bits + GAP_ACTIVE_RETRY_BITS) * view_bit_ns(view);
    const double gap_ns = (climbs.foot.gaps_ns + climbs.top.gaps_ns) / 2 / count;
    if (gap_ns > SLOWEST_POLL_ATTEMPTS * attempt_ns) {
        return reading_none("the probe is too slow to time the climb at this bit rate");
    }
    climbs = find_climbs(&view->window, gap_ns);
    const double random_ns = COVERAGE * sqrt((climbs.foot.squares_ns2 + climbs.top.squares_ns2) / 8) / count;
    /* Traffic can slow the polls and so move the read within them, and frames differ by a few stuff bits. */
    const double bias_ns = edge_bias_ns(&climbs.foot) + edge_bias_ns(&climbs.top) +
                           fabs(climbs.top.gaps_ns - climbs.foot.gaps_ns) / 2 / count;
    const double attempts = climbs.sum_ns / count / attempt_ns + 1;
    const double doubt = (random_ns + bias_ns) / attempt_ns + 0.04 * attempts;
    return reading_detailed(
        reading_between(climbs.peak / (attempts + doubt), climbs.peak / fmax(1, attempts - doubt)),
        "%.1f attempts to error-passive, over %.0f climbs", attempts, count);
}

struct reading measure_tec_rise(const struct view *view)
{
    struct reading reading = reading_none("TEC never rose");
    uint32_t rises = 0;
    for (size_t i = 1; i < view->window.status_count; i++) {
        const struct status_sample *sample = &view->window.statuses[i];
        if (sample->state != STATE_BUS_OFF && sample->tec > sample[-1].tec) {
            reading_include(&reading, sample->tec - sample[-1].tec);
            rises++;
        }
    }
    return rises > 0 ? reading_detailed(reading, "%u rises", rises) : reading;
}

/* A poll may miss an attempt, so each rise is some multiple of the step. */
struct reading measure_tec_step(const struct view *view)
{
    uint32_t divisor = 0;
    uint32_t rises = 0;
    for (size_t i = 1; i < view->window.status_count; i++) {
        const struct status_sample *sample = &view->window.statuses[i];
        if (sample->state != STATE_BUS_OFF && sample->tec > sample[-1].tec) {
            divisor = common_divisor(divisor, sample->tec - sample[-1].tec);
            rises++;
        }
    }
    struct reading reading = rises < DIVISOR_VALUES ? reading_none("") : reading_exact(divisor);
    /* Frames that always fail together look like one with a larger step. */
    const bool may_be_together =
        view->burst_frames > 1 || (!view->is_prompted && view->target->send_count > 1);
    if (reading.found && may_be_together && divisor % ERROR_STEP == 0) {
        reading.low = ERROR_STEP;
        reading.coarse_bursts = true;
    }
    return reading_detailed(reading, "common divisor of %u rises", rises);
}

static double good_frames_between(const struct view *view, const struct status_sample *from,
                                  const struct status_sample *to)
{
    double count = 0;
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        count += seen_from_board(seen) && seen->acknowledged && seen->host_ns > from->after_ns &&
                 seen->host_ns <= to->after_ns;
    }
    return count;
}

struct reading measure_tec_fall(const struct view *view)
{
    const struct status_sample *top = NULL;
    const struct status_sample *last = NULL; /* above zero, where TEC can still fall */
    const struct status_sample *zero = NULL;
    for (size_t i = 0; i < view->window.status_count; i++) {
        const struct status_sample *sample = &view->window.statuses[i];
        if (sample->state == STATE_BUS_OFF) {
            return reading_none("the board went bus-off");
        }
        if (sample->tec > (top != NULL ? top->tec : 0)) {
            top = sample;
            zero = NULL;
        }
        last = sample->tec > 0 ? sample : last;
        zero = sample->tec == 0 && zero == NULL ? sample : zero;
    }
    if (top == NULL) {
        return reading_none("TEC was never above 0");
    }
    /* A frame may be counted by the controller and still on its way to the host, or the reverse. */
    const double frames = good_frames_between(view, top, last);
    const double fall = top->tec - last->tec;
    const double in_transit = 1 + ceil(frames * (double)view->adapter->latency_ns /
                                       (double)later_of(1, last->after_ns - top->after_ns));
    if (frames >= FEWEST_GOOD_FRAMES && frames > in_transit) {
        return reading_detailed(reading_between(fall / (frames + in_transit), fall / (frames - in_transit)),
                                "from %u to %u in %.0f frames", top->tec, last->tec, frames);
    }
    if (zero != NULL) {
        const double to_zero = good_frames_between(view, top, zero);
        return reading_detailed(reading_between(top->tec / (to_zero + 2), top->tec),
                                "from %u to 0 in %.0f frames", top->tec, to_zero);
    }
    return reading_none("too few frames were acknowledged");
}

static bool is_read_apart_from_tec(const struct view *view, enum role flag)
{
    const struct role_fields *roles = view->target->board.controller.roles;
    return roles[flag].count > 0 && roles[ROLE_TEC].count > 0 &&
           roles[flag].parts[0].field.address != roles[ROLE_TEC].parts[0].field.address;
}

/* The lowest TEC at which a flag is set lies above every TEC seen without it, and at or below every one with.
 */
static struct reading threshold_of(const struct view *view, bool of_warning)
{
    double highest_clear = -1;
    double lowest_set = INFINITY;
    /* A flag in another register is read between the TEC of its poll and that of the next. */
    const size_t ahead = is_read_apart_from_tec(view, of_warning ? ROLE_WARNING : ROLE_PASSIVE);
    for (size_t i = 0; i + ahead < view->window.status_count; i++) {
        const struct status_sample *sample = &view->window.statuses[i];
        const struct status_sample *next = sample + ahead;
        if (next->phase != sample->phase || next->state == STATE_BUS_OFF || sample->state == STATE_BUS_OFF ||
            sample->rec > sample->tec) {
            continue; /* the flag may be REC's */
        }
        if (of_warning ? sample->warning : sample->state == STATE_PASSIVE) {
            lowest_set = fmin(lowest_set, fmax(sample->tec, next->tec));
        } else {
            highest_clear = fmax(highest_clear, fmin(sample->tec, next->tec));
        }
    }
    if (highest_clear < 0 && !isfinite(lowest_set)) {
        return reading_none(NO_COUNTERS);
    }
    if (!isfinite(lowest_set)) {
        struct reading reading = reading_exact(highest_clear + 1);
        reading.at_least = true;
        return reading_detailed(reading, "still clear at TEC %.0f, and never set", highest_clear);
    }
    struct reading reading =
        reading_between(fmin(highest_clear + 1, lowest_set), fmax(highest_clear + 1, lowest_set));
    reading.coarse_bursts = view->burst_frames > 1;
    reading.spread = highest_clear >= lowest_set; /* no one threshold explains both */
    return highest_clear < 0
               ? reading_detailed(reading, "set at TEC %.0f, and never clear", lowest_set)
               : reading_detailed(reading, "set at TEC %.0f, clear at %.0f", lowest_set, highest_clear);
}

struct reading measure_passive_threshold(const struct view *view)
{
    return threshold_of(view, false);
}

struct reading measure_warning_threshold(const struct view *view)
{
    return threshold_of(view, true);
}
