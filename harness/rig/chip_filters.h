/* The acceptance filters that the firmware has set. Nothing here changes the chip. */
#ifndef CANRIG_RIG_CHIP_FILTERS_H
#define CANRIG_RIG_CHIP_FILTERS_H

#include "rig/chip.h"

/* An identifier matches if its bits under `mask`, which include FRAME_EXTENDED, lie from `id` to `id + span`.
 */
struct filter {
    uint32_t id, mask;
    uint32_t span;
    bool rejects;
};

/* The first that matches a data frame decides, and with none the frame is dropped. */
struct filters {
    bool are_known;
    struct filter items[8 * MOST_FILTER_BANKS]; /* a bank holds four, each for up to two formats */
    size_t count;
};

/* They stay unknown where the controller and board files do not describe them. */
bool chip_read_filters(const struct chip *chip, struct filters *filters, struct error *error);

/* Unknown filters may pass anything. */
bool filters_may_pass(const struct filters *filters, uint32_t id);

/* Whether one filter is known to pass every data frame of a format: FRAME_EXTENDED, or 0. */
bool filters_are_open(const struct filters *filters, uint32_t format);

#endif
