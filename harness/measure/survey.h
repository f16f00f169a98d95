/* What a stretch of traffic shows about a board that no target describes yet. */
#ifndef CANRIG_MEASURE_SURVEY_H
#define CANRIG_MEASURE_SURVEY_H

#include "base/arena.h"
#include "rig/record.h"

struct surveyed_frame {
    uint32_t id;
    uint32_t count;
    int64_t period_ns;    /* to three digits; 0 unless it came regularly */
    int32_t counter_byte; /* one that rose by 1 with every frame, or -1 */
};

/* One entry per identifier: the periodic ones first, the most frequent of them leading. */
struct surveyed_frame *survey_frames(struct arena *arena, const struct record *window, size_t *count);

#endif
