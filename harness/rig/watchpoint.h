/* A watchpoint of an ARMv6-M or ARMv7-M core, which halts it shortly after each write to one word. */
#ifndef CANRIG_RIG_WATCHPOINT_H
#define CANRIG_RIG_WATCHPOINT_H

#include "rig/cortex.h"

/* What the debug logic held before. Zeroed, nothing was changed. */
struct watchpoint {
    uint32_t comparator; /* its address; 0 if the core has none to spare */
    uint32_t old_comparator[3];
    uint32_t old_dfsr, old_dhcsr, old_demcr;
    bool changed_demcr;
    bool masks_interrupts;
};

/* Needs a running core. Call watchpoint_remove afterwards, also on failure. */
bool watchpoint_set(const struct chip *chip, uint32_t address, struct watchpoint *watchpoint,
                    struct error *error);

bool watchpoint_has_halted(const struct chip *chip, bool *halted, struct error *error);

/* Lets the halted core run on with every interrupt held back, up to the next write or until it is halted. */
bool watchpoint_resume_masked(const struct chip *chip, struct watchpoint *watchpoint, struct error *error);

/* Leaves the core halted, with its interrupts free again. */
bool watchpoint_unmask(const struct chip *chip, struct watchpoint *watchpoint, struct error *error);

/* Leaves the debug logic as it was, and the core running. It tries every part even if one fails. */
bool watchpoint_remove(const struct chip *chip, struct watchpoint *watchpoint, struct error *error);

#endif
