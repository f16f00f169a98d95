/* The keys of a target that say what its node needs from the rig. docs/target-files.md explains them. */
#ifndef CANRIG_CONFIG_REAL_NODE_H
#define CANRIG_CONFIG_REAL_NODE_H

#include "config/target.h"

#define REAL_NODE_KEYS "startup_frames", "keep_alives", "protected_flash", "preload"

/* The target's board, promises and images must have been read. */
void real_node_read(struct reader *reader, const struct node *root, struct target *target);

/* Fails if the image, which may be absent, has a byte in protected flash. */
bool real_node_check_image(const struct target *target, const struct image *image, struct error *error);

#endif
