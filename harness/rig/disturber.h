/* The disturber, a tester between the board and the bus. Only the bench has one. */
#ifndef CANRIG_RIG_DISTURBER_H
#define CANRIG_RIG_DISTURBER_H

#include "can/wire.h"
#include "rig/disturbance.h"
#include "rig/rig.h"

enum {
    MOST_PULSES = 4,
    MILLIBITS_PER_BIT = 1000
};

enum pulse_level {
    PULSE_DOMINANT,
    PULSE_RX_DOMINANT,
    PULSE_RX_RECESSIVE,
    PULSE_LEVEL_COUNT
};

extern const char *const pulse_level_names[PULSE_LEVEL_COUNT + 1];

struct pulse {
    enum pulse_level level;
    uint32_t start_millibits; /* from the start of frame */
    uint32_t length_millibits;
};

struct disturber_program {
    uint32_t count;                       /* of attempts to disturb */
    char pattern[LONGEST_FRAME_BITS + 1]; /* the 0s and 1s that they begin with; empty for any frame */
    struct pulse pulses[MOST_PULSES];
    size_t pulse_count;
};

bool disturber_start(struct rig *rig, const struct disturber_program *program, struct error *error);

/* Ends the program, and any pulse. */
bool disturber_stop(struct rig *rig, struct disturber_report *report, struct error *error);

#endif
