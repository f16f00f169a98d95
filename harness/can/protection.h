/* The counters and checksums with which an application protects its messages. */
#ifndef CANRIG_CAN_PROTECTION_H
#define CANRIG_CAN_PROTECTION_H

#include "can/frame.h"

/* A zeroed one is absent. */
struct message_counter {
    uint8_t byte;
    uint8_t shift; /* bits 8 to 15 lie in the next byte */
    uint32_t mask; /* after the shift */
    uint32_t step, modulo;
};

enum checksum_kind {
    CHECKSUM_XOR,
    CHECKSUM_SUM,
    CHECKSUM_SAE_J1850,
    CHECKSUM_AUTOSAR,
    CHECKSUM_KIND_COUNT
};

struct checksum {
    bool present;
    enum checksum_kind kind;
    uint8_t byte;
};

extern const char *const checksum_names[CHECKSUM_KIND_COUNT + 1];

static inline bool counter_is_present(const struct message_counter *counter)
{
    return counter->mask != 0;
}

/* False if the frame is too short to hold it. */
bool counter_read(const struct message_counter *counter, const struct frame *frame, uint32_t *value);

/* How many frames pass before a value comes again. */
uint32_t counter_cycle(const struct message_counter *counter);

/* The fewest steps from one value to another, or the cycle's length if no number of them leads there. */
uint32_t counter_steps(const struct message_counter *counter, uint32_t from, uint32_t to);

/* It covers all of the frame's other bytes, in their order. */
bool checksum_holds(const struct checksum *checksum, const struct frame *frame);

#endif
