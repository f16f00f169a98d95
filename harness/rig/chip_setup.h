/* How the firmware has set up the controllers and their TX pins. Nothing here changes the chip. */
#ifndef CANRIG_RIG_CHIP_SETUP_H
#define CANRIG_RIG_CHIP_SETUP_H

#include "rig/chip.h"

struct tx_pin {
    const char *name;       /* NULL if the board file gives none */
    const char *wrong_mode; /* NULL unless the pin is known to be cut off from the controller */
};

/* Of several that the firmware has selected, it is one that the controller drives. */
bool chip_read_tx_pin(const struct chip *chip, struct tx_pin *pin, struct error *error);

/* Each gives a bit for each of the board's instances: those that run, and those that drive a TX pin. */
bool chip_read_started_instances(const struct chip *chip, uint32_t *started, struct error *error);
bool chip_read_routed_instances(const struct chip *chip, uint32_t *routed, struct error *error);

#endif
