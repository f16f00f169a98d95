/* How the firmware has set up the TX pin and the acceptance filters. Nothing here changes the chip. */
#ifndef CANRIG_RIG_CHIP_SETUP_H
#define CANRIG_RIG_CHIP_SETUP_H

#include "rig/chip.h"

struct tx_pin {
    const char *name;       /* NULL if the board file gives none */
    const char *wrong_mode; /* NULL unless the pin is known to be cut off from the controller */
};

/* A data frame passes if its identifier equals `id` in the bits of `mask`, which include FRAME_EXTENDED. */
struct filter {
    uint32_t id, mask;
};

struct filters {
    bool are_known;
    struct filter items[8 * MOST_FILTER_BANKS]; /* a bank holds four, each for up to two formats */
    size_t count;
};

bool chip_read_tx_pin(const struct chip *chip, struct tx_pin *pin, struct error *error);

/* They stay unknown where the controller file does not describe them. */
bool chip_read_filters(const struct chip *chip, struct filters *filters, struct error *error);

/* Unknown filters may pass anything. */
bool filters_may_pass(const struct filters *filters, uint32_t id);

/* Whether one filter is known to pass every data frame of a format: FRAME_EXTENDED, or 0. */
bool filters_are_open(const struct filters *filters, uint32_t format);

#endif
