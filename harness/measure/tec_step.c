/* How far TEC rises for each transmit error, from polls that are slower than the errors. */
#include <math.h>

#include "can/wire.h"
#include "measure/train.h"

/* Frames differ by a few stuff bits. */
#define FRAME_SPREAD 0.04

enum {
    /* A step of 8 then looks like 16, or one of 4 like 8, once in 16 million runs. */
    DIVISOR_VALUES = 24,
    FEWEST_RAMPS = 4,
    SLOWEST_POLL_ATTEMPTS = 11, /* of the 15 that a correct climb takes */
    /* With polls nearly that slow, what is left of the doubt after so many climbs is bias, and stays. */
    SLOW_POLL_ATTEMPTS = 8,
    ENOUGH_CLIMBS = 64
};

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
        if (is_climbing(sample) && (sample->tec > sample[-1].tec || sample[-1].phase != sample->phase)) {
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

/* From the first poll inside a climb to the last, summed over the climbs that two polls fell into. */
struct spans {
    double climbs; /* that any poll fell into */
    double count;
    double rise, length_ns, squares_ns2;
};

static void span_add(struct spans *spans, const struct status_sample *first, const struct status_sample *last)
{
    spans->count++;
    spans->rise += last->tec - first->tec;
    spans->length_ns += sample_time_ns(last) - sample_time_ns(first);
    spans->squares_ns2 += pow((double)(first->after_ns - first->before_ns), 2) +
                          pow((double)(last->after_ns - last->before_ns), 2);
}

/* The foot of a climb need not have been seen, so this serves a node that sends as soon as it starts. */
static struct spans find_spans(const struct record *window)
{
    const struct status_sample *samples = window->statuses;
    struct spans spans = {0};
    for (size_t first = 0, last = 0; first < window->status_count; first = ++last) {
        if (!is_climbing(&samples[first])) {
            continue;
        }
        while (last + 1 < window->status_count && is_climbing(&samples[last + 1]) &&
               samples[last + 1].phase == samples[first].phase) {
            last++;
        }
        spans.climbs++;
        if (last > first) {
            span_add(&spans, &samples[first], &samples[last]);
        }
    }
    return spans;
}

/*
 * Spans do not depend on where the ends of a climb fall between polls. If reads keep their place within a
 * poll, a span is rounded to whole attempts the same way each time. If they move, a span that is shorter than
 * it seems fits a climb more easily. Either may cost an attempt every time.
 */
static struct reading narrowed_by_spans(struct reading slope, const struct spans *spans, double attempt_ns)
{
    if (spans->count < fmax(FEWEST_RAMPS, spans->climbs / 2)) {
        return slope; /* the few that fit are the odd ones */
    }
    const double attempts = spans->length_ns / attempt_ns;
    const double doubt =
        spans->count + COVERAGE * sqrt(spans->squares_ns2 / 12) / attempt_ns + FRAME_SPREAD * attempts;
    const double low = fmax(slope.low, spans->rise / (attempts + doubt));
    const double high = fmin(slope.high, spans->rise / fmax(1, attempts - doubt));
    return low <= high ? reading_between(low, high) : slope;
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
    const double longest_gap_ns =
        (count < ENOUGH_CLIMBS ? SLOWEST_POLL_ATTEMPTS : SLOW_POLL_ATTEMPTS) * attempt_ns;
    if (gap_ns > longest_gap_ns) {
        struct reading none = reading_detailed(
            reading_none(""), "a poll takes %s, and timing this climb allows %s",
            unit_format(gap_ns, UNIT_TIME).text, unit_format(longest_gap_ns, UNIT_TIME).text);
        none.slow_probe = true;
        return none;
    }
    climbs = find_climbs(&view->window, gap_ns);
    const double random_ns = COVERAGE * sqrt((climbs.foot.squares_ns2 + climbs.top.squares_ns2) / 8) / count;
    /* Traffic can slow the polls and so move the read within them. */
    const double bias_ns = edge_bias_ns(&climbs.foot) + edge_bias_ns(&climbs.top) +
                           fabs(climbs.top.gaps_ns - climbs.foot.gaps_ns) / 2 / count;
    const double attempts = climbs.sum_ns / count / attempt_ns + 1;
    const double doubt = (random_ns + bias_ns) / attempt_ns + FRAME_SPREAD * attempts;
    const struct reading by_ends =
        reading_between(climbs.peak / (attempts + doubt), climbs.peak / fmax(1, attempts - doubt));
    const struct spans spans = find_spans(&view->window);
    return reading_detailed(narrowed_by_spans(by_ends, &spans, attempt_ns),
                            "%.1f attempts to error-passive, over %.0f climbs", attempts, count);
}

/* A poll may miss an attempt, so each rise is some multiple of the step. */
/* Each frame that the rig acknowledges, as it does while it prompts, takes 1 off. `next` only goes forward.
 */
static bool may_have_fallen(const struct view *view, const struct status_sample *sample, size_t *next)
{
    const struct record *window = &view->window;
    while (*next < window->frame_count &&
           (window->frames[*next].host_ns < sample[-1].before_ns ||
            !seen_from_board(&window->frames[*next]) || !window->frames[*next].acknowledged)) {
        ++*next;
    }
    return *next < window->frame_count &&
           window->frames[*next].host_ns <= sample->after_ns + view->adapter->latency_ns;
}

struct reading measure_tec_step(const struct view *view)
{
    size_t next_frame = 0;
    uint32_t divisor = 0;
    uint32_t rises = 0;
    for (size_t i = 1; i < view->window.status_count; i++) {
        const struct status_sample *sample = &view->window.statuses[i];
        /* A reset in between leaves only a count of 0 to go by. */
        const bool is_one_climb = sample->phase == sample[-1].phase || sample[-1].tec == 0;
        if (sample->state != STATE_BUS_OFF && sample->tec > sample[-1].tec && is_one_climb &&
            !may_have_fallen(view, sample, &next_frame)) {
            divisor = common_divisor(divisor, sample->tec - sample[-1].tec);
            /* A whole climb between two polls is the same whatever the step. */
            rises += sample[-1].tec > 0 || sample->state == STATE_ACTIVE;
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
