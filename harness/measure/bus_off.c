/* What the wire shows around bus-off. */
#include <math.h>

#include "can/error_frame.h"
#include "can/wire.h"
#include "measure/measure.h"

enum {
    SHORTEST_RECOVERY_BITS = RECOVERY_RUNS * RECESSIVE_RUN_BITS,
    CONVINCING_SILENCE_BITS = 2000 /* over a dozen frames that the board could have acknowledged */
};

struct activity {
    uint32_t frames, acknowledgements;
    double silence_ns;
};

/* Whatever reached the host before the last read began was on the wire before that read. */
static void add_activity(const struct view *view, int64_t from_ns, int64_t to_ns, struct activity *activity)
{
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        if (seen->host_ns > from_ns && seen->host_ns <= to_ns) {
            activity->frames += seen_from_board(seen);
            activity->acknowledgements += seen_echo(seen);
        }
    }
}

struct reading measure_bus_off_activity(const struct view *view)
{
    const struct status_sample *samples = view->window.statuses;
    struct activity activity = {0};
    for (size_t i = 0; i + 1 < view->window.status_count; i++) {
        /* With its pin open a board is silent whatever it does, so only what follows the repair counts. */
        if (!samples[i].pin_open || !samples[i].offering || samples[i].state != STATE_BUS_OFF) {
            continue;
        }
        size_t last = i;
        while (last + 1 < view->window.status_count && !samples[last + 1].pin_open &&
               samples[last + 1].state == STATE_BUS_OFF) {
            last++;
        }
        if (last > i) {
            add_activity(view, samples[i].after_ns, samples[last].before_ns, &activity);
            const int64_t watched_ns = samples[last].before_ns - samples[i + 1].before_ns;
            activity.silence_ns += (double)later_of(0, watched_ns - view->adapter->latency_ns);
        }
    }
    const double silence_bits = activity.silence_ns / view_bit_ns(view);
    const uint32_t total = activity.frames + activity.acknowledgements;
    if (total == 0 && silence_bits < CONVINCING_SILENCE_BITS) {
        return reading_none(
            "bus-off was not watched for long enough with the TX pin restored and frames on offer");
    }
    return reading_detailed(reading_exact(total),
                            "%u frames sent and %u acknowledged in %.0f bits of bus-off", activity.frames,
                            activity.acknowledgements, silence_bits);
}

struct reading measure_errors_before_silence(const struct view *view)
{
    const double silence_ns = 0.9 * SHORTEST_RECOVERY_BITS * view_bit_ns(view);
    const struct seen_frame *previous = NULL;
    uint32_t errors = 0;
    bool ended = false;
    for (size_t i = 0; i < view->window.frame_count && !ended; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        if (seen->kind == SEEN_ERROR && seen->channel == 0 && error_frame_is_violation(&seen->frame)) {
            ended = previous != NULL && (double)(seen->stamp_ns - previous->stamp_ns) > silence_ns;
            errors += !ended;
            previous = seen;
        }
    }
    if (previous == NULL) {
        return reading_none("the adapter reported no bus error");
    }
    struct reading reading = reading_exact(errors);
    reading.at_least =
        !ended && (double)(view->now_ns - view->adapter->latency_ns - previous->host_ns) < silence_ns;
    return reading;
}

struct reading measure_recovery_time(const struct view *view)
{
    const int64_t beat_ns = view_beat_ns(view);
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        if (view_selects(view, seen) && seen->host_ns >= view->released_ns) {
            const int64_t delay_ns = seen->host_ns - view->released_ns;
            return reading_between((double)view_unready_ns(view, seen->host_ns, beat_ns), (double)delay_ns);
        }
    }
    struct reading reading = reading_exact((double)view_unready_ns(view, view->now_ns, beat_ns));
    reading.at_least = true;
    return reading_detailed(reading, "no frame came");
}
