/* What a board file says about each of the chip's CAN controllers: its place, its clock and its pins. */
#ifndef CANRIG_CONFIG_CAN_INSTANCE_H
#define CANRIG_CONFIG_CAN_INSTANCE_H

#include "config/controller.h"

enum {
    MAX_INSTANCES = 8,
    MAX_SELECTED_PINS = 64
};

/* A constant, or a register field that may be translated through a table. */
struct clock_factor {
    uint32_t constant;
    struct field field;
    const uint32_t *values;
    size_t value_count;
};

/* A fixed source, the crystal, or the input that `select` picks; then multiplied and divided. */
struct clock_node {
    double fixed_hz;
    bool is_crystal;
    bool is_unknown; /* an input that the file does not describe */
    struct field select;
    const struct clock_node *inputs;
    size_t input_count;
    struct clock_factor times, over;
    double tolerance; /* how far it may be off, beyond its input */
};

/* How to turn the TX pin into an output held high, when `select` has this value. */
struct pin_option {
    struct field select;
    uint32_t when;
    struct field_settings open;
    const char *name;
    struct field mode;
};

/* Values of a TX pin's `mode` with which the controller does not reach the pin. */
struct pin_mode {
    const char *name;
    const uint32_t *values;
    size_t value_count;
};

struct tx_pins {
    const struct pin_option *options;
    size_t count;
    bool is_complete; /* no other pin can be TX */
    const struct pin_mode *wrong_modes;
    size_t wrong_mode_count;
};

/* The option of that name, or NULL. `name` may be NULL. */
const struct pin_option *tx_pins_find(const struct tx_pins *pins, const char *name);

/* One of the chip's CAN controllers. All of a board's are of one kind. */
struct can_instance {
    const char *name; /* NULL in a file that lists no instances */
    struct controller controller;
    struct field enabled;      /* non-zero once the controller has a clock */
    bool reads_zero_unclocked; /* so its status may be read before that */
    struct field needs;        /* non-zero once something else that it depends on is there */
    const char *needs_name;
    const struct clock_node *clock;
    struct tx_pins pins;
    struct field_settings keep_running; /* lets the controller run on while the core is halted */
};

/*
 * `root` is the board file, and `controller` its controller file. A file without "instances" describes one at
 * its top. There is always a first one, even if reading fails.
 */
const struct can_instance *can_instances_read(struct reader *reader, const struct node *root,
                                              const struct node *controller, uint32_t unit_bytes,
                                              size_t *count);

#endif
