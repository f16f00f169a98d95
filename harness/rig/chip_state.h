/* All that the CAN controller shows of itself without side effects, at one moment. */
#ifndef CANRIG_RIG_CHIP_STATE_H
#define CANRIG_RIG_CHIP_STATE_H

#include "rig/chip_setup.h"

struct register_value {
    const char *name;
    uint32_t address, size_bytes, word;
};

struct role_value {
    bool is_known;
    uint32_t value;
    const char **names; /* that the controller file gives to what is set; NULL-terminated */
};

enum bus_state {
    BUS_STATE_UNCLOCKED,
    BUS_STATE_OFF,
    BUS_STATE_STOPPED,
    BUS_STATE_STOPPED_OR_OFF, /* bus-off stops this controller, and its flag may not be read */
    BUS_STATE_PASSIVE,
    BUS_STATE_ACTIVE,
    BUS_STATE_RUNNING, /* nothing more can be told */
    BUS_STATE_COUNT
};

struct controller_state {
    const char *name;
    const char *instance; /* NULL if the board file lists none */
    enum bus_state state;
    bool has_clock_gate;
    bool bus_off_stops;
    struct role_value roles[ROLE_COUNT];
    struct register_value *registers;
    size_t register_count;
    struct tx_pin tx_pin;
    const char *faults; /* the names of those that were on, or NULL */
};

/* `state` points only into the arena. Nothing more is read of a controller that has no clock. */
bool chip_read_state(const struct chip *chip, struct arena *arena, struct controller_state *state,
                     struct error *error);

static inline bool controller_is_on_bus(const struct controller_state *state)
{
    return state->state >= BUS_STATE_PASSIVE;
}

#endif
