/* ISO-TP with normal addressing. A request must fit a single frame, padded or not. Replies are padded. */
#include "uds.h"

enum {
    PHYSICAL_ID = 0x7E0,
    FUNCTIONAL_ID = 0x7DF,
    REPLY_ID = 0x7E8,
    PADDING = 0xCC,
    FIRST_FRAME_BYTES = 6,
    SEGMENT_BYTES = 7,
    N_BS_MS = 1000,
    LONGEST_SEPARATION_MS = 127
};

/* The high nibble of a frame's first byte. */
enum frame_type {
    SINGLE_FRAME = 0x00,
    FIRST_FRAME = 0x10,
    CONSECUTIVE_FRAME = 0x20,
    FLOW_CONTROL = 0x30
};

enum flow_status {
    CONTINUE_TO_SEND,
    WAIT,
    OVERFLOW
};

enum transfer_state {
    IDLE,
    AWAITS_FLOW_CONTROL,
    SENDS_BLOCK
};

const struct can_filter can_filters[CAN_FILTERS] = {{PHYSICAL_ID, 0x7FF}, {FUNCTIONAL_ID, 0x7FF}};

static struct {
    enum transfer_state state;
    struct reply reply;
    uint32_t sequence;      /* of the next consecutive frame, from 1 */
    uint32_t left_in_block; /* 0 for no limit */
    uint32_t separation_ms;
    bool frame_is_leaving;
    uint32_t since_ms; /* when the last frame left, or the client said to wait */
} transfer;

static bool send_padded(uint32_t head, const uint8_t *body, uint32_t size)
{
    const struct can_frame frame = frame_padded(REPLY_ID, (uint8_t)head, body, size, PADDING);
    return can_send(&frame);
}

static bool send_first_frame(const struct reply *reply)
{
    uint8_t body[1 + FIRST_FRAME_BYTES];
    body[0] = (uint8_t)reply->size;
    for (uint32_t i = 0; i < FIRST_FRAME_BYTES; i++) {
        body[1 + i] = reply->bytes[i];
    }
    if (!send_padded(FIRST_FRAME, body, sizeof body)) {
        return false;
    }
    transfer.state = is_variant(IGNORES_FLOW_CONTROL) ? SENDS_BLOCK : AWAITS_FLOW_CONTROL;
    transfer.reply = *reply;
    transfer.sequence = 1;
    transfer.frame_is_leaving = true;
    return true;
}

/* A new reply ends one that is under way: its client has moved on. */
static bool take_single_frame(const struct can_frame *frame)
{
    const uint8_t *bytes = frame_bytes(frame);
    const uint32_t size = bytes[0];
    if (size == 0 || size >= frame_length(frame)) {
        return true;
    }
    struct reply reply;
    services_answer(&bytes[1], size, frame->id == FUNCTIONAL_ID, &reply);
    if (reply.size == 0) {
        return true;
    }
    transfer.state = IDLE;
    return reply.size <= SEGMENT_BYTES ? send_padded(SINGLE_FRAME | reply.size, reply.bytes, reply.size)
                                       : send_first_frame(&reply);
}

static bool refuse_first_frame(const struct can_frame *frame)
{
    static const uint8_t no_limits[2] = {0, 0};
    const uint8_t *bytes = frame_bytes(frame);
    const uint32_t size = (bytes[0] & 0x0FU) << 8 | bytes[1];
    const bool is_well_formed = frame_length(frame) == FRAME_BYTES && size > SEGMENT_BYTES;
    return !is_well_formed || send_padded((uint32_t)FLOW_CONTROL | OVERFLOW, no_limits, sizeof no_limits);
}

/* 0xF1 to 0xF9 are 100 to 900 us. A reserved value counts as the longest. */
static uint32_t separation_ms_of(uint8_t st_min)
{
    if (st_min >= 0xF1 && st_min <= 0xF9) {
        return 1;
    }
    return st_min < LONGEST_SEPARATION_MS ? st_min : LONGEST_SEPARATION_MS;
}

static void take_flow_control(const struct can_frame *frame)
{
    const uint8_t *bytes = frame_bytes(frame);
    if (transfer.state != AWAITS_FLOW_CONTROL || frame_length(frame) < 3) {
        return;
    }
    switch (bytes[0] & 0x0FU) {
    case CONTINUE_TO_SEND:
        transfer.state = SENDS_BLOCK;
        transfer.left_in_block = bytes[1];
        transfer.separation_ms = separation_ms_of(bytes[2]);
        break;
    case WAIT:
        transfer.since_ms = system_ms();
        break;
    default:
        transfer.state = IDLE;
    }
}

/* Only single frames may be sent to the functional identifier. */
bool node_take(const struct can_frame *frame)
{
    const uint32_t type = frame_bytes(frame)[0] & 0xF0U;
    if (type == SINGLE_FRAME) {
        return take_single_frame(frame);
    }
    if (frame->id == PHYSICAL_ID && type == FIRST_FRAME) {
        return refuse_first_frame(frame);
    }
    if (frame->id == PHYSICAL_ID && type == FLOW_CONTROL) {
        take_flow_control(frame);
    }
    return true;
}

static void send_consecutive_frame(void)
{
    const uint32_t offset = FIRST_FRAME_BYTES + (transfer.sequence - 1) * SEGMENT_BYTES;
    const uint32_t left = transfer.reply.size - offset;
    const bool is_last = left <= SEGMENT_BYTES;
    const bool is_lost = is_variant(LOSES_LAST_FRAME) && is_last;
    if (!is_lost &&
        !send_padded(CONSECUTIVE_FRAME | (transfer.sequence & 0x0FU), &transfer.reply.bytes[offset], left)) {
        return;
    }
    transfer.sequence++;
    transfer.frame_is_leaving = true;
    if (is_last) {
        transfer.state = IDLE;
    } else if (transfer.left_in_block > 0 && --transfer.left_in_block == 0) {
        transfer.state = AWAITS_FLOW_CONTROL;
    }
}

/* STmin lies between two consecutive frames. The last may have left at the very end of its millisecond. */
static bool separation_has_passed(uint32_t elapsed_ms)
{
    return transfer.sequence == 1 || transfer.separation_ms == 0 || elapsed_ms > transfer.separation_ms;
}

/* Both N_Bs and STmin count from the end of a frame on the bus, however long it waited for it. */
void node_poll(void)
{
    if (transfer.state == IDLE || can_is_sending(REPLY_ID)) {
        return;
    }
    if (transfer.frame_is_leaving) {
        transfer.frame_is_leaving = false;
        transfer.since_ms = system_ms();
    }
    const uint32_t elapsed_ms = system_ms() - transfer.since_ms;
    if (transfer.state == AWAITS_FLOW_CONTROL && elapsed_ms > N_BS_MS) {
        transfer.state = IDLE;
    } else if (transfer.state == SENDS_BLOCK && separation_has_passed(elapsed_ms)) {
        send_consecutive_frame();
    }
}
