/* A queue in front of the one transmit buffer. */
#include "driver.h"
#include "frame_queue.h"

enum {
    BUFFER_BYTES = 13,
    EXTENSION_BITS = 18
};

/* Reset mode empties the buffer, so a frame stays here until it has been acknowledged. */
static struct frame_queue queue;

/*
 * Each slot's frame is laid out in advance, because the next frame follows without a gap only if it is loaded
 * within the three bits of the intermission.
 */
static volatile struct request {
    uint8_t bytes[BUFFER_BYTES];
    uint8_t size;
    uint8_t abort; /* CMR_AT together with the request makes a single shot */
} requests[FRAME_QUEUE_SLOTS];
static bool is_single_shot = VARIANT == SINGLE_SHOT;

/* BasicCAN has none. */
void can_set_single_shot(bool single_shot)
{
    is_single_shot = single_shot && is_pelican() && !is_variant(IGNORES_SINGLE_SHOT);
}

static uint32_t flawed_id(uint32_t id)
{
    if (is_variant(SENDS_AS_EXTENDED) && !(id & CAN_EXTENDED)) {
        return CAN_EXTENDED | (id & CAN_REMOTE) | (id & ~CAN_REMOTE) << EXTENSION_BITS;
    }
    return is_variant(SENDS_REMOTE_AS_DATA) ? id & ~CAN_REMOTE : id;
}

static void append(volatile struct request *request, uint32_t byte)
{
    request->bytes[request->size++] = (uint8_t)byte;
}

static void append_header(volatile struct request *request, uint32_t id, uint32_t dlc)
{
    const bool extended = id & CAN_EXTENDED;
    if (!is_pelican()) {
        append(request, id >> 3);
        append(request, id << 5 | (id & CAN_REMOTE ? BASIC_RTR : 0U) | dlc);
        return;
    }
    const uint32_t word = id << (extended ? EXTENDED_SHIFT : STANDARD_SHIFT);
    append(request, (extended ? INFO_FF : 0U) | (id & CAN_REMOTE ? INFO_RTR : 0U) | dlc);
    for (uint32_t i = 0; i < (extended ? 4U : 2U); i++) {
        append(request, word >> (24 - 8 * i));
    }
}

bool can_send(const struct can_frame *frame)
{
    if (frame_queue_is_full(&queue) || (!is_pelican() && (frame->id & CAN_EXTENDED)) ||
        (is_variant(ACKS_WHILE_LISTENING) && controller_mode() == CAN_MODE_LISTEN_ONLY)) {
        return false;
    }
    volatile struct request *request = &requests[frame_queue_free_slot(&queue)];
    request->abort = is_single_shot ? CMR_AT : 0;
    request->size = 0;
    append_header(request, flawed_id(frame->id), frame->dlc);
    for (uint32_t i = 0; i < data_length(frame); i++) {
        append(request, frame->data[i / 4] >> (i % 4 * 8));
    }
    (void)frame_queue_add(&queue, frame);
    carrier_raise_interrupt();
    return true;
}

bool can_is_sending(uint32_t id)
{
    return frame_queue_holds(&queue, id);
}

/* A loop would take too long at 1 Mbit/s. Bytes beyond the frame's length are not sent. */
static void load_oldest(void)
{
    const volatile struct request *request = &requests[frame_queue_oldest_slot(&queue)];
    const uint32_t buffer = is_pelican() ? PELICAN_BUFFER : BASIC_TX_BUFFER;
    const uint32_t size = is_pelican() ? BUFFER_BYTES : BASIC_RX_BUFFER - BASIC_TX_BUFFER;
#pragma GCC unroll 13
    for (uint32_t i = 0; i < size; i++) {
        WINDOW_8(buffer + i) = request->bytes[i];
    }
    CAN_CMR = (uint8_t)((controller_mode() == CAN_MODE_SELF_TEST ? CMR_SRR : CMR_TR) | request->abort);
}

void transmit_serve(void)
{
    static bool loaded;
    const uint32_t status = CAN_SR;
    if (!(status & SR_TBS)) {
        return;
    }
    if (loaded && ((status & SR_TCS) || requests[frame_queue_oldest_slot(&queue)].abort)) {
        frame_queue_remove(&queue);
    }
    /* In reset mode, the buffer's addresses are the filter's. */
    loaded = !frame_queue_is_empty(&queue) && !(status & SR_BS) && !(CAN_MOD & MOD_RM) &&
             !bus_off_refuses_frames();
    if (loaded) {
        load_oldest();
    }
}
