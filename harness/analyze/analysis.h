/* What happened on one bus, worked out from a log in one pass and in bounded memory. docs/analysis.md has the
 * rules. */
#ifndef CANRIG_ANALYZE_ANALYSIS_H
#define CANRIG_ANALYZE_ANALYSIS_H

#include "analyze/bus_load.h"
#include "analyze/episodes.h"
#include "analyze/identifiers.h"
#include "analyze/trouble.h"

enum rate_origin {
    RATE_UNKNOWN,
    RATE_GIVEN,   /* by the user or the file */
    RATE_INFERRED /* from the spacing of back-to-back frames */
};

struct analysis {
    char channel[LOG_CHANNEL_SIZE];
    double bitrate, data_bitrate; /* 0 if unknown */
    enum rate_origin rate_origin;
    bool is_capture;

    int64_t start_ns; /* of the first row, on the log's clock. All other times count from it. */
    int64_t duration_ns;
    uint64_t frames, fd_frames, error_rows;
    uint64_t untimed_rows;  /* which count as frames and nothing else */
    uint64_t backward_rows; /* stamped before the row above them, and taken to come with it */

    struct identifiers identifiers;
    struct bus_load load;
    struct episodes episodes;
    struct trouble trouble;

    /* The first rows wait until the bit rate has been inferred from them. */
    struct log_row *held;
    size_t held_count;
    bool is_settled;
};

/* Either rate may be 0. */
struct analysis *analysis_create(const char *channel, double bitrate, double data_bitrate, bool is_capture);
void analysis_add(struct analysis *analysis, const struct log_row *row);

/* After this, identifiers are in order of urgency and episodes in order of time. */
void analysis_finish(struct analysis *analysis);
void analysis_destroy(struct analysis *analysis);

#endif
