/* Writing images to the board, and keeping them off its protected flash. */
#ifndef CANRIG_ENGINE_BOARD_FLASHING_H
#define CANRIG_ENGINE_BOARD_FLASHING_H

#include "engine/session.h"

/* Gives a board that starts blank the target's "preload". Any other is left alone. */
bool flashing_preload(struct session *session);

/* Fails if flashing the image would erase a page that holds protected flash. It needs a halted core. */
bool flashing_check(struct session *session, const struct image *image);

/* Checks, flashes and verifies an image, and leaves the core halted. */
bool flashing_write(struct session *session, const struct image *image);

/*
 * For the monitor: samples the flash against the target's ELF, since symbols from another build would point
 * at the wrong variables. Only a Cortex-M's is known to show its code to a plain read, so others pass.
 */
bool flashing_compare(struct session *session);

#endif
