/* What only a logic analyser shows: single bits, error flags, and attempts that no adapter receives. */
#include "measure/measure.h"

/* How far the decoder's idea of the end of the ACK slot may drift from the sender's. */
#define DRIFT_BITS 0.05

static struct reading no_evidence(const struct view *view, const char *why)
{
    if (view->analyser == NULL) {
        return reading_none("nothing was captured; put a \"capture\" step before this");
    }
    return reading_none(view->event_count == 0 ? "the analyser saw no frame; check its channel and its wiring"
                                               : why);
}

static double sample_ns(const struct view *view)
{
    return 1e9 / view->analyser->sample_rate_hz;
}

/* Frames may keep their phase against the samples, so the error of one sample each need not average out. */
struct reading measure_edge_rate_error(const struct view *view)
{
    double timed_ns = 0;
    double bits = 0;
    uint32_t frames = 0;
    for (size_t i = 0; i < view->event_count; i++) {
        if (view_selects_event(view, &view->events[i])) {
            timed_ns += (double)view->events[i].timed_ns;
            bits += view->events[i].timed_bits;
            frames++;
        }
    }
    if (timed_ns <= 0) {
        return no_evidence(view, "the analyser saw no whole frame of the board");
    }
    return reading_detailed(reading_around(bits * view_bit_ns(view) / timed_ns - 1,
                                           frames * sample_ns(view) / timed_ns + view->analyser->clock_error),
                            "%.0f bits in %u frames", bits, frames);
}

struct reading measure_failed_attempts(const struct view *view)
{
    uint32_t attempts = 0;
    for (size_t i = 0; i < view->event_count; i++) {
        attempts += view->events[i].kind == BUS_NO_ACK || view->events[i].kind == BUS_ERROR;
    }
    return view->event_count > 0 ? reading_exact(attempts) : no_evidence(view, "");
}

struct reading measure_active_attempts(const struct view *view)
{
    uint32_t attempts = 0;
    for (size_t i = 0; i < view->event_count; i++) {
        const struct bus_event *event = &view->events[i];
        if (event->kind == BUS_NO_ACK && view_selects_event(view, event)) {
            if (event->flag_ns == 0) {
                return reading_exact(attempts);
            }
            attempts++;
        }
    }
    if (attempts == 0) {
        return no_evidence(view, "the analyser saw no unacknowledged frame of the board");
    }
    struct reading reading = reading_exact(attempts);
    reading.at_least = true;
    return reading_detailed(reading, "no attempt without a dominant flag followed");
}

static bool is_retry(const struct view *view, const struct bus_event *before, const struct bus_event *event)
{
    return before->kind == BUS_NO_ACK && event->kind == BUS_NO_ACK && view_selects_event(view, event) &&
           frame_equal(&before->row.frame, &event->row.frame);
}

/* The shortest, as firmware that aborts and requeues a frame can only add to a gap. */
static struct reading retry_gap(const struct view *view, bool is_active)
{
    int64_t shortest_ns = INT64_MAX;
    uint32_t retries = 0;
    bool is_fd = false;
    for (size_t i = 1; i < view->event_count; i++) {
        const struct bus_event *before = &view->events[i - 1];
        const struct bus_event *event = &view->events[i];
        if (is_retry(view, before, event) && (before->flag_ns > 0) == is_active &&
            (event->flag_ns > 0) == is_active) {
            shortest_ns = earlier_of(shortest_ns, event->row.time_ns - before->ack_end_ns);
            is_fd |= (event->row.frame.flags & FRAME_FD) != 0;
            retries++;
        }
    }
    if (retries == 0) {
        return no_evidence(view, is_active ? "the analyser saw no error-active retry"
                                           : "the analyser saw no error-passive retry");
    }
    const double bit_ns = view_bit_ns(view);
    /* The sender of an FD frame may wait one more bit for its ACK, which is no part of the gap. */
    const double bits = (double)shortest_ns / bit_ns;
    const double due_bits = is_active ? GAP_ACTIVE_RETRY_BITS : GAP_PASSIVE_RETRY_BITS;
    const bool has_waited = is_fd && bits > due_bits + FD_SPARE_ACK_BITS / 2.0;
    return reading_detailed(
        reading_around(bits - (has_waited ? FD_SPARE_ACK_BITS : 0), sample_ns(view) / bit_ns + DRIFT_BITS),
        "the shortest of %u", retries);
}

struct reading measure_active_retry_gap(const struct view *view)
{
    return retry_gap(view, true);
}

struct reading measure_passive_retry_gap(const struct view *view)
{
    return retry_gap(view, false);
}
