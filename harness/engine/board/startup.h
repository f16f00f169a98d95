/* Getting the rig and the board ready for a run. */
#ifndef CANRIG_ENGINE_BOARD_STARTUP_H
#define CANRIG_ENGINE_BOARD_STARTUP_H

#include "engine/session.h"

/* Once per run: listens for other nodes, attaches the probe, flashes and verifies, and sets the abilities. */
bool startup_run(struct session *session);

/* The same without finding the CAN instance, for a board whose bit rate is not known yet. */
bool startup_load(struct session *session);

/* Flashes and verifies an image, and leaves the core halted. */
bool startup_flash(struct session *session, const struct image *image);

/* Makes the board readable in its sleep, and fails if it is protected. It may halt the core for a moment. */
bool startup_check_probe(struct session *session);

#endif
