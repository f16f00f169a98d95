/* A test's `trace` in results.json: what its plots are drawn from. */
#ifndef CANRIG_REPORT_JSON_TRACE_H
#define CANRIG_REPORT_JSON_TRACE_H

#include <jansson.h>

#include "result/digest.h"

json_t *json_trace(const struct digest *digest, bool with_frames);

#endif
