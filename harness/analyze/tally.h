/* How often a log shows one promise of a target kept, and how often not. */
#ifndef CANRIG_ANALYZE_TALLY_H
#define CANRIG_ANALYZE_TALLY_H

#include "analyze/moment.h"

enum promise_standing {
    STANDING_NOT_SHOWN,
    STANDING_KEPT,
    STANDING_DOUBTFUL, /* it lapsed only while the bus or the logger was in trouble */
    STANDING_BROKEN
};

struct tally {
    uint64_t checked;
    uint64_t broken, excused;
    int64_t first_broken_ns;
    int64_t worst_ns; /* the longest of whatever time it limits */
};

/* What bears on whether a lapse is the device's fault. */
struct circumstances {
    bool has_had_trouble;
    int64_t trouble_ns; /* the latest error, loss in the logger, or load above what the target allows */
    int64_t tick_ns;    /* of the stamps */
    int64_t slack_ns;   /* by which two stamps may be off against each other */
};

static inline bool circumstances_excuse(const struct circumstances *circumstances, int64_t since_ns)
{
    return circumstances->has_had_trouble && circumstances->trouble_ns >= since_ns;
}

static inline void tally_add(struct tally *tally, bool is_kept, bool is_excused, int64_t time_ns)
{
    tally->checked++;
    if (!is_kept && is_excused) {
        tally->excused++;
    } else if (!is_kept && tally->broken++ == 0) {
        tally->first_broken_ns = time_ns;
    }
}

static inline enum promise_standing tally_standing(const struct tally *tally)
{
    if (tally->broken > 0) {
        return STANDING_BROKEN;
    }
    if (tally->excused > 0) {
        return STANDING_DOUBTFUL;
    }
    return tally->checked > 0 ? STANDING_KEPT : STANDING_NOT_SHOWN;
}

#endif
