/* Carries received frames from the interrupt to the main loop. One that finds no room is dropped. */
#define FRAME_QUEUE_SLOTS 16U

#include "frame_queue.h"
#include "node.h"

static struct frame_queue queue;
static volatile bool has_overrun;

void on_frame(const struct can_frame *frame)
{
    if (!(frame->id & CAN_REMOTE) && !frame_queue_is_full(&queue)) {
        (void)frame_queue_add(&queue, frame);
        system_wake();
    }
}

void on_overrun(void)
{
    if (is_variant(DEAF_AFTER_OVERRUN) || (is_variant(DEAF_AFTER_SECOND_OVERRUN) && has_overrun)) {
        can_set_receiving(false);
    }
    has_overrun = true;
}

bool inbox_has_overrun(void)
{
    return has_overrun;
}

void on_frames_dropped(void)
{
    while (!frame_queue_is_empty(&queue)) {
        frame_queue_remove(&queue);
    }
}

/* One frame for each pass of the main loop, so that no flood keeps the watchdog from being fed. */
void inbox_serve(void)
{
    if (frame_queue_is_empty(&queue)) {
        return;
    }
    const struct can_frame frame = frame_queue_oldest(&queue);
    if (node_take(&frame)) {
        frame_queue_remove(&queue);
    }
}
