#include "measure/missing_frames.h"

#include "can/wire.h"

#include <math.h>

enum {
    MOST_IN_A_ROW = 64,
    SLACK_BITS = 2
};

/* How many retries long the gap is, if it is a whole number of them; or else 0. */
static uint32_t retries_between(const struct view *view, const struct seen_frame *earlier,
                                const struct seen_frame *later, double retry_ns)
{
    const double gap_ns = (double)seen_gap_ns(earlier, later);
    const double retries = round(gap_ns / retry_ns);
    const double slack_ns =
        (1 + retries) * view_stamp_jitter_ns(view, later) + SLACK_BITS * view_bit_ns(view);
    const bool is_whole = retries >= 1 && retries <= MOST_IN_A_ROW &&
                          fabs(gap_ns - retries * retry_ns) <= slack_ns && slack_ns < retry_ns / 4;
    return is_whole && frame_equal(&earlier->frame, &later->frame) ? (uint32_t)retries : 0;
}

struct missed_retries missing_retries(const struct view *view)
{
    struct missed_retries count = {0};
    const struct seen_frame *previous = NULL;
    bool was_in_step = false;
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        if (!seen_from_board(seen) || seen->acknowledged || !seen->hardware_stamp) {
            continue;
        }
        const double retry_ns =
            wire_retry_bits(&seen->frame, target_speedup(view->target)) * view_bit_ns(view);
        const uint32_t retries = previous != NULL ? retries_between(view, previous, seen, retry_ns) : 0;
        /* A frame that is sent once in each period has such gaps too, and no copy right before them. */
        count.missed += was_in_step && retries > 1 ? retries - 1 : 0;
        count.sent += was_in_step ? retries : 0;
        was_in_step = retries == 1;
        previous = seen;
    }
    return count;
}

static bool had_fault(const struct record *record, int64_t from_ns, int64_t to_ns)
{
    bool had = false;
    for (size_t i = 0; !had && i < record->fault_count; i++) {
        had = record->faults[i].from_ns <= to_ns && record->faults[i].to_ns >= from_ns;
    }
    return had;
}

uint32_t missing_counts(const struct view *view)
{
    const struct periodic_frame *declared = view_periodic_frame(view);
    const struct seen_frame *previous = NULL;
    uint32_t previous_value = 0;
    uint32_t missing = 0;
    if (declared == NULL || !counter_is_present(&declared->counter) || declared->extra_frames > 0) {
        return 0;
    }
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        uint32_t value = 0;
        if (!seen_from_board(seen) || seen->frame.id != declared->id ||
            !counter_read(&declared->counter, &seen->frame, &value)) {
            continue;
        }
        const uint32_t steps =
            previous != NULL ? counter_steps(&declared->counter, previous_value, value) : 0;
        /* One skipped value with its period is a lost frame. A longer outage is the firmware's. */
        if (steps == 2 && previous->link == seen->link &&
            llround((double)seen_gap_ns(previous, seen) / (double)declared->every_ns) == steps &&
            !had_fault(&view->window, previous->host_ns, seen->host_ns)) {
            missing++;
        }
        previous = seen;
        previous_value = value;
    }
    return missing;
}
