#include "analyze/counting.h"

#include <math.h>

#define LATE_PERIODS 1.25

/* A fall from the highest value so far may be a wrap, unless frames are missing as well. */
#define SILENT_PERIODS 2.5

enum {
    PROOF = 8,
    MOST_LAPSES = 2,
    FIRST_COUNTS = 2, /* where a counter stands in a node's first frames */
    SPARE_STEPS = 2
};

/* The counter went on through the gap, or it waited for its frame. */
static bool wraps_at(uint32_t modulo, uint32_t from, uint32_t to, double periods)
{
    const double steps = (double)modulo - from + to;
    return steps <= SPARE_STEPS ||
           (steps <= periods + SPARE_STEPS && fabs(remainder(periods - steps, modulo)) <= SPARE_STEPS);
}

/* Until it has been seen to wrap, it may do so at any usual value above those that it has had. */
static bool may_have_wrapped(const struct counting_byte *byte, uint32_t from, uint32_t to, double periods)
{
    static const uint32_t usual_moduli[] = {10, 15, 16, 32, 64, 128, 250, 251, 255, 256};
    bool may = byte->has_wrapped && wraps_at(byte->highest + 1U, from, to, periods);
    for (size_t i = 0; i < COUNT_OF(usual_moduli); i++) {
        may |= usual_moduli[i] > byte->highest && wraps_at(usual_moduli[i], from, to, periods);
    }
    return may;
}

static bool byte_restarts(struct counting_byte *byte, uint8_t from, uint8_t to, double periods)
{
    byte->highest = from > byte->highest ? from : byte->highest;
    const bool falls_to_start = to < FIRST_COUNTS && to < from;
    const bool wraps = falls_to_start && from == byte->highest && periods < SILENT_PERIODS;
    if ((to > from && to - from <= periods + SPARE_STEPS) || wraps ||
        (to < from && may_have_wrapped(byte, from, to, periods))) {
        byte->has_wrapped = wraps || (byte->has_wrapped && to <= byte->highest);
        byte->proof = (uint8_t)(byte->proof + (to == from + 1 && byte->proof < PROOF));
        return false;
    }
    const bool restarts =
        falls_to_start && periods >= LATE_PERIODS && byte->proof == PROOF && byte->lapses <= MOST_LAPSES;
    byte->lapses = (uint8_t)(byte->lapses + (periods < LATE_PERIODS && byte->lapses <= MOST_LAPSES));
    byte->proof = 0;
    return restarts;
}

bool counting_restarts(struct counting *counting, const struct frame *before, const struct frame *frame,
                       double periods)
{
    bool restarts = false;
    for (size_t i = 0; i < CLASSIC_MAX_BYTES && i < frame_bytes(frame); i++) {
        restarts |= byte_restarts(&counting->bytes[i], before->data[i], frame->data[i], periods);
    }
    return restarts;
}
