/* What polls of the error counters show. */
#include <math.h>

#include "can/wire.h"
#include "measure/fold.h"

#define NO_COUNTERS "the counters were not read outside bus-off"

enum {
    FEWEST_GOOD_FRAMES = 8
};

struct extremes {
    uint32_t count;
    uint32_t low, high;
};

struct status_ranges {
    size_t next;
    struct extremes state;
    uint32_t states_seen;
    struct extremes tec, rec, tec_rise; /* outside bus-off */
    int64_t quickest_drop_ns;           /* between two polls in which TEC fell as after a recovery, or 0 */
};

static void extremes_include(struct extremes *range, uint32_t value)
{
    if (range->count == 0 || value < range->low) {
        range->low = value;
    }
    if (value > range->high) {
        range->high = value;
    }
    range->count++;
}

static struct reading spread_of(struct extremes range, const char *if_empty)
{
    struct reading reading = reading_none(if_empty);
    if (range.count > 0) {
        reading_include(&reading, range.low);
        reading_include(&reading, range.high);
    }
    return reading;
}

static void take_statuses(const struct view *view, struct status_ranges *ranges)
{
    for (; ranges->next < view->window.status_count; ranges->next++) {
        const struct status_sample *sample = &view->window.statuses[ranges->next];
        extremes_include(&ranges->state, sample->state);
        ranges->states_seen |= 1U << sample->state;
        if (sample->state == STATE_BUS_OFF) {
            continue;
        }
        extremes_include(&ranges->tec, sample->tec);
        extremes_include(&ranges->rec, sample->rec);
        if (ranges->next > 0 && sample->tec > sample[-1].tec) {
            extremes_include(&ranges->tec_rise, sample->tec - sample[-1].tec);
        }
        if (ranges->next > 0 && sample->phase == sample[-1].phase &&
            sample->tec + ERROR_STEP <= sample[-1].tec) {
            const int64_t gap_ns = sample->after_ns - sample[-1].after_ns;
            ranges->quickest_drop_ns =
                ranges->quickest_drop_ns > 0 ? earlier_of(ranges->quickest_drop_ns, gap_ns) : gap_ns;
        }
    }
}

static struct status_ranges ranges_of_window(const struct view *view)
{
    struct status_ranges *ranges = FOLD_STATE(view, FOLD_STATUS_RANGES, 0, struct status_ranges);
    take_statuses(view, ranges);
    return *ranges;
}

static struct status_ranges relevant_ranges(const struct view *view)
{
    if (!view->latest_only || view->window.status_count == 0) {
        return ranges_of_window(view);
    }
    struct status_ranges latest = {.next = view->window.status_count - 1};
    take_statuses(view, &latest);
    return latest;
}

static struct reading spread_of_counter(struct extremes range)
{
    const struct reading reading = spread_of(range, NO_COUNTERS);
    return range.low < range.high ? reading_detailed(reading, "%u to %u seen", range.low, range.high)
                                  : reading;
}

struct reading measure_tec(const struct view *view)
{
    return spread_of_counter(relevant_ranges(view).tec);
}

struct reading measure_rec(const struct view *view)
{
    return spread_of_counter(relevant_ranges(view).rec);
}

struct reading measure_state(const struct view *view)
{
    const struct status_ranges ranges = relevant_ranges(view);
    struct reading reading = spread_of(ranges.state, "the state was not read");
    reading.states_seen = ranges.states_seen;
    if (!reading.found || view->window.statuses[view->window.status_count - 1].state == STATE_BUS_OFF) {
        return reading;
    }
    const uint32_t tec = view->window.statuses[view->window.status_count - 1].tec;
    /* One drop that was too quick for a recovery shows that the firmware or the controller does without. */
    const int64_t drop_ns = view->latest_only ? ranges_of_window(view).quickest_drop_ns : 0;
    reading.may_hide_bus_off =
        drop_ns > 0 && (double)drop_ns > RECOVERY_RUNS * RECESSIVE_RUN_BITS * view_bit_ns(view);
    return reading_detailed(reading, "last TEC %u", tec);
}

struct reading measure_tec_rise(const struct view *view)
{
    const struct extremes rises = ranges_of_window(view).tec_rise;
    const struct reading reading = spread_of(rises, "TEC never rose");
    return rises.count > 0 ? reading_detailed(reading, "%u rises", rises.count) : reading;
}

static double good_frames_between(const struct view *view, int64_t from_ns, int64_t to_ns)
{
    double count = 0;
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        count +=
            seen_from_board(seen) && seen->acknowledged && seen->host_ns > from_ns && seen->host_ns <= to_ns;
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
    const double frames = good_frames_between(view, top->after_ns, last->after_ns);
    /* A read takes its sample at any moment of the call. */
    const double fewest = good_frames_between(view, top->after_ns, last->before_ns);
    const double most = good_frames_between(view, top->before_ns, last->after_ns);
    const double fall = top->tec - last->tec;
    const double in_transit = 1 + ceil(frames * (double)view->adapter->latency_ns /
                                       (double)later_of(1, last->after_ns - top->after_ns));
    if (frames >= FEWEST_GOOD_FRAMES && fewest > in_transit) {
        return reading_detailed(reading_between(fall / (most + in_transit), fall / (fewest - in_transit)),
                                "from %u to %u in %.0f frames", top->tec, last->tec, frames);
    }
    if (zero != NULL) {
        const double to_zero = good_frames_between(view, top->before_ns, zero->after_ns);
        return reading_detailed(reading_between(top->tec / (to_zero + 2), top->tec),
                                "from %u to 0 in %.0f frames", top->tec, to_zero);
    }
    return reading_none("too few frames were acknowledged");
}

static bool is_read_apart_from_tec(const struct view *view, enum role flag)
{
    const struct role_fields *roles = board_controller(&view->target->board)->roles;
    return roles[flag].count > 0 && roles[ROLE_TEC].count > 0 &&
           roles[flag].parts[0].field.address != roles[ROLE_TEC].parts[0].field.address;
}

/* The TEC at which a flag was seen. */
struct flag_ranges {
    size_t next;
    struct extremes set, clear;
};

static struct flag_ranges follow_flag(const struct view *view, bool of_warning)
{
    struct flag_ranges *ranges = FOLD_STATE(view, FOLD_THRESHOLD, of_warning, struct flag_ranges);
    /* A flag in another register is read between the TEC of its poll and that of the next. */
    const size_t ahead = is_read_apart_from_tec(view, of_warning ? ROLE_WARNING : ROLE_PASSIVE);
    for (; ranges->next + ahead < view->window.status_count; ranges->next++) {
        const struct status_sample *sample = &view->window.statuses[ranges->next];
        const struct status_sample *next = sample + ahead;
        if (next->phase != sample->phase || next->state == STATE_BUS_OFF || sample->state == STATE_BUS_OFF ||
            sample->rec > sample->tec) {
            continue; /* the flag may be REC's */
        }
        if (of_warning ? sample->warning : sample->state == STATE_PASSIVE) {
            extremes_include(&ranges->set, sample->tec > next->tec ? sample->tec : next->tec);
        } else {
            extremes_include(&ranges->clear, sample->tec < next->tec ? sample->tec : next->tec);
        }
    }
    return *ranges;
}

/* The lowest TEC at which a flag is set lies above every TEC seen without it, and at or below every one with.
 */
static struct reading threshold_of(const struct view *view, bool of_warning)
{
    const struct flag_ranges ranges = follow_flag(view, of_warning);
    const double highest_clear = ranges.clear.count > 0 ? (double)ranges.clear.high : -1;
    const double lowest_set = ranges.set.count > 0 ? (double)ranges.set.low : INFINITY;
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
