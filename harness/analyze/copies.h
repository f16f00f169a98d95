/* Equal frames that follow each other at once: retries that lack an ACK, duplicates, or a flood. */
#ifndef CANRIG_ANALYZE_COPIES_H
#define CANRIG_ANALYZE_COPIES_H

#include "analyze/trouble.h"

/* A zeroed one has seen nothing. */
struct copies {
    struct frame frame; /* the latest */
    double frame_bits;
    uint64_t count;
    uint64_t acknowledged; /* copies that came exactly back to back, which no retry does */
    struct moment first;
    int64_t last_ns;
};

/* Returns whether the frame is a copy of the one right before it. */
bool copies_add_frame(struct copies *copies, struct trouble *trouble, const struct moment *now,
                      const struct frame *frame, double bits);

/* Whether those so far are spaced as retries are. */
bool copies_are_retries(const struct copies *copies);

/* Judges the copies so far, since something else has come. */
void copies_end(struct copies *copies, struct trouble *trouble);

#endif
