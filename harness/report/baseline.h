/* Compares a run with an earlier one. */
#ifndef CANRIG_REPORT_BASELINE_H
#define CANRIG_REPORT_BASELINE_H

#include <jansson.h>

#include "result/result.h"

/* Reads results.json in an earlier run's folder. The caller frees it with json_decref. NULL on failure. */
json_t *baseline_load(const char *folder, struct error *error);

/* Fills in `run->changes`. */
void baseline_compare(struct arena *arena, const json_t *baseline, struct run_result *run);

#endif
