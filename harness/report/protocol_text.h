/* What the frames of CANopen and J1939 that a timeline names mean. */
#ifndef CANRIG_REPORT_PROTOCOL_TEXT_H
#define CANRIG_REPORT_PROTOCOL_TEXT_H

#include "can/frame.h"

struct error boot_up_describe(const struct frame *frame);
struct error emergency_describe(const struct frame *frame);

/* `earlier` is another node's claim to the same address, or NULL. */
struct error claim_describe(const struct frame *claim, const struct frame *earlier);

#endif
