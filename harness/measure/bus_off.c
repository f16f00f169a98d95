/* What the wire shows around bus-off. */
#include <math.h>
#include <stdlib.h>

#include "can/error_frame.h"
#include "can/wire.h"
#include "measure/fold.h"

enum {
    SHORTEST_RECOVERY_BITS = RECOVERY_RUNS * RECESSIVE_RUN_BITS,
    CONVINCING_SILENCE_BITS = 2000 /* over a dozen frames that the board could have acknowledged */
};

/* From after one poll until the start of a later one. */
struct span {
    int64_t from_ns, to_ns;
};

struct activity {
    struct span *spans; /* in order, and apart */
    size_t span_count;
    uint32_t frames, acknowledgements;
    double silence_ns;
};

static void find_spans(const struct view *view, struct arena *arena, struct activity *activity)
{
    const struct status_sample *samples = view->window.statuses;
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
            activity->spans =
                arena_grow(arena, activity->spans, activity->span_count, sizeof *activity->spans);
            activity->spans[activity->span_count++] =
                (struct span){samples[i].after_ns, samples[last].before_ns};
            const int64_t watched_ns = samples[last].before_ns - samples[i + 1].before_ns;
            activity->silence_ns += (double)later_of(0, watched_ns - view->adapter->latency_ns);
        }
    }
}

/* Whatever reached the host before the last read began was on the wire before that read. */
static int compare_with_span(const void *time_ns, const void *item)
{
    const int64_t host_ns = *(const int64_t *)time_ns;
    const struct span *span = item;
    return host_ns <= span->from_ns ? -1 : host_ns > span->to_ns;
}

struct reading measure_bus_off_activity(const struct view *view)
{
    struct arena scratch = {NULL};
    struct activity activity = {0};
    find_spans(view, &scratch, &activity);
    for (size_t i = 0; activity.span_count > 0 && i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        if (bsearch(&seen->host_ns, activity.spans, activity.span_count, sizeof *activity.spans,
                    compare_with_span) != NULL) {
            activity.frames += seen_from_board(seen);
            activity.acknowledgements += seen_echo(seen);
        }
    }
    arena_release(&scratch);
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

struct error_burst {
    size_t next;
    uint32_t errors;
    int64_t last_stamp_ns, last_host_ns;
    bool ended;
};

struct reading measure_errors_before_silence(const struct view *view)
{
    const double silence_ns = 0.9 * SHORTEST_RECOVERY_BITS * view_bit_ns(view);
    struct error_burst *burst = FOLD_STATE(view, FOLD_ERRORS_BEFORE_SILENCE, 0, struct error_burst);
    for (; burst->next < view->window.frame_count && !burst->ended; burst->next++) {
        const struct seen_frame *seen = &view->window.frames[burst->next];
        if (seen->kind == SEEN_ERROR && seen->channel == 0 && error_frame_is_violation(&seen->frame)) {
            burst->ended = burst->errors > 0 && (double)(seen->stamp_ns - burst->last_stamp_ns) > silence_ns;
            burst->errors += !burst->ended;
            burst->last_stamp_ns = seen->stamp_ns;
            burst->last_host_ns = seen->host_ns;
        }
    }
    if (burst->errors == 0) {
        return reading_none("the adapter reported no bus error");
    }
    struct reading reading = reading_exact(burst->errors);
    reading.at_least = !burst->ended &&
                       (double)(view->now_ns - view->adapter->latency_ns - burst->last_host_ns) < silence_ns;
    return reading;
}

struct reading measure_recovery_time(const struct view *view)
{
    const int64_t beat_ns = view_beat_ns(view);
    const struct seen_frame *seen = fold_first_since_release(view, FOLD_RECOVERY_TIME, view_selects);
    if (seen != NULL) {
        const int64_t delay_ns = seen->host_ns - view->released_ns;
        return reading_between((double)view_unready_ns(view, seen->host_ns, beat_ns), (double)delay_ns);
    }
    struct reading reading = reading_exact((double)view_unready_ns(view, view->now_ns, beat_ns));
    reading.at_least = true;
    return reading_detailed(reading, "no frame came");
}
