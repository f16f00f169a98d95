/* What a Linux CAN driver does and cannot be asked about. docs/rig-files.md gives the source of each. */
#ifndef CANRIG_RIG_SOCKETCAN_DRIVER_TRAITS_H
#define CANRIG_RIG_SOCKETCAN_DRIVER_TRAITS_H

#include "can/frame.h"

struct driver_traits {
    const char *name;     /* the start of the name in its bit timing limits */
    bool echoes_early;    /* when USB has taken the frame, whatever the bus does */
    bool stamps_at_start; /* of the frame, not at its end */
    bool stamps_unusable; /* its hardware stamps are partly host times */
    bool unmarks_reports; /* its warning and passive reports lack the error flag */
    bool reports_unasked; /* it sends reports of bus errors without berr-reporting */
};

const struct driver_traits *driver_traits_for(const char *name);

/* Gives such a report its error flag back. */
void driver_repair_frame(const struct driver_traits *traits, struct frame *frame);

#endif
