/*
 * Finds out which of a chip's CAN controllers is on the rig's bus, so that no verdict rests on another's
 * registers. The answer is the rig's `chip.instance`. With one controller or no probe, nothing here acts.
 *
 * A target that names the wrong one, or none where nothing tells, is an error of the rig.
 */
#ifndef CANRIG_ENGINE_BOARD_INSTANCE_H
#define CANRIG_ENGINE_BOARD_INSTANCE_H

#include "engine/session.h"

/* Waits for the board at the target's bit rate. It may leave errors in the board, and may reset it. */
bool instance_settle(struct session *session);

/* For a board that has had its time to start, at a rate that is not known. It too may reset the board. */
bool instance_search(struct session *session);

/* From the registers alone. Where they leave a doubt, `*is_clear` is false, and the session's error says why.
 */
bool instance_guess(struct session *session, bool *is_clear);

/* Guesses anew unless the bus has shown the instance, and fails on a doubt. */
bool instance_review(struct session *session, bool *has_changed);

/* Whether the controller runs. While the instance is open, it goes over to any that does. */
bool instance_follow_start(struct session *session, bool *is_started);

#endif
