/* A random test of faults and traffic, which expects only what the target promises. */
#ifndef CANRIG_FIELD_HUNT_SCHEDULE_H
#define CANRIG_FIELD_HUNT_SCHEDULE_H

#include <stdio.h>

#include "config/target.h"

struct schedule {
    const struct target *target;
    uint32_t abilities; /* of the rig */
    uint32_t seed, number;
};

/* Whether the target promises anything that a schedule could expect. */
bool schedule_is_possible(const struct target *target);

/* Writes a suite with one test. `content` is a struct schedule, which decides all of it. */
void schedule_write(FILE *out, const void *content);

#endif
