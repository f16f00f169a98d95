/* The known state that each test starts from. */
#ifndef CANRIG_ENGINE_BOARD_PREPARE_H
#define CANRIG_ENGINE_BOARD_PREPARE_H

#include "engine/plan/planner.h"

/* An empty adapter, and a board that has just started and, shows that it does what the test rests on. */
enum flow prepare_test(struct session *session, const struct demands *demands);

#endif
