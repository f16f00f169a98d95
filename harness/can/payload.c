#include "can/payload.h"

#include <string.h>

#include "base/random.h"
#include "can/wire.h"

const char *const payload_shape_names[SHAPE_COUNT + 1] = {
    "fewest-stuff-bits", "most-stuff-bits", "run-into-data", "run-into-crc", "run-ends-crc", NULL};

/* Higher is better; below zero the frame does not have the shape at all. */
static int32_t score(const struct frame *frame, enum payload_shape shape)
{
    const struct wire wire = wire_encode(frame);
    const int32_t stuffed = (int32_t)wire.stuff_bits;
    const int32_t plain = LONGEST_FD_FRAME_BITS - stuffed;
    const int32_t scores[SHAPE_COUNT] = {
        [SHAPE_FEWEST_STUFF_BITS] = plain,
        [SHAPE_MOST_STUFF_BITS] = stuffed,
        [SHAPE_RUN_INTO_DATA] = wire.run_enters_data ? plain : -1,
        [SHAPE_RUN_INTO_CRC] = wire.run_enters_crc ? plain : -1,
        [SHAPE_RUN_ENDS_CRC] = wire.run_ends_crc ? plain : -1,
    };
    return scores[shape];
}

/* Tries every value of one byte, and keeps the best. */
static int32_t improve_byte(struct frame *frame, uint32_t index, enum payload_shape shape)
{
    struct frame trial = *frame;
    int32_t best = score(frame, shape);
    for (uint32_t value = 0; value <= UINT8_MAX; value++) {
        trial.data[index] = (uint8_t)value;
        const int32_t result = score(&trial, shape);
        if (result > best) {
            best = result;
            *frame = trial;
        }
    }
    return best;
}

bool payload_shape(struct frame *frame, enum payload_shape shape)
{
    /* 0x55 needs no stuffing. The others hold runs of four, which each stuff bit lengthens to five. */
    static const uint8_t fills[] = {0x55, 0x3C, 0x78, 0xF0, 0x1E};
    const uint32_t bytes = frame_bytes(frame);
    int32_t best = -1;
    for (size_t i = 0; i < (shape == SHAPE_MOST_STUFF_BITS ? COUNT_OF(fills) : 1); i++) {
        struct frame trial = *frame;
        memset(trial.data, fills[i], bytes);
        int32_t result = score(&trial, shape);
        if (bytes > 0) {
            (void)improve_byte(&trial, 0, shape);
            result = improve_byte(&trial, bytes - 1, shape);
        }
        if (result > best) {
            best = result;
            *frame = trial;
        }
    }
    return best >= 0;
}

void payload_count(struct frame *frame, uint32_t number)
{
    for (uint32_t i = 0; i < frame_bytes(frame); i++) {
        frame->data[i] = (uint8_t)(number + i);
    }
}

void payload_number(struct frame *frame, uint32_t number)
{
    uint64_t state = number;
    uint64_t content = random_next(&state) << 16 | (number & 0xFFFFU);
    const uint32_t bytes = frame_bytes(frame);
    uint32_t sum = 0;
    for (uint32_t i = 0; i < bytes; i++) {
        content = i > 0 && i % 8 == 0 ? random_next(&state) : content;
        frame->data[i] = (uint8_t)(i >= 2 && i + 1 == bytes ? ~sum : content >> (i % 8 * 8));
        sum += frame->data[i];
    }
}
