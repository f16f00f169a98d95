/* Quantities with limits, as `expect`, `wait` and their kin take them. */
#ifndef CANRIG_ENGINE_PLAN_CONDITION_H
#define CANRIG_ENGINE_PLAN_CONDITION_H

#include "engine/plan/planner.h"
#include "measure/quantity.h"

struct condition {
    const struct quantity *quantity;
    struct limit limit;
    bool has_id;
    uint32_t id;
    struct pattern data;
    struct dbc_named_signal signal;
};

struct conditions {
    const struct condition *items;
    size_t count;
    uint32_t sources; /* of all of them */
};

/* Every key of the mapping is a quantity, but for `other_keys`. */
struct conditions conditions_read(struct planner *planner, const struct node *node,
                                  const char *const *other_keys);

/* Quantities without limits: a name, a list of names, or a mapping of names to {id: ...}. */
struct conditions conditions_read_unlimited(struct planner *planner, const struct node *node);

/* The same, but one that this rig and target cannot measure is left out, and noted. */
struct conditions conditions_read_if_possible(struct planner *planner, const struct node *node);

/* One quantity that must be 0. It makes no demands. */
struct condition condition_none_of(const char *name);

/* Whether it is met; with `or_fail`, whether it is met or is clearly broken. */
bool condition_holds(const struct condition *condition, struct view view, bool or_fail);

/* How conditions are held against a test. */
struct enforcement {
    enum measurement_use use;
    enum cause if_missed;
    const char *meaning;    /* the suite's words for a miss, or NULL */
    const char *cause_name; /* the suite's, or NULL */
};

/* Adds each measurement to the test's result, and objects to each that is not within its limit. */
enum flow conditions_enforce(struct session *session, const struct conditions *conditions, struct view view,
                             const struct enforcement *enforcement);

#endif
