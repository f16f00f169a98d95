/* Classic CAN frames, and their text in can-utils syntax. */
#ifndef CANRIG_CAN_FRAME_H
#define CANRIG_CAN_FRAME_H

#include "base/error.h"

/* An identifier carries these flags, as SocketCAN's can_id does. */
#define FRAME_EXTENDED UINT32_C(0x80000000)
#define FRAME_REMOTE UINT32_C(0x40000000)
#define FRAME_ERROR UINT32_C(0x20000000)
#define FRAME_EXTENDED_MASK UINT32_C(0x1FFFFFFF)
#define FRAME_STANDARD_MASK UINT32_C(0x7FF)

enum {
    CLASSIC_MAX_BYTES = 8,
    FRAME_TEXT_SIZE = 32
};

struct frame {
    uint32_t id;
    uint8_t dlc;                     /* 0 to 15; above 8 still means 8 bytes */
    uint8_t data[CLASSIC_MAX_BYTES]; /* zero beyond frame_bytes() */
};

struct frame_text {
    char text[FRAME_TEXT_SIZE];
};

/* The fault confinement states, from best to worst. */
enum node_state {
    STATE_ACTIVE,
    STATE_PASSIVE,
    STATE_BUS_OFF,
    STATE_COUNT
};

extern const char *const node_state_names[STATE_COUNT + 1];

/* How many data bytes go on the wire. */
uint32_t frame_bytes(const struct frame *frame);
bool frame_equal(const struct frame *a, const struct frame *b);

/* Reads "123#DEADBEEF", "12345678#00", "123#R2" or "123#1122334455667788_C". */
bool frame_parse(const char *text, struct frame *frame, struct error *error);

/* Reads hex bytes, with optional dots between them, into the data and the DLC. */
bool frame_parse_data(const char *text, struct frame *frame, struct error *error);
struct frame_text frame_format(const struct frame *frame);

#endif
