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

static inline bool error_frame_is_overflow(const struct frame *frame)
{
    return (frame->id & CAN_ERR_CRTL) != 0 &&
           (frame->data[1] & (CAN_ERR_CRTL_RX_OVERFLOW | CAN_ERR_CRTL_TX_OVERFLOW)) != 0;
}

/* Other news that a driver sends in the class of bus errors. */
static inline bool error_frame_is_misfiled(const struct frame *frame)
{
    const bool has_no_place = frame->data[3] == CAN_ERR_PROT_LOC_UNSPEC;
    const bool is_active_again = frame->data[2] == CAN_ERR_PROT_ACTIVE && has_no_place; /* usb_8dev */
    const bool is_only_overflow =
        error_frame_is_overflow(frame) && frame->data[2] == CAN_ERR_PROT_UNSPEC && has_no_place; /* slcan */
    const bool lost_single_shot =
        (frame->id & (CAN_ERR_LOSTARB | CAN_ERR_PROT)) == CAN_ERR_LOSTARB; /* hydra */
    return is_active_again || is_only_overflow || lost_single_shot;
}

/*
 * A stuff, form, bit or CRC error. Some of Kvaser's drivers give no type. The MCP251xFD gathers all errors
 * since its last report, so one may stand beside a missing ACK.
 */
static inline bool error_frame_is_violation(const struct frame *frame)
{
    const uint32_t types = CAN_ERR_PROT_FORM | CAN_ERR_PROT_STUFF | CAN_ERR_PROT_BIT0 | CAN_ERR_PROT_BIT1;
    if ((frame->id & CAN_ERR_ACK) != 0) {
        return (frame->id & CAN_ERR_PROT) != 0 && frame->data[3] != CAN_ERR_PROT_LOC_ACK &&
               ((frame->data[2] & types) != 0 || frame->data[3] == CAN_ERR_PROT_LOC_CRC_SEQ);
    }
    return (frame->id & (CAN_ERR_PROT | CAN_ERR_BUSERROR)) != 0 && !error_frame_is_missing_ack(frame) &&
           !error_frame_is_misfiled(frame);
}

/* Either of the two, as against a state or other news. */
static inline bool error_frame_is_bus_error(const struct frame *frame)
{
    return error_frame_is_missing_ack(frame) || error_frame_is_violation(frame);
}

static inline bool error_frame_is_stuff_error(const struct frame *frame)
{
    return (frame->id & CAN_ERR_PROT) != 0 && (frame->data[2] & CAN_ERR_PROT_STUFF) != 0;
}

static inline bool error_frame_is_bus_off(const struct frame *frame)
{
    return (frame->id & CAN_ERR_BUSOFF) != 0;
}

#endif
