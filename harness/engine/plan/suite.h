/* A suite file as tests that are ready to run. */
#ifndef CANRIG_ENGINE_PLAN_SUITE_H
#define CANRIG_ENGINE_PLAN_SUITE_H

#include "base/text_index.h"
#include "engine/plan/planner.h"

struct test {
    const char *suite;
    const char *name;
    const struct node *node;
    const struct node *row; /* its case, or NULL */
    const struct advice *advice;
    size_t number;            /* for its log: from 1 among the tests of all shards; 0 to go by its place */
    bool required;            /* a skip is not acceptable */
    struct text_index *names; /* shared by the tests that were read into one list: their places as read */
};

struct tests {
    struct test *items;
    size_t count;
    size_t step_count;
};

/* A test's steps for one rig and target. */
struct plan {
    struct steps steps;
    struct demands demands;
    uint32_t step_count;
};

/* Checks every step against `target`, which may be NULL, and adds the tests: one per case. */
void suite_read(struct reader *reader, const struct node *root, const struct target *target,
                struct tests *tests);

/* Chooses the branches that suit a rig with these abilities. */
struct plan test_plan(struct reader *reader, const struct test *test, const struct target *target,
                      uint64_t abilities);

/* Whether the pattern matches the suite, the name, or both as "suite/name". */
bool test_matches(const struct test *test, const char *pattern);

#endif
