/* Trains: copies of one frame that follow each other as fast as the protocol allows. */
#ifndef CANRIG_MEASURE_TRAIN_H
#define CANRIG_MEASURE_TRAIN_H

#include "measure/measure.h"

struct train {
    const struct seen_frame *first;
    size_t count;
    size_t count_while_running; /* without those that came while the core was held */
    uint32_t length_bits;       /* through the ACK slot */
    uint32_t gap_bits;          /* what the protocol puts between two copies */
    double spacing_ns;          /* on the adapter's clock */
    double uncertainty_ns;
};

enum {
    SHORTEST_TRAIN = 8
};

/* Finds the next train from `*position` on, which starts at 0. */
bool train_next(const struct view *view, size_t *position, struct train *train);

/* The longest train of retries that nobody acknowledged. */
bool train_longest_retry(const struct view *view, struct train *train);

/*
 * Whether nobody acknowledged this frame. `failed` is the board's frame before it if that went
 * unacknowledged, else NULL: an adapter may hand over retries from before its mode changed, and they keep a
 * retry's spacing.
 */
bool train_went_unacknowledged(const struct view *view, const struct seen_frame *seen,
                               const struct seen_frame *failed);

/* Whether retries differ in their last two bytes, where a controller can put the time of each attempt. */
bool train_is_restamped(const struct view *view);

#endif
