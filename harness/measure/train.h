/* Trains: copies of one frame that follow each other as fast as the protocol allows. */
#ifndef CANRIG_MEASURE_TRAIN_H
#define CANRIG_MEASURE_TRAIN_H

#include "measure/measure.h"

/* What decides a rate where one train cannot. */
#define TWO_LENGTHS                                                                                          \
    "needs retries of a short and of a long FD frame, which take an answer with \"echo: true\" and a debug " \
    "probe"

struct train {
    const struct seen_frame *first;
    size_t count;
    size_t count_while_running; /* without those that came while the core was held */
    double length_bits;         /* through the ACK slot, in nominal bit times */
    double gap_bits;            /* what the protocol puts between two copies */
    double spacing_ns;          /* on the adapter's clock */
    double uncertainty_ns;
};

enum {
    SHORTEST_TRAIN = 8
};

/* Finds the next train from `*position` on, which starts at 0. */
bool train_next(const struct view *view, size_t *position, struct train *train);

/* Controllers read the standard in two ways, so an FD frame's gap may be so many bits longer than `gap_bits`.
 */
double train_other_gap_bits(const struct train *train);

/* Whether a spacing that is so many bits longer than computed is nearer to that gap. */
bool train_suits_other_gap(const struct train *train, double excess);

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
