/*
 * What tests rest on, such as a request being answered, or the board leaving bus-off. One that has never held
 * in a run is one finding: the first test to meet it fails, and the others are not judged.
 */
#ifndef CANRIG_ENGINE_PREMISES_H
#define CANRIG_ENGINE_PREMISES_H

#include "result/result.h"

enum {
    LONGEST_CAUSE_NAME = 47
};

/* A zeroed one is empty. */
struct premises {
    struct premise *items;
    size_t count;
};

/* A premise is known by the name of the cause that breaks it. */
void premise_held(struct premises *premises, const char *name);
void premise_failed(struct premises *premises, const char *name, const struct test_result *test);
bool premise_has_held(const struct premises *premises, const char *name);

/* Whether another test than this one has found it broken, and it never held. `finding` then says so. */
bool premise_is_broken(const struct premises *premises, const char *name, const struct test_result *test,
                       struct finding *finding);
void premises_clear(struct premises *premises);

#endif
