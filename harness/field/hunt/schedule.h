/* A random test of faults and traffic, which expects only what the target promises. */
#ifndef CANRIG_FIELD_HUNT_SCHEDULE_H
#define CANRIG_FIELD_HUNT_SCHEDULE_H

#include "config/target.h"
#include "field/file_set.h"

struct schedule {
    const struct target *target;
    uint64_t abilities; /* of the rig */
    uint32_t seed, number;
};

/* Whether the target promises anything that a schedule could expect. */
bool schedule_is_possible(const struct target *target);

/* Writes a suite with one test, as field/suite_output.h tells. The schedule decides all of it. */
bool schedule_save(const struct schedule *schedule, const char *path, const struct file_set *inputs,
                   struct error *error);

#endif
