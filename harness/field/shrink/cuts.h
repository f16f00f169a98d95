/*
 * The cuts that leave a test fair to sound firmware. Each returns a new draft, and runs nothing.
 * docs/commands.md has the rules.
 */
#ifndef CANRIG_FIELD_SHRINK_CUTS_H
#define CANRIG_FIELD_SHRINK_CUTS_H

#include "field/shrink/draft.h"

struct cutting {
    struct arena *arena;
    uint32_t judge; /* the item whose expectation the test is kept for */

    /* What the target may take. */
    int64_t answer_ns, recovery_ns, boot_ns;
    int64_t period_ns;
};

struct cutting cutting_create(struct arena *arena, const struct target *target);

/* Ends the draft at this step or the next expectation, which becomes the judge. Its faults get their clears.
 */
struct draft cut_after(struct cutting *cutting, const struct draft *draft, size_t stop);

/*
 * Steps go in groups: what acts on the board with the steps that follow it, and a fault with its clear.
 * Numbers each item's group from 1, or gives 0 to one that must stay. Returns the number of groups.
 */
size_t cut_groups(const struct cutting *cutting, const struct draft *draft, size_t *groups);

/* Without the groups from `first` to before `end`, counted from 0. */
struct draft cut_out_groups(const struct cutting *cutting, const struct draft *draft, size_t first,
                            size_t end);

/* Whether the step can go by itself, as it neither acts nor gives time that is still needed. */
bool cut_is_spare(const struct cutting *cutting, const struct draft *draft, size_t index);
struct draft cut_out_step(const struct cutting *cutting, const struct draft *draft, size_t index);

struct draft cut_out_frames(const struct cutting *cutting, const struct draft *draft, size_t index,
                            size_t first, size_t end);

/* Takes whole periods out of a replay's idle times, so that each frame keeps its phase. */
struct draft cut_idle_time(const struct cutting *cutting, const struct draft *draft, size_t index);

/* How short the step's time may get. That is its present time if it must stay. */
int64_t cut_shortest_ns(const struct cutting *cutting, const struct draft *draft, size_t index);

/* The step that opens the judge's window, or `count`. */
size_t cut_window_opener(const struct cutting *cutting, const struct draft *draft);

#endif
