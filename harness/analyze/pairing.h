/* The requests in a log, paired with the answers that a target promises. */
#ifndef CANRIG_ANALYZE_PAIRING_H
#define CANRIG_ANALYZE_PAIRING_H

#include "analyze/known.h"
#include "analyze/tally.h"

enum {
    MOST_WAITING = 256 /* requests under one rule */
};

struct waiting_request {
    struct frame frame;
    int64_t time_ns;
    uint64_t line;
    bool is_excused;
    bool has_misfit; /* a frame that came on the answer's identifier, and fits no request */
    struct frame misfit;
};

struct rule_pairing {
    struct tally tally;
    uint64_t unanswered, late, wrong;
    struct waiting_request *waiting; /* oldest first */
    size_t waiting_count;
    struct waiting_request answering; /* whose answer has begun */
    uint32_t frames_owed;
    int64_t last_answered_ns; /* when the latest request that got its answer came */
    size_t latest_lapse;      /* the number of the episode that a like lapse would extend, or 0 */
};

struct pairing {
    const struct device *device;
    struct rule_pairing *rules; /* one for each of the device's */
    int64_t next_sweep_ns;
};

struct pairing pairing_create(const struct device *device);

/* For every row with a time. */
void pairing_pass_time(struct pairing *pairing, const struct moment *now,
                       const struct circumstances *circumstances);
void pairing_add_frame(struct pairing *pairing, const struct moment *now, const struct id_role *role,
                       const struct frame *frame, const struct circumstances *circumstances);

/* Requests whose deadline lies beyond the log are not judged. */
void pairing_finish(struct pairing *pairing, const struct moment *end,
                    const struct circumstances *circumstances);
void pairing_release(struct pairing *pairing);

#endif
