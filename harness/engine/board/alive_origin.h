/* Who raises the alive counter. One that an interrupt raises goes on while the application is stuck. */
#ifndef CANRIG_ENGINE_BOARD_ALIVE_ORIGIN_H
#define CANRIG_ENGINE_BOARD_ALIVE_ORIGIN_H

#include "engine/session.h"

/*
 * Takes ABLE(LOOP_COUNTER) from the session if only handlers are seen to raise the counter. The core is
 * halted for a few probe accesses at a time, and runs again on return.
 */
bool alive_origin_check(struct session *session);

#endif
