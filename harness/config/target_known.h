/* A target file as the analysis of a log needs it. */
#ifndef CANRIG_CONFIG_TARGET_KNOWN_H
#define CANRIG_CONFIG_TARGET_KNOWN_H

#include "analyze/known.h"
#include "config/target.h"

/* As target_read, but without the firmware's files, which need not be where a log is read. */
void target_read_promises(struct reader *reader, const struct node *root, struct target *target);

struct known target_known(const struct target *target);

#endif
