/* Getting the rig and the board ready. */
#ifndef CANRIG_ENGINE_BOARD_STARTUP_H
#define CANRIG_ENGINE_BOARD_STARTUP_H

#include "engine/plan/planner.h"

/* Once per run: listens for other nodes, attaches the probe, flashes and verifies, and sets the abilities. */
bool startup_run(struct session *session);

/* Flashes and verifies an image, and leaves the core halted. */
bool startup_flash(struct session *session, const struct image *image);

/* Before each test: an empty adapter, and a board that has just started and, if the test needs it, talks. */
bool prepare_test(struct session *session, const struct demands *demands);

/* Waits until the board shows on the bus, for as long as its target allows. */
bool await_board(struct session *session, bool *heard);

/* Offers frames until one is acknowledged, for up to the target's boot time. */
bool await_ack(struct session *session, bool *heard);

/* Ends the test with the reason why the board does not communicate. Always returns false. */
bool diagnose_silence(struct session *session);

#endif
