/* A test as a flat list of steps that can be cut. Drafts share their parts, and none is ever changed. */
#ifndef CANRIG_FIELD_SHRINK_DRAFT_H
#define CANRIG_FIELD_SHRINK_DRAFT_H

#include "config/recording.h"
#include "engine/plan/suite.h"
#include "field/suite_output.h"

enum item_kind {
    /* These act on the board. */
    ITEM_TRAFFIC,
    ITEM_REPLAY,
    ITEM_FAULT,
    ITEM_CLEAR,
    ITEM_RESET,
    ITEM_LOOP, /* a "repeat" that was not unrolled */
    ITEM_SETUP,
    /* These only wait and look. */
    ITEM_MARK,
    ITEM_PAUSE,
    ITEM_EXPECT,
    ITEM_CONFIRM,
    ITEM_MEASURE,
    ITEM_NEEDS
};

struct item {
    uint32_t id; /* from 1; it stays through every cut */
    enum item_kind kind;
    const char *name;
    const struct node *value; /* NULL for a bare name */
    const char *fault;        /* that it injects or clears */
    bool opens_window;
    bool judges;
    bool asks_for_no_effect; /* what it expects also holds for a sound board that was left alone */
    int64_t time_ns;         /* its "for" or "within" */
    uint32_t count;          /* its "count" or "times" */

    struct recording recording; /* of a replay */
    int64_t tail_ns;            /* how long the replay went on after its last frame, before any cut */
    bool is_from_log;
};

struct draft {
    const struct test *test;
    struct item *items;
    size_t count;
    uint32_t rounds; /* above 1, the steps are repeated */
    const struct target *target;
};

static inline bool item_acts(const struct item *item)
{
    return item->kind < ITEM_MARK;
}

/* Takes the branches that this rig would, fills in the cases, unrolls short loops and reads the logs. */
struct draft draft_from(struct reader *reader, const struct test *test, const struct target *target,
                        uint64_t abilities);

/* With room for `extra` more items. */
struct draft draft_copy(struct arena *arena, const struct draft *draft, size_t extra);
size_t draft_find(const struct draft *draft, uint32_t id); /* `count` if it has none */
size_t draft_frames(const struct draft *draft);

void item_set_time(struct arena *arena, struct item *item, int64_t time_ns);
void item_set_count(struct arena *arena, struct item *item, uint32_t count);
void item_set_frames(struct arena *arena, struct item *item, struct recording recording);
const struct node *item_step(struct arena *arena, const struct item *item);

/* One round, with a step for each item. */
struct test draft_test(struct arena *arena, const struct draft *draft);

/*
 * Writes a suite that needs no other file than those in PATH.frames/, as field/suite_output.h tells. `steps`
 * gets the number of steps in the file.
 */
bool draft_save(const struct draft *draft, const char *path, const struct file_set *inputs,
                const char *comment, size_t *steps, struct error *error);

#endif
