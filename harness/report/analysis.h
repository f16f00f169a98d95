/* The analysis of a log, for people and as JSON. */
#ifndef CANRIG_REPORT_ANALYSIS_H
#define CANRIG_REPORT_ANALYSIS_H

#include <stdio.h>

#include "analyze/buses.h"

void analysis_write_text(FILE *out, const struct buses *buses);
bool analysis_write_json(FILE *out, const struct buses *buses);

/* Whether the target's promises are judged on this bus: on those that carry its frames, or else on all. */
bool analysis_shows_promises(const struct buses *buses, const struct analysis *analysis);

/* The load is shown in steps of this many bins. */
size_t load_step_bins(const struct bus_load *load, size_t most_steps);

#endif
