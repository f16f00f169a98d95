/* What "canrig run" adds for a board without a target file. */
#ifndef CANRIG_CLI_RUN_DISCOVERY_H
#define CANRIG_CLI_RUN_DISCOVERY_H

#include "doctor/draft.h"

/* Saves the draft with what was found so far. It never replaces the user's draft, or a file that canrig did
 * not write. */
bool discovery_save(struct arena *arena, const char *path, const struct draft *draft,
                    const struct discovery *found, struct error *error);

/* Reports a board that cannot be tested as one finding, in the first test that would meet it on the bus. */
void discovery_report_finding(struct arena *arena, const struct run_request *request,
                              const struct discovery *found, struct run_result *run);

#endif
