/*
 * Tells the resets that the runner orders from those that it does not.
 *
 * OpenOCD reads DHCSR, and so clears its reset bit, whenever it halts, resumes or resets the core. The watch
 * therefore stands in front of a probe's operations, and looks before each of those.
 */
#ifndef CANRIG_RIG_RESET_WATCH_H
#define CANRIG_RIG_RESET_WATCH_H

#include "rig/cortex.h"

struct unordered_reset {
    bool happened;
    const struct reset_cause *cause; /* NULL if no flag tells */
    bool by_halt;                    /* the runner's halt may have starved the watchdog */
};

struct reset_watch {
    struct probe_ops ops; /* first, so that a probe's operations lead back here */
    const struct probe_ops *inner;
    const struct chip *chip;
    struct clock *clock;
    bool is_armed;
    bool has_looked_for_resume;
    bool holds_core;        /* the runner has halted it */
    bool resets_itself;     /* as a part of starting, as some bootloaders do */
    uint32_t stale_causes;  /* flags that were set before */
    uint32_t old_restarts;  /* that the monitor had noticed before */
    uint32_t status;        /* DHCSR at the last look */
    int64_t ordered_ns;     /* of the last reset by the runner */
    int64_t stall_ended_ns; /* of the last halt since then, or 0 */
    int64_t quiet_ns;       /* of the last look that found no reset */
    int64_t alive_written_ns;
    struct unordered_reset first; /* since the watch was armed */
};

/* Whether a Cortex-M's debug registers can be used. The monitor runs on the core that it would halt. */
static inline bool core_is_debuggable(const struct chip *chip)
{
    return cortex_is_reachable(chip) && !chip->probe->is_monitor;
}

void reset_watch_attach(struct reset_watch *watch, const struct chip *chip, struct clock *clock);

/* Forgets what it found. Until it is armed, it only keeps the chip's flags fresh. */
void reset_watch_disarm(struct reset_watch *watch);

/* For when the firmware is up. A reset that it went through on its way there is not held against it. */
bool reset_watch_arm(struct reset_watch *watch, struct error *error);

/* For a reset by the power switch, which the watch cannot see coming. */
bool reset_watch_excuse_power_cycle(struct reset_watch *watch, struct error *error);

/* Makes the look that resuming a halted core takes, so that the resume itself is one call of the probe. */
void reset_watch_prepare_resume(struct reset_watch *watch);

/* Updates `first` and `status`. */
bool reset_watch_look(struct reset_watch *watch, struct error *error);

/* A later reset is the firmware's own only if a look has found none since the last halt. This makes that
 * look. */
bool reset_watch_clear_halt(struct reset_watch *watch, struct error *error);

#endif
