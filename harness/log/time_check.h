/* Finds times that no bus can have, in a log of any format: more bits than fit between them. */
#ifndef CANRIG_LOG_TIME_CHECK_H
#define CANRIG_LOG_TIME_CHECK_H

#include "log/log.h"

enum {
    TIME_CHECK_BUSES = 16 /* further buses are not checked */
};

/* Consecutive frames of one bus. */
struct time_stretch {
    char channel[LOG_CHANNEL_SIZE];
    uint32_t frames;
    uint64_t bits;
    int64_t earliest_ns, latest_ns, last_ns, longest_step_ns;
    bool follows_another;
};

/* It starts zeroed. */
struct time_check {
    double stated_bitrate; /* what the user says, or 0 */
    size_t count;
    struct time_stretch stretches[TIME_CHECK_BUSES];
};

/* Each returns a stretch that no bus can have carried, or NULL. It is valid until the next call. */
const struct time_stretch *time_check_add(struct time_check *check, const struct log_row *row);
const struct time_stretch *time_check_finish(const struct time_check *check);

#endif
