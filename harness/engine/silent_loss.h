/* Whether a frame that a test missed was the firmware's loss, where the adapter does not report its own. */
#ifndef CANRIG_ENGINE_SILENT_LOSS_H
#define CANRIG_ENGINE_SILENT_LOSS_H

#include "engine/session.h"

/* Whether a lost frame could be all that is behind this failure, on this rig. */
bool silent_loss_is_possible(const struct session *session, const struct finding *failure);

/*
 * Looks for losses of the adapter: in the test's record, and then in retries of the board, which resets it.
 * `doubt` gets an error that overrules the failure, or CAUSE_NONE. The test's state is left as it was.
 */
bool silent_loss_examine(struct session *session, const struct finding *failure, struct finding *doubt);

#endif
