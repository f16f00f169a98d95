/* Checks a rig in the order in which a person would. It neither flashes nor resets a real board. */
#ifndef CANRIG_DOCTOR_DOCTOR_H
#define CANRIG_DOCTOR_DOCTOR_H

#include "engine/session.h"

enum checkup_item {
    CHECK_INTERFACE,
    CHECK_PERMISSIONS,
    CHECK_ADAPTER,
    CHECK_OPENOCD,
    CHECK_PROBE,
    CHECK_CHIP,
    CHECK_BITRATE,
    CHECK_ACK,
    CHECK_OTHER_NODES,
    CHECK_SWITCHES,
    CHECK_COUNT
};

enum checkup_outcome {
    CHECKUP_NOT_CHECKED,
    CHECKUP_GOOD,
    CHECKUP_PROBLEM
};

struct checkup_line {
    enum checkup_outcome kind;
    const char *text; /* for a problem, with its remedy; NULL if an earlier problem was in the way */
};

struct checkup {
    struct checkup_line lines[CHECK_COUNT];
    uint32_t abilities;
    bool software_stamps; /* frames were heard, and had no hardware stamps */
};

struct checkup_request {
    const struct rig_file *rig;
    const struct target *target;
    bool target_is_guess; /* the user gave none: its board and bit rate are only the first to try */
    const volatile sig_atomic_t *interrupted;
};

void doctor_examine(struct arena *arena, const struct checkup_request *request, struct checkup *checkup);

/* doctor_bus.c: the bit rate, other nodes and the ACK. `target` is the session's, which a guess may change.
 */
void doctor_examine_bus(struct session *session, struct target *target, bool target_is_guess,
                        struct checkup *checkup);

void checkup_note(struct checkup *checkup, struct arena *arena, enum checkup_item item,
                  enum checkup_outcome kind, const char *text);

#endif
