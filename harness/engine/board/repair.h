/* Bringing a rig back after its probe hung, crashed or lost the board. */
#ifndef CANRIG_ENGINE_BOARD_REPAIR_H
#define CANRIG_ENGINE_BOARD_REPAIR_H

#include "engine/session.h"

/* Whether the rig should have a probe, and has none or one whose last call failed. */
bool repair_is_needed(const struct session *session);

/* Switches the board off and on. A signal does not leave it off. */
bool repair_cycle_power(struct session *session);

/* Restarts the probe and resets the board, with a power cycle if that does not do. Faults in the board end.
 */
bool repair_probe(struct session *session);

#endif
