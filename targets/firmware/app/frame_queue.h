/* Frames on their way between the main loop and an interrupt. One of the two adds, and the other removes. */
#ifndef FRAME_QUEUE_H
#define FRAME_QUEUE_H

#include "can.h"
#include "system.h"
#include "variant.h"

/* A power of two. */
#ifndef FRAME_QUEUE_SLOTS
#define FRAME_QUEUE_SLOTS 4U
#endif

struct frame_queue {
    volatile struct can_frame slots[FRAME_QUEUE_SLOTS];
    volatile uint32_t added, removed;
};

static inline bool frame_queue_is_full(const struct frame_queue *queue)
{
    if (is_variant(QUEUE_INDEX_WRAPS)) {
        /* Both are promoted to int, so the difference is negative while only one has wrapped. */
        return (uint8_t)queue->added - (uint8_t)queue->removed == FRAME_QUEUE_SLOTS;
    }
    return queue->added - queue->removed == FRAME_QUEUE_SLOTS;
}

/* These two are for a driver that keeps something of its own for each slot. */
static inline uint32_t frame_queue_free_slot(const struct frame_queue *queue)
{
    return queue->added % FRAME_QUEUE_SLOTS;
}

static inline uint32_t frame_queue_oldest_slot(const struct frame_queue *queue)
{
    return queue->removed % FRAME_QUEUE_SLOTS;
}

static inline bool frame_queue_add(struct frame_queue *queue, const struct can_frame *frame)
{
    while (frame_queue_is_full(queue)) {
        if (!variant_blocks_when_full()) {
            return false;
        }
        system_idle();
    }
    queue->slots[frame_queue_free_slot(queue)] = *frame;
    queue->added++;
    return true;
}

static inline bool frame_queue_holds(const struct frame_queue *queue, uint32_t id)
{
    for (uint32_t i = queue->removed; i != queue->added; i++) {
        if (queue->slots[i % FRAME_QUEUE_SLOTS].id == id) {
            return true;
        }
    }
    return false;
}

static inline bool frame_queue_is_empty(const struct frame_queue *queue)
{
    return queue->added == queue->removed;
}

static inline struct can_frame frame_queue_oldest(const struct frame_queue *queue)
{
    return queue->slots[frame_queue_oldest_slot(queue)];
}

static inline void frame_queue_remove(struct frame_queue *queue)
{
    queue->removed++;
    system_wake();
}

#endif
