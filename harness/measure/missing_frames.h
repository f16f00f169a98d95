/* Frames that were on the bus and did not reach the host, as far as the frames around them tell. */
#ifndef CANRIG_MEASURE_MISSING_FRAMES_H
#define CANRIG_MEASURE_MISSING_FRAMES_H

#include "measure/measure.h"

struct missed_retries {
    uint32_t missed, sent;
};

/* A controller repeats a frame at an exact pace, so a gap of whole retries between two copies is the
 * adapter's. */
struct missed_retries missing_retries(const struct view *view);

/* Values that the counter of the first periodic frame skips, along with their time, while no fault is on. */
uint32_t missing_counts(const struct view *view);

#endif
