/* What happened on one bus, worked out from a log in one pass and in bounded memory. docs/analysis.md has the
 * rules. */
#ifndef CANRIG_ANALYZE_ANALYSIS_H
#define CANRIG_ANALYZE_ANALYSIS_H

#include "analyze/address_claims.h"
#include "analyze/bus_load.h"
#include "analyze/canopen_news.h"
#include "analyze/copies.h"
#include "analyze/log_clock.h"
#include "analyze/promises.h"
#include "analyze/silences.h"
#include "log/log.h"

enum rate_origin {
    RATE_UNKNOWN,
    RATE_GIVEN,       /* by the user, the target or the file */
    RATE_INFERRED,    /* from the spacing of back-to-back frames */
    RATE_CONTRADICTED /* given, but the log carries more than it could */
};

struct bus_setting {
    double bitrate, data_bitrate; /* 0 if unknown */
    bool is_capture;
    const struct known *known; /* outlives the analysis */
};

struct analysis {
    char channel[LOG_CHANNEL_SIZE];
    double bitrate, data_bitrate; /* 0 if unknown */
    enum rate_origin rate_origin;
    double apparent_bitrate; /* what the spacing of frames shows, whatever is given; or 0 */
    bool is_capture;
    const struct known *known;

    struct log_clock clock; /* all times count from its start */
    int64_t duration_ns;
    int64_t tick_ns; /* the coarseness of the stamps */
    uint64_t frames, fd_frames, fast_frames, error_rows;
    uint64_t untimed_rows; /* of which only the order is known */
    bool logger_is_device; /* the logger sent frames that the target calls its own */

    struct identifiers identifiers;
    struct bus_load load;
    struct episodes episodes;
    struct promises promises;

    struct logger logger;
    struct trouble trouble;
    struct copies copies;
    struct silences silences;
    struct canopen_news canopen;
    struct address_claims claims;

    /* The first rows wait until the bit rate has been inferred from them. */
    struct log_row *held;
    size_t held_count;
    bool is_settled;
};

struct analysis *analysis_create(const char *channel, struct bus_setting setting);
void analysis_add(struct analysis *analysis, const struct log_row *row);

/* After this, identifiers are in order of urgency and episodes in order of time. */
void analysis_finish(struct analysis *analysis);
void analysis_destroy(struct analysis *analysis);

/* Whether a load can be given as a share of the bit rate. */
static inline bool analysis_has_rate(const struct analysis *analysis)
{
    return analysis->rate_origin == RATE_GIVEN || analysis->rate_origin == RATE_INFERRED;
}

/* Fast data is counted at the nominal rate if its own is not known, which overstates the load. */
static inline bool analysis_overstates_load(const struct analysis *analysis)
{
    return analysis->fast_frames > 0 && analysis->data_bitrate == 0;
}

#endif
