/* What the target's declarations mean for the frames of a window. */
#include "config/node_shape.h"
#include "measure/measure.h"

const struct periodic_frame *view_periodic_frame(const struct view *view)
{
    for (size_t i = 0; i < view->target->send_count; i++) {
        if (!view->has_id || view->target->sends[i].id == view->id) {
            return &view->target->sends[i];
        }
    }
    return NULL;
}

/* The frames of a message follow each other closely, so a pause of half a period comes before the next. */
bool view_begins_message(const struct view *view, const struct periodic_frame *declared,
                         const struct seen_frame *seen, struct message_walk *walk)
{
    if (!seen_from_board(seen) || seen->frame.id != declared->id) {
        return false;
    }
    const int64_t pause_ns = seen->host_ns - later_of(walk->last_ns, view->opened_ns);
    const bool begins = declared->extra_frames == 0 || pause_ns > declared->every_ns / 2;
    walk->last_ns = seen->host_ns;
    walk->frames = begins ? 1 : walk->frames + (walk->frames > 0);
    return begins;
}

int64_t view_beat_ns(const struct view *view)
{
    return view->is_prompted ? node_beat_ns(view->target, true) : target_period_ns(view->target);
}

int64_t view_unready_ns(const struct view *view, int64_t frame_ns, int64_t beat_ns)
{
    const int64_t shown_ns = view->unready_ns < frame_ns ? view->unready_ns : 0;
    return later_of(0,
                    later_of(shown_ns, frame_ns - beat_ns - view->adapter->latency_ns) - view->released_ns);
}

bool view_selects_event(const struct view *view, const struct bus_event *event)
{
    return (event->kind == BUS_FRAME || event->kind == BUS_NO_ACK) &&
           (view->has_id ? event->row.frame.id == view->id
                         : target_transmits(view->target, event->row.frame.id));
}
