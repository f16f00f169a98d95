/* What an error frame in SocketCAN's layout says. */
#ifndef CANRIG_CAN_ERROR_FRAME_H
#define CANRIG_CAN_ERROR_FRAME_H

#include "can/frame.h"
#include "can/linux_can.h"

/* Kvaser's drivers report it by its place alone. */
static inline bool error_frame_is_missing_ack(const struct frame *frame)
{
    return (frame->id & CAN_ERR_ACK) != 0 ||
           ((frame->id & CAN_ERR_PROT) != 0 && frame->data[3] == CAN_ERR_PROT_LOC_ACK);
}

/* A stuff, form, bit or CRC error. Kvaser's drivers give no type. */
static inline bool error_frame_is_violation(const struct frame *frame)
{
    return (frame->id & (CAN_ERR_PROT | CAN_ERR_BUSERROR)) != 0 && !error_frame_is_missing_ack(frame);
}

static inline bool error_frame_is_stuff_error(const struct frame *frame)
{
    return (frame->id & CAN_ERR_PROT) != 0 && (frame->data[2] & CAN_ERR_PROT_STUFF) != 0;
}

static inline bool error_frame_is_bus_off(const struct frame *frame)
{
    return (frame->id & CAN_ERR_BUSOFF) != 0;
}

static inline bool error_frame_is_overflow(const struct frame *frame)
{
    return (frame->id & CAN_ERR_CRTL) != 0 &&
           (frame->data[1] & (CAN_ERR_CRTL_RX_OVERFLOW | CAN_ERR_CRTL_TX_OVERFLOW)) != 0;
}

#endif
