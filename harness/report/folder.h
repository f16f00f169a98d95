/* The folder that a run's files go to. */
#ifndef CANRIG_REPORT_FOLDER_H
#define CANRIG_REPORT_FOLDER_H

#include "result/result.h"

/* Creates `wanted`, or if that is NULL a new dated folder under reports/ with a link `latest`. NULL on
 * failure. */
const char *report_folder_create(struct arena *arena, const char *wanted, int64_t started_s,
                                 struct error *error);

/*
 * Writes junit.xml and results.json as they stand, and now and then report.html. Once every test has finished
 * or the run is cut short, it always writes the page, and results.json gains the details behind it.
 */
bool report_folder_update(const struct run_result *run, struct error *error);

#endif
