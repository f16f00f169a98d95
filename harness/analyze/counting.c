#include "analyze/counting.h"

#define LATE_PERIODS 1.25

enum {
    PROOF = 8,
    MOST_LAPSES = 2,
    FIRST_COUNTS = 2, /* where a counter stands in a node's first frames */
    SPARE_STEPS = 2
};

static bool wraps_within(uint32_t modulo, uint32_t from, uint32_t to, double steps)
{
    return modulo > from && modulo - from + to <= steps;
}

/* Until it has been seen to wrap, it may do so at any usual value above those that it has had. */
static bool may_have_wrapped(const struct counting_byte *byte, uint32_t from, uint32_t to, double steps)
{
    static const uint32_t usual_moduli[] = {10, 15, 16, 32, 64, 128, 250, 251, 255, 256};
    bool may = byte->has_wrapped && wraps_within(byte->highest + 1U, from, to, steps);
    for (size_t i = 0; i < COUNT_OF(usual_moduli); i++) {
        may |= usual_moduli[i] > byte->highest && wraps_within(usual_moduli[i], from, to, steps);
    }
    return may;
}

static bool byte_restarts(struct counting_byte *byte, uint8_t from, uint8_t to, double periods)
{
    const double steps = periods + SPARE_STEPS;
    const bool falls_to_start = to < FIRST_COUNTS && to < from;
    const bool wraps_on_time = falls_to_start && periods < LATE_PERIODS && from >= byte->highest;
    if ((to > from && to - from <= steps) || wraps_on_time ||
        (to < from && may_have_wrapped(byte, from, to, steps))) {
        byte->has_wrapped = wraps_on_time || (byte->has_wrapped && to <= byte->highest);
        byte->highest = to > byte->highest ? to : byte->highest;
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
