/* When a test is run more than once for one verdict. */
#ifndef CANRIG_ENGINE_RETRIES_H
#define CANRIG_ENGINE_RETRIES_H

#include "engine/plan/suite.h"

/*
 * Runs the plan and gives `result` its verdict. After an error of the rig it tries again, as often as the rig
 * file allows. A failure never turns into a pass, but one that the adapter's silent loss of a frame could
 * explain has to come again. Returns false if the rig is unfit for further tests.
 */
bool attempt_test(struct session *session, const struct plan *plan, struct test_result *result);

#endif
