/* Bytes of a message that count its frames, and so betray a restart of its sender. */
#ifndef CANRIG_ANALYZE_COUNTING_H
#define CANRIG_ANALYZE_COUNTING_H

#include "can/frame.h"

struct counting_byte {
    uint8_t proof;   /* for how many frames in a row it has counted */
    uint8_t highest; /* that it has had */
    uint8_t lapses;  /* how often it did something else for no reason */
    bool has_wrapped;
};

/* A zeroed one has seen nothing. */
struct counting {
    struct counting_byte bytes[CLASSIC_MAX_BYTES];
};

/*
 * Whether a counter starts again, where neither a wrap nor the time gone by explains that. `periods` have
 * passed between the two frames.
 */
bool counting_restarts(struct counting *counting, const struct frame *before, const struct frame *frame,
                       double periods);

#endif
