/* The known state that each test starts from. */
#ifndef CANRIG_ENGINE_BOARD_PREPARE_H
#define CANRIG_ENGINE_BOARD_PREPARE_H

#include "engine/plan/planner.h"

/* An empty adapter, and a board that has just started and, if the test needs it, talks. */
enum flow prepare_test(struct session *session, const struct demands *demands);

/* Whether this rig can tell from the bus that the board is there. */
bool board_can_be_heard(const struct session *session);

/* Waits until such a board shows on the bus, for as long as its target allows. */
bool await_board(struct session *session, bool *heard);

/* Offers frames until one is acknowledged, for up to the target's boot time. */
bool await_ack(struct session *session, bool *heard);

#endif
