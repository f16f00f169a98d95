/* A board that starts again and again on a healthy bus. */
#ifndef CANRIG_ENGINE_BOARD_BOOT_LOOP_H
#define CANRIG_ENGINE_BOARD_BOOT_LOOP_H

#include "engine/session.h"

/* Leaves the board alone for as long as a watchdog may take, once per run, and sets `board.boot_loop`. */
bool boot_loop_watch(struct session *session);

#endif
