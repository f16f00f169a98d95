/* What a Linux CAN driver does and cannot be asked about. docs/rig-files.md gives the source of each. */
#ifndef CANRIG_RIG_SOCKETCAN_DRIVER_TRAITS_H
#define CANRIG_RIG_SOCKETCAN_DRIVER_TRAITS_H

#include "can/frame.h"

/* Stands for slcan and can327, which give no name. */
#define DRIVER_ON_SERIAL_LINE "serial line"

/* Kernels without the fix for CVE-2025-38665 call a driver's do_set_mode even if it has none, and crash. */
enum driver_restart {
    RESTART_UNSURE, /* it may have no handler, or one that leaves the controller stopped */
    RESTART_WORKS,
    RESTART_ABSENT /* so a restart-ms can do nothing but harm */
};

/* Its reports of bus errors. */
enum driver_reports {
    REPORTS_WHEN_ASKED, /* with berr-reporting, if it has that mode */
    REPORTS_UNASKED,
    REPORTS_UNTYPED /* a missing ACK looks like any other error */
};

struct driver_traits {
    const char *name; /* a shell pattern for the name in its bit timing limits */
    enum driver_restart restart;
    enum driver_reports reports;
    bool echoes_early;    /* when USB has taken the frame, whatever the bus does */
    bool reports_losses;  /* of received frames */
    bool dates_stamps;    /* it ties the device's clock to the date when its first channel comes up */
    bool stamps_at_start; /* of the frame, not at its end */
    bool stamps_unusable; /* its hardware stamps are partly host times */
    bool unmarks_reports; /* its reports of a new state, bus-off apart, lack the error flag */
};

const struct driver_traits *driver_traits_for(const char *name);

/* Corrects the abilities that the interface's flags and modes suggest. */
uint64_t driver_abilities(const struct driver_traits *traits, uint64_t suggested);

/* Gives a report that lacks the error flag its flag back. */
void driver_repair_frame(const struct driver_traits *traits, struct frame *frame);

#endif
