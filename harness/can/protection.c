#include "can/protection.h"

const char *const checksum_names[CHECKSUM_KIND_COUNT + 1] = {"xor", "sum", "crc8-sae-j1850", "crc8-autosar",
                                                             NULL};

bool counter_read(const struct message_counter *counter, const struct frame *frame, uint32_t *value)
{
    const bool spans_two = counter->mask << counter->shift > UINT8_MAX;
    const uint32_t word = frame->data[counter->byte] | (uint32_t)frame->data[counter->byte + 1] << 8;
    *value = word >> counter->shift & counter->mask;
    return frame_bytes(frame) > counter->byte + (spans_two ? 1U : 0U);
}

uint32_t counter_cycle(const struct message_counter *counter)
{
    return counter->modulo / common_divisor(counter->modulo, counter->step);
}

uint32_t counter_steps(const struct message_counter *counter, uint32_t from, uint32_t to)
{
    const uint32_t cycle = counter_cycle(counter);
    uint32_t steps = 0;
    for (; steps < cycle && from != to; steps++) {
        from = (from + counter->step) % counter->modulo;
    }
    return steps;
}

static uint8_t crc8_step(uint8_t crc, uint8_t byte, uint8_t polynomial)
{
    crc ^= byte;
    for (uint32_t bit = 0; bit < 8; bit++) {
        crc = (uint8_t)(crc & 0x80U ? crc << 1 ^ polynomial : crc << 1);
    }
    return crc;
}

bool checksum_holds(const struct checksum *checksum, const struct frame *frame)
{
    /* Both CRCs start from all ones, and are inverted at the end. */
    static const uint8_t polynomials[CHECKSUM_KIND_COUNT] = {
        [CHECKSUM_SAE_J1850] = 0x1D, [CHECKSUM_AUTOSAR] = 0x2F};
    const uint8_t polynomial = polynomials[checksum->kind];
    const uint8_t inversion = polynomial != 0 ? UINT8_MAX : 0;
    uint8_t sum = inversion;
    for (uint32_t i = 0; i < frame_bytes(frame); i++) {
        if (i == checksum->byte) {
            continue;
        }
        if (polynomial != 0) {
            sum = crc8_step(sum, frame->data[i], polynomial);
        } else {
            sum = (uint8_t)(checksum->kind == CHECKSUM_XOR ? sum ^ frame->data[i] : sum + frame->data[i]);
        }
    }
    return frame_bytes(frame) > checksum->byte && frame->data[checksum->byte] == (sum ^ inversion);
}
