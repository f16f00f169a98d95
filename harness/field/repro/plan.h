/* Which episodes of a log become faults, and which cannot be recreated. */
#ifndef CANRIG_FIELD_REPRO_PLAN_H
#define CANRIG_FIELD_REPRO_PLAN_H

#include "analyze/analysis.h"
#include "config/target.h"

enum scene_kind {
    SCENE_NO_ACK,
    SCENE_ERRORS, /* too few for bus-off */
    SCENE_BUS_OFF
};

/* A stretch of the log that a fault stands in for. */
struct scene {
    enum scene_kind kind;
    int64_t start_ns, end_ns;
    uint64_t errors; /* for SCENE_ERRORS */
    const struct episode *episode;
};

struct repro_plan {
    struct scene *scenes; /* in order, and none overlaps another */
    size_t scene_count;
    const char **omissions; /* what is not recreated, for people */
    size_t omission_count;
};

struct repro_plan repro_plan_make(struct arena *arena, const struct analysis *analysis,
                                  const struct target *target);
void repro_plan_omit(struct arena *arena, struct repro_plan *plan, const char *text);

/* Whether the log shows the bus overloaded at some time between the two. */
bool repro_is_overloaded(const struct analysis *analysis, int64_t from_ns, int64_t to_ns);

#endif
