/* The folder that a run's files go to. */
#ifndef CANRIG_REPORT_FOLDER_H
#define CANRIG_REPORT_FOLDER_H

#include "report/earlier.h"
#include "report/pace.h"

/*
 * Takes away what an earlier run left in `path`, so that it cannot pass for the result of this one, and keeps
 * it as a baseline. Does nothing if `path` is NULL, does not exist, or is held by another run.
 */
bool report_folder_withdraw(const char *path, struct error *error);

/*
 * Creates and locks `wanted`, or if that is NULL a new dated folder under reports/ with a link `latest`. Then
 * it holds nothing of an earlier run but the baseline. NULL on failure.
 */
const char *report_folder_create(struct arena *arena, const char *wanted, int64_t started_s,
                                 struct outputs outputs, struct error *error);

/*
 * Writes the reports that `rewrite` names, as they stand. Once every test has finished or the run is cut
 * short, results.json gains the details behind the page.
 */
bool report_folder_update(const struct run_result *run, enum rewrite rewrite, struct error *error);

#endif
