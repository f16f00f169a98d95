/* One test, from preparing the board to undoing its faults. */
#ifndef CANRIG_ENGINE_ATTEMPT_H
#define CANRIG_ENGINE_ATTEMPT_H

#include "engine/plan/suite.h"

/* Runs the plan and gives `result` its verdict. Returns whether the rig is fit for more. */
bool attempt_once(struct session *session, const struct plan *plan, struct test_result *result);

/* Thins the record of the last attempt into `result`. */
void attempt_digest(struct session *session, struct test_result *result);

#endif
