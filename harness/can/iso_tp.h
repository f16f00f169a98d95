/* What the rig needs of ISO 15765-2 to take a reply of several frames, with normal addressing. */
#ifndef CANRIG_CAN_ISO_TP_H
#define CANRIG_CAN_ISO_TP_H

#include <string.h>

#include "can/frame.h"

enum iso_tp_type {
    ISO_TP_SINGLE,
    ISO_TP_FIRST,
    ISO_TP_CONSECUTIVE,
    ISO_TP_FLOW_CONTROL
};

static inline bool iso_tp_is(const struct frame *frame, enum iso_tp_type type)
{
    const uint32_t bytes = frame_bytes(frame);
    if (bytes == 0 || frame->data[0] >> 4 != type) {
        return false;
    }
    if (type == ISO_TP_SINGLE) {
        /* Above 8 bytes the length moves to the second byte. */
        const uint32_t at = bytes > CLASSIC_MAX_BYTES && frame->data[0] == 0;
        return frame->data[at] > 0 && frame->data[at] + at < bytes;
    }
    return type != ISO_TP_FIRST || bytes >= CLASSIC_MAX_BYTES;
}

/* The 11-bit identifiers of ISO 15765-4: the functional one, and eight pairs. */
static inline bool iso_tp_is_obd_id(uint32_t id)
{
    return id >= 0x7DF && id <= 0x7EF;
}

/* Whether it is the `number`th consecutive frame, counted from 1. The count has 4 bits, and wraps to 0. */
static inline bool iso_tp_continues(const struct frame *frame, uint32_t number)
{
    return iso_tp_is(frame, ISO_TP_CONSECUTIVE) && (frame->data[0] & 0xFU) == (number & 0xFU);
}

/* "Send the rest at once", padded as the request was. */
static inline struct frame iso_tp_flow_control(uint32_t id, const struct frame *request)
{
    enum {
        FLOW_CONTROL_BYTES = 3
    };
    struct frame frame = {
        .id = id, .dlc = FLOW_CONTROL_BYTES, .data = {ISO_TP_FLOW_CONTROL << 4}, .flags = request->flags};
    if (frame_bytes(request) == CLASSIC_MAX_BYTES) {
        frame.dlc = CLASSIC_MAX_BYTES;
        memset(frame.data + FLOW_CONTROL_BYTES, request->data[CLASSIC_MAX_BYTES - 1],
               CLASSIC_MAX_BYTES - FLOW_CONTROL_BYTES);
    }
    return frame;
}

#endif
