/* Resetting the board. */
#ifndef CANRIG_ENGINE_BOARD_RESET_H
#define CANRIG_ENGINE_BOARD_RESET_H

#include "engine/session.h"

/* By the probe, or else by its power. Faults that live in the board end with it. */
bool board_reset(struct session *session);

#endif
