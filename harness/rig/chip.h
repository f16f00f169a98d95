/* The board's registers through a probe, as its board and controller files describe them. */
#ifndef CANRIG_RIG_CHIP_H
#define CANRIG_RIG_CHIP_H

#include "can/timing.h"
#include "rig/probe.h"
#include "rig/record.h"

enum {
    CHIP_MAX_CHANGES = 16
};

struct chip {
    struct probe *probe;
    const struct target *target;
    size_t instance;         /* the board's that is taken to be on the rig's bus */
    bool is_instance_proven; /* by the bus, and not only by the registers or the target's word */
    bool restarting;         /* it was reset in a test, and its controller has not been seen running since */
};

/* Fields that were changed, with what they held before. Zeroed, it holds none. */
struct chip_changes {
    struct {
        struct field field;
        uint32_t old_value, new_value;
    } items[CHIP_MAX_CHANGES];
    size_t count;
};

static inline const struct can_instance *chip_instance(const struct chip *chip)
{
    return &chip->target->board.instances[chip->instance];
}

/* The same chip, to look at another of its controllers. */
static inline struct chip chip_at_instance(const struct chip *chip, size_t instance)
{
    return (struct chip){.probe = chip->probe, .target = chip->target, .instance = instance};
}

/* The abilities that a probe has with this controller. */
uint64_t chip_abilities(const struct can_instance *instance);

bool chip_read_field(const struct chip *chip, const struct field *field, uint32_t *value,
                     struct error *error);
/* With `keep_others`, the register is read first and its other bits are written back; otherwise as zero. */
bool chip_write_field(const struct chip *chip, const struct field *field, uint32_t value, bool keep_others,
                      struct error *error);
bool chip_read_role(const struct chip *chip, enum role role, uint32_t *value, struct error *error);

/* Fails if the probe reaches no chip, or another than the board file's. */
bool chip_check_identity(const struct chip *chip, struct error *error);

/* Fails if the chip keeps a probe from its flash. */
bool chip_check_unprotected(const struct chip *chip, struct error *error);

/*
 * Fills the counters, the state and the warning flag, reading each register once. Where the bus-off flag may
 * not be polled, a controller that has stopped after it ran counts as bus-off.
 */
bool chip_read_status(struct chip *chip, struct status_sample *sample, struct error *error);

/* Reads the flag even if that has side effects, so it is only for a board that has been given up. */
bool chip_inspect_bus_off(const struct chip *chip, bool *bus_off, struct error *error);

/* The clock is 0 if it depends on a crystal that the target does not declare. */
bool chip_read_timing(const struct chip *chip, struct bit_timing *timing, struct error *error);

/* `clock_hz` is that of the nominal timing. */
bool chip_read_data_phase(const struct chip *chip, double clock_hz, struct data_phase *phase,
                          struct error *error);

/* Whether the controller has a clock and has left its initialisation and sleep modes. */
bool chip_is_started(const struct chip *chip, bool *started, struct error *error);

/* A bit for each of the board's `reset_causes` whose flag is set. */
bool chip_read_reset_causes(const struct chip *chip, uint32_t *causes, struct error *error);

struct selected_pins {
    const struct pin_option *items[MAX_SELECTED_PINS];
    size_t count;
};

/*
 * The options of the TX pin that the firmware has selected. Where the target names its pin and that
 * is among them, it is the only one.
 */
bool chip_read_selected_pins(const struct chip *chip, struct selected_pins *selected, struct error *error);

/* The name of the pin's mode if the controller cannot drive the pin in it, or else NULL. */
bool chip_read_wrong_mode(const struct chip *chip, const struct pin_option *pin, const char **name,
                          struct error *error);

/* Each records what it changed, also when it fails half-way, and reads it back. */
bool chip_open_tx_pin(const struct chip *chip, struct chip_changes *changes, struct error *error);
bool chip_keep_running(const struct chip *chip, struct chip_changes *changes, struct error *error);

/* For settings that the next reset undoes, so nothing is recorded. */
bool chip_write_settings(struct probe *probe, struct field_settings settings, struct error *error);

/* Whether every field still holds what it was changed to. */
bool chip_changes_stand(const struct chip *chip, const struct chip_changes *changes, bool *stand,
                        struct error *error);

/* Undoes changes, the last first. A field that the firmware has set since is left alone. */
bool chip_restore(const struct chip *chip, struct chip_changes *changes, struct error *error);

#endif
