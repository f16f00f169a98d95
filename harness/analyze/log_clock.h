/* The time since a log's first row. It never runs backwards, whatever the logger's clock does. */
#ifndef CANRIG_ANALYZE_LOG_CLOCK_H
#define CANRIG_ANALYZE_LOG_CLOCK_H

#include "base/common.h"

/* Later times are cut to this, so that sums of times cannot overflow. */
#define LONGEST_LOG_NS (INT64_MAX / 1024)

/* A zeroed one has seen no row. */
struct log_clock {
    bool has_started;
    int64_t start_ns; /* the first stamp */
    int64_t now_ns;

    /* The stamp that stands for 0. Some programs stamp their own frames by a second clock. */
    int64_t origin_ns, other_origin_ns;

    uint64_t backward_rows; /* stamped a little before the row above them, and taken to come with it */
    uint64_t resets;        /* jumps, after which time goes on from where it was */
};

/* Returns `now_ns`. */
int64_t log_clock_advance(struct log_clock *clock, int64_t stamp_ns);

#endif
