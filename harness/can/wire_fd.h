/* The part of can/wire.h that knows CAN FD (ISO). Others call wire_length(). */
#ifndef CANRIG_CAN_WIRE_FD_H
#define CANRIG_CAN_WIRE_FD_H

#include "can/wire.h"

struct wire_length wire_fd_length(const struct frame *frame);

#endif
