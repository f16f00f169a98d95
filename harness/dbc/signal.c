#include "dbc/signal.h"

#include <string.h>

/* The file counts bits from the lowest of each byte. A big-endian signal is a run only if counted from the
 * highest. */
static uint32_t mirrored(uint32_t bit)
{
    return bit ^ 7;
}

/* Where the frame has the signal's bit of weight 2^`power`. */
static uint32_t place_of_bit(const struct dbc_signal *signal, uint32_t power)
{
    if (signal->is_big_endian) {
        return mirrored(mirrored(signal->start_bit) + signal->length_bits - 1 - power);
    }
    return signal->start_bit + power;
}

uint32_t dbc_signal_end_bytes(const struct dbc_signal *signal)
{
    return place_of_bit(signal, signal->is_big_endian ? 0 : signal->length_bits - 1) / 8 + 1;
}

static uint64_t bits_of(const struct dbc_signal *signal, const struct frame *frame)
{
    uint64_t bits = 0;
    for (uint32_t power = 0; power < signal->length_bits; power++) {
        const uint32_t place = place_of_bit(signal, power);
        bits |= (uint64_t)(frame->data[place / 8] >> place % 8 & 1) << power;
    }
    return bits;
}

static double raw_value(const struct dbc_signal *signal, uint64_t bits)
{
    if (signal->encoding == DBC_FLOAT) {
        const uint32_t word = (uint32_t)bits;
        float value;
        memcpy(&value, &word, sizeof value);
        return value;
    }
    if (signal->encoding == DBC_DOUBLE) {
        double value;
        memcpy(&value, &bits, sizeof value);
        return value;
    }
    const uint64_t sign = UINT64_C(1) << (signal->length_bits - 1) % 64;
    if (signal->encoding == DBC_SIGNED && (bits & sign)) {
        return -(double)(sign - (bits ^ sign));
    }
    return (double)bits;
}

static bool is_selected(const struct dbc_signal *signal, uint64_t selector)
{
    for (size_t i = 0; i < signal->selector_count; i++) {
        if (selector >= signal->selectors[i].first && selector <= signal->selectors[i].last) {
            return true;
        }
    }
    return false;
}

static enum dbc_presence presence_of(const struct dbc_signal *signal, const struct frame *frame)
{
    if (signal->multiplexor != NULL) {
        const enum dbc_presence above = presence_of(signal->multiplexor, frame);
        if (above != DBC_PRESENT) {
            return above;
        }
        if (!is_selected(signal, bits_of(signal->multiplexor, frame))) {
            return DBC_OTHER_PAGE;
        }
    }
    return dbc_signal_end_bytes(signal) <= frame_bytes(frame) ? DBC_PRESENT : DBC_CUT_OFF;
}

enum dbc_presence dbc_decode(const struct dbc_signal *signal, const struct frame *frame, double *value)
{
    const enum dbc_presence presence = presence_of(signal, frame);
    if (presence == DBC_PRESENT) {
        *value = raw_value(signal, bits_of(signal, frame)) * signal->factor + signal->offset;
    }
    return presence;
}

void dbc_put_bits(const struct dbc_signal *signal, uint64_t bits, struct frame *frame)
{
    if (presence_of(signal, frame) != DBC_PRESENT) {
        return;
    }
    for (uint32_t power = 0; power < signal->length_bits; power++) {
        const uint32_t place = place_of_bit(signal, power);
        uint8_t *byte = &frame->data[place / 8];
        *byte = (uint8_t)((*byte & ~(1U << place % 8)) | (bits >> power & 1U) << place % 8);
    }
}
