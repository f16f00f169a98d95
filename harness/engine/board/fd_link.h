/* The control for CAN FD: whether the node takes FD frames on a healthy bus, and if not, why. */
#ifndef CANRIG_ENGINE_BOARD_FD_LINK_H
#define CANRIG_ENGINE_BOARD_FD_LINK_H

#include "engine/session.h"

/*
 * The rates change at the sample points, so nodes that differ in those may lose each other. After a reset
 * this gives the adapters the board's, once in a run. `*changed` tells that the board may have met errors
 * before.
 */
bool fd_link_follow_board(struct session *session, bool *changed);

/* For a node whose frames do not come. Fills in `finding` if CAN FD is what it fails at. */
bool fd_link_explain_silence(struct session *session, struct finding *finding);

/*
 * Another nominal rate also moves the adapter's switching point, and so can make up for a sample point that
 * it does not share. This withdraws such a finding of a wrong rate if the node acknowledges at the declared
 * ones.
 */
bool fd_link_review_wire_rate(struct session *session, struct finding *finding);

/*
 * For a node of which only the nominal rate is known: the usual data rate at which it acknowledges, or the
 * nominal one if it does so only without the rate switch, or 0. A classic node is left with errors.
 */
bool fd_link_find_data_rate(struct session *session, double *found);

/* Before a test on the bus. The first one to meet a fault reports it, and the others rest on that. */
enum flow fd_link_check(struct session *session);

#endif
