/*
 * Keeps a probe's reads true while the core sleeps.
 *
 * A sleeping STM32 answers a probe with zeros, and reports no error, unless a DMA controller has its clock.
 * The board file's "after_reset" turns one on. Firmware can turn it off again and every reset does, so the
 * guard stands in front of the probe's operations and puts it back. It does the same for "debug_block".
 */
#ifndef CANRIG_RIG_SLEEP_GUARD_H
#define CANRIG_RIG_SLEEP_GUARD_H

#include "rig/chip.h"
#include "rig/clock.h"

struct sleep_guard {
    struct probe_ops ops;
    const struct probe_ops *inner;
    const struct chip *chip;
    struct clock *clock;
    /* While it is not 0, a zero is believed only if the settings stand. The first look after it ends that. */
    int64_t wary_until_ns;
    uint32_t halts;       /* since the last sleep_guard_settle */
    bool is_enabled;      /* it may halt the core */
    bool is_busy;         /* with accesses of its own */
    bool holds_core;      /* the runner has halted it */
    bool is_starting;     /* at its reset vector */
    bool owes_reset_flag; /* its own look at DHCSR has cleared that */
    bool was_undone;      /* since the last reset by the runner */
    bool is_always_wary;  /* the firmware was found to undo them at any time */
    bool survives_start;  /* the firmware is known to leave the settings alone as it starts */
};

/* What it has learned of the firmware outlasts a restart of the probe. Start from zeros. */
void sleep_guard_attach(struct sleep_guard *guard, const struct chip *chip, struct clock *clock);

/* Makes the settings if they do not stand, which halts the core for a moment. The guard acts from then on. */
bool sleep_guard_secure(struct sleep_guard *guard, struct error *error);

/* For when the firmware is up after a reset by the runner. `may_restart` keeps the guard wary until the next.
 */
bool sleep_guard_settle(struct sleep_guard *guard, bool may_restart, struct error *error);

/* Reads of the first word of flash. It is a stack pointer, so one that is zero, or unlike the others, is
 * false. */
struct known_word {
    uint32_t value;
    uint32_t reads, false_reads;
};

/* Adds one, with no cure before it. It adds none where the board or the probe has no such word. */
bool sleep_guard_read_known(struct sleep_guard *guard, struct known_word *word, struct error *error);

/*
 * For the end of a test: finds out whether reads that were believed may have been false, and makes the
 * settings anew. With `suspects`, it looks at the known word even if they stand.
 */
bool sleep_guard_review(struct sleep_guard *guard, bool suspects, struct known_word *word,
                        struct error *error);

#endif
