/* Conditions that are looked at again and again while their window grows. */
#ifndef CANRIG_ENGINE_PLAN_VIGIL_H
#define CANRIG_ENGINE_PLAN_VIGIL_H

#include "engine/plan/condition.h"

/*
 * Most quantities go on from their folds, and are read at every look. Those with TRAIT_REWALKS are read only
 * when all others hold, and out of an allowance that each look and each new entry of the window add to. So
 * their cost stays in proportion to the window, and once the first allowance is spent they may be seen to
 * hold late: by at most a sixteenth of the window.
 */
struct vigil {
    const struct conditions *conditions;
    bool or_fail;        /* a condition that is clearly broken counts as holding */
    uint32_t free_looks; /* so many are made whatever they cost */

    /* The rest starts as zeros. */
    int64_t opened_ns; /* of the window at the last look */
    size_t last_size;  /* in entries of the window, as is the debt */
    int64_t debt;
};

/* Whether there are conditions and each is seen to hold. A look that `is_final` is never put off. */
bool vigil_look(struct vigil *vigil, const struct view *view, bool is_final);

#endif
