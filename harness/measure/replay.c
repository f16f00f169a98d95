/* How faithfully frames were replayed. A request's stamp is the time at which it was due. */
#include <math.h>

#include "can/wire.h"
#include "measure/fold.h"

enum {
    /* An adapter echoes a frame as it enters one of three mailboxes, or once it has been sent. */
    ECHO_DOUBT_FRAMES = 3,
    MOST_QUEUED = 256
};

struct faithfulness {
    size_t next;
    size_t *requests; /* `due` indices into the window */
    uint32_t oldest;  /* of them, that may still be echoed */
    uint32_t due, echoed;
    double worst_ns, sum_ns;
};

/* Echoes come in the order of their requests, so a request that a later one's echo passes was never sent. */
static void take_echo(const struct view *view, const struct seen_frame *echo, struct faithfulness *result)
{
    for (uint32_t k = result->oldest; k < result->due && k - result->oldest < MOST_QUEUED; k++) {
        const struct seen_frame *request = &view->window.frames[result->requests[k]];
        if (frame_equal(&request->frame, &echo->frame)) {
            const double late_ns = (double)(echo->host_ns - request->stamp_ns);
            result->worst_ns = fmax(result->worst_ns, late_ns);
            result->sum_ns += late_ns;
            result->echoed++;
            result->oldest = k + 1;
            return;
        }
    }
}

/* Only its figures outlast the call. */
static struct faithfulness follow(const struct view *view)
{
    struct arena scratch = {NULL};
    struct faithfulness *result = FOLD_STATE(view, FOLD_REPLAY, 0, struct faithfulness);
    for (; result->next < view->window.frame_count; result->next++) {
        const struct seen_frame *seen = &view->window.frames[result->next];
        if (seen->kind == SEEN_REQUEST) {
            result->requests = arena_grow(fold_arena(view, &scratch), result->requests, result->due,
                                          sizeof *result->requests);
            result->requests[result->due++] = result->next;
        } else if (seen_echo(seen)) {
            take_echo(view, seen, result);
        }
    }
    arena_release(&scratch);
    return *result;
}

struct reading measure_replay_error(const struct view *view)
{
    const struct faithfulness result = follow(view);
    if (result.echoed == 0) {
        return reading_none("no frame was sent");
    }
    const double high_ns =
        result.worst_ns + ECHO_DOUBT_FRAMES * target_longest_bits(view->target) * view_bit_ns(view);
    const double low_ns = result.worst_ns - (double)view->adapter->latency_ns -
                          target_longest_bits(view->target) * view_bit_ns(view);
    return reading_detailed(reading_between(fmax(0, low_ns), high_ns),
                            "the worst of %u frames, of %u due; echoes came %s after their time on average",
                            result.echoed, result.due,
                            unit_format(result.sum_ns / result.echoed, UNIT_TIME).text);
}

struct reading measure_unsent(const struct view *view)
{
    const struct faithfulness result = follow(view);
    return reading_detailed(reading_exact(result.due - result.echoed), "of %u", result.due);
}
