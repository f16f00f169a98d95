#include "can/wire_fd.h"

enum {
    STUFF_RUN_BITS = 5,
    /* The stuff count and the CRC, with a fixed stuff bit before every four. */
    SHORT_CRC_FIELD_BITS = 4 + 17 + 6,
    LONG_CRC_FIELD_BITS = 4 + 21 + 7,
    SHORT_CRC_BYTES = 16
};

struct stuffer {
    uint32_t bits, run;
    bool level;
};

/* A stuff bit is counted with the bit after it, so none follows the data, where a fixed one stands instead.
 */
static void put(struct stuffer *stuffer, uint32_t value, uint32_t width)
{
    while (width-- > 0) {
        if (stuffer->run == STUFF_RUN_BITS) {
            *stuffer = (struct stuffer){stuffer->bits + 1, 1, !stuffer->level};
        }
        const bool level = (value >> width & 1U) != 0;
        *stuffer = (struct stuffer){stuffer->bits + 1, level == stuffer->level ? stuffer->run + 1 : 1, level};
    }
}

struct wire_length wire_fd_length(const struct frame *frame)
{
    const bool is_fast = (frame->flags & FRAME_FAST_DATA) != 0;
    const bool is_passive = (frame->flags & FRAME_PASSIVE_SENDER) != 0;
    const uint32_t bytes = frame_bytes(frame);
    struct stuffer stuffer = {.level = true};
    put(&stuffer, 0, 1);
    if (frame->id & FRAME_EXTENDED) {
        put(&stuffer, frame->id >> 18, 11);
        put(&stuffer, 3, 2);                   /* SRR and IDE */
        put(&stuffer, frame->id << 1, 18 + 1); /* and RRS */
    } else {
        put(&stuffer, frame->id << 2, 11 + 2); /* and RRS, IDE */
    }
    put(&stuffer, 4U | is_fast, 3); /* FDF, res and BRS */
    const uint32_t arbitration_bits = stuffer.bits;
    put(&stuffer, (uint32_t)is_passive << 4 | frame->dlc, 5);
    for (uint32_t i = 0; i < bytes; i++) {
        put(&stuffer, frame->data[i], 8);
    }
    const uint32_t crc_bits = bytes > SHORT_CRC_BYTES ? LONG_CRC_FIELD_BITS : SHORT_CRC_FIELD_BITS;
    const uint32_t nominal_bits = arbitration_bits + 1 + GAP_ACKNOWLEDGED_BITS; /* with the ACK slot */
    const uint32_t data_bits = stuffer.bits - arbitration_bits + crc_bits + 1;  /* with the CRC delimiter */
    return is_fast ? (struct wire_length){nominal_bits, data_bits}
                   : (struct wire_length){nominal_bits + data_bits, 0};
}
