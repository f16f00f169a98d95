/*
 * What a stretch of traffic shows about a board that no target describes yet. Each claim becomes a test that
 * can fail, so one that the evidence leaves in doubt is not made.
 */
#ifndef CANRIG_MEASURE_SURVEY_H
#define CANRIG_MEASURE_SURVEY_H

#include "base/arena.h"
#include "config/messages.h"
#include "rig/record.h"

struct surveyed_frame {
    struct periodic_frame message; /* its period has three digits, and is 0 unless it came regularly */
    uint32_t count;
};

/*
 * One entry per identifier: the periodic ones first, the most frequent of them leading. `end_ns` is the
 * host's time at the end of the window.
 */
struct surveyed_frame *survey_frames(struct arena *arena, const struct record *window, int64_t end_ns,
                                     size_t *count);

#endif
