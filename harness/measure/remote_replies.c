/*
 * Replies to remote frames on an identifier that the target does not list. Many protocols take the reply's
 * address from the request's data, which in a remote frame is whatever the buffer held.
 */
#include "measure/measure.h"

#define REPLY_TIME_NS (10 * MILLISECOND_NS)

enum {
    FEWEST_REMOTE_FRAMES = 4 /* at uneven distances, which no periodic frame keeps */
};

static bool is_remote_echo(const struct seen_frame *seen)
{
    return seen_echo(seen) && (seen->frame.id & FRAME_REMOTE);
}

/* Whether the identifier came soon after each remote frame, and at no other time. */
static bool follows_each(const struct view *view, uint32_t id)
{
    const struct seen_frame *remote = NULL;
    bool is_owed = false;
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        if (is_remote_echo(seen)) {
            if (is_owed) {
                return false;
            }
            remote = seen;
            is_owed = true;
        } else if (seen_from_board(seen) && seen->frame.id == id) {
            if (remote == NULL ||
                seen->host_ns - remote->host_ns > REPLY_TIME_NS + view->adapter->latency_ns) {
                return false;
            }
            is_owed = false;
        }
    }
    return !is_owed;
}

struct reading measure_remote_replies(const struct view *view)
{
    const struct seen_frame *reply = NULL;
    uint32_t remote_frames = 0;
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        remote_frames += is_remote_echo(seen);
        if (reply == NULL && remote_frames == 1 && seen_from_board(seen) &&
            !target_transmits(view->target, seen->frame.id) && follows_each(view, seen->frame.id)) {
            reply = seen;
        }
    }
    if (remote_frames < FEWEST_REMOTE_FRAMES) {
        return reading_none("fewer than four remote frames were sent");
    }
    return reply != NULL
               ? reading_detailed(reading_exact(remote_frames), "first %s", frame_format(&reply->frame).text)
               : reading_exact(0);
}
