/* What the nodes that speak a protocol share. Each has a folder, which defines can_filters and its part here.
 */
#ifndef NODE_H
#define NODE_H

#include "can.h"
#include "system.h"
#include "variant.h"

enum {
    FRAME_BYTES = 8
};

/* The protocol's part. Both run in the main loop. */

/* Sends what is due. It is called at least once a millisecond, and whenever a frame has left. */
void node_poll(void);

/* Takes a data frame. False if the driver had no room for the answer: the frame is then offered again. */
bool node_take(const struct can_frame *frame);

/* The shared part. */

/* Offers the oldest frame that waits to node_take. */
void inbox_serve(void);

/* Only the variants that go wrong after a fault need this one. */
bool inbox_has_overrun(void);

static inline uint32_t frame_length(const struct can_frame *frame)
{
    return frame->dlc < FRAME_BYTES ? frame->dlc : FRAME_BYTES;
}

/* The core is little-endian, so the bytes lie in the order of the wire. */
static inline const uint8_t *frame_bytes(const struct can_frame *frame)
{
    return (const uint8_t *)frame->data;
}

/* A frame of 8 bytes: `head`, then as much of `body` as fits, then padding. */
static inline struct can_frame frame_padded(uint32_t id, uint8_t head, const uint8_t *body, uint32_t size,
                                            uint8_t padding)
{
    struct can_frame frame = {id, FRAME_BYTES, {head, 0}};
    uint8_t *bytes = (uint8_t *)frame.data;
    for (uint32_t i = 0; i < FRAME_BYTES - 1; i++) {
        bytes[1 + i] = i < size ? body[i] : padding;
    }
    return frame;
}

/* True once for each period that ends. After a delay, it does not catch up, and keeps its phase. */
static inline bool period_has_ended(uint32_t *start_ms, uint32_t period_ms)
{
    const uint32_t elapsed_ms = system_ms() - *start_ms;
    *start_ms += elapsed_ms - elapsed_ms % period_ms;
    return elapsed_ms >= period_ms;
}

#endif
