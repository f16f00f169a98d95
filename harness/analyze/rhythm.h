/* The intervals between the frames of one identifier: their period, and whether it has one at all. */
#ifndef CANRIG_ANALYZE_RHYTHM_H
#define CANRIG_ANALYZE_RHYTHM_H

#include "base/common.h"

enum {
    RECENT_INTERVALS = 7
};

/* A zeroed one has seen no interval. */
struct rhythm {
    int64_t period_ns; /* 0 until the recent intervals have agreed on one */

    /* The intervals near the period. */
    uint64_t regular, irregular;
    double sum_ns;
    int64_t shortest_ns, longest_ns;

    uint64_t gaps; /* intervals in which a frame was missed */
    int64_t longest_gap_ns;

    /* A rest is a gap long enough to be a silence, and a run is what lies between two. */
    uint64_t rests, rests_in_a_row, most_rests_in_a_row;
    double rest_ns;
    uint64_t run_intervals;
    int64_t run_ns;
    bool has_run_steadily;

    uint64_t intervals;
    int64_t recent_ns[RECENT_INTERVALS];
    int64_t first_ns; /* when its first frame came */
};

void rhythm_add(struct rhythm *rhythm, int64_t interval_ns);

/* `last_interval_ns` lies between its last frame and the end of the log. */
void rhythm_finish(struct rhythm *rhythm, int64_t last_interval_ns);

/* The mean period, or 0 if too few intervals lie near one. */
double rhythm_period_ns(const struct rhythm *rhythm);

/* Whether so long a time without a frame would be a silence, at this period. */
bool rhythm_is_rest(int64_t period_ns, int64_t interval_ns);

/* Whether the frames come in short runs, with rests between them that are no fault. */
bool rhythm_is_bursts(const struct rhythm *rhythm);

/* Whether it changes between its period and a much slower one, as frames that are sent on change do. */
bool rhythm_has_two_rates(const struct rhythm *rhythm);

#endif
