/* Periodic frames that stay away, and counters that start again. */
#ifndef CANRIG_ANALYZE_SILENCES_H
#define CANRIG_ANALYZE_SILENCES_H

#include "analyze/identifiers.h"
#include "analyze/moment.h"

/* A zeroed one has seen nothing. */
struct silences {
    /* These wait for the end of the log, which may show that an identifier was never periodic. */
    struct episodes suspected;
    struct episodes pauses; /* in which no frame came at all */
    int64_t last_frame_ns;
    int64_t shortest_period_ns;
};

/* `is_copy`: the same frame came right before it, so its time says nothing about a period. */
void silences_add_frame(struct silences *silences, const struct moment *now, struct identifier *identifier,
                        const struct frame *frame, bool is_copy);

/* Adds them to the timeline, with those that seem to be one node's or the whole bus's joined. */
void silences_finish(struct silences *silences, const struct moment *end);
void silences_release(struct silences *silences);

#endif
