/* A bench whose board starts with the firmware in its flash, which takes a fraction of the time of flashing.
 */
#ifndef CANRIG_RIG_BENCH_PROGRAMMED_H
#define CANRIG_RIG_BENCH_PROGRAMMED_H

#include "config/rig_file.h"
#include "config/target.h"

/*
 * Changes a copy of a rig file to that end. Returns a descriptor to close after the last such bench, or -1 if
 * the rig is as it was: there is no image, or the rig file has its own idea of the flash's content.
 */
int programmed_rig(struct arena *arena, struct rig_file *rig, const struct target *target);

#endif
