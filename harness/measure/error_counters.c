/* What polls of the error counters show. */
#include <math.h>

#include "can/wire.h"
#include "measure/measure.h"

#define NO_COUNTERS "the counters were not read outside bus-off"

enum {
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
