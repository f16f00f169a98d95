/* One test, from preparing the board to undoing its faults. */
#ifndef CANRIG_ENGINE_ATTEMPT_H
#define CANRIG_ENGINE_ATTEMPT_H

#include "engine/plan/suite.h"

/*
 * Runs the plan and gives `result` its verdict. After an error of the rig, and never after a
 * failure, it tries again as often as the rig file allows. A failure that the adapter's silent loss of a
 * frame could explain has to come again. Returns false if the rig is unfit for further tests.
 */
bool attempt_test(struct session *session, const struct plan *plan, struct test_result *result);

/* Thins the record of the last attempt into `result`. */
void attempt_digest(struct session *session, struct test_result *result);

#endif
