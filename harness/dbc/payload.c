#include "dbc/payload.h"

#include <math.h>
#include <string.h>

#include "dbc/signal.h"

static double raw_nearest_zero(const struct dbc_signal *signal)
{
    double physical = 0;
    if (signal->minimum < signal->maximum) {
        physical = fmin(fmax(0, signal->minimum), signal->maximum);
    }
    return signal->factor != 0 ? (physical - signal->offset) / signal->factor : 0;
}

/* False if the signal cannot hold the value. */
static bool encode(const struct dbc_signal *signal, double raw, uint64_t *bits)
{
    if (signal->encoding == DBC_FLOAT) {
        const float value = (float)raw;
        uint32_t word = 0;
        memcpy(&word, &value, sizeof word);
        *bits = word;
        return isfinite(value);
    }
    if (signal->encoding == DBC_DOUBLE) {
        memcpy(bits, &raw, sizeof *bits);
        return isfinite(raw);
    }
    /* Some tools write the start value of a signed signal as its bits. */
    const double count = ldexp(1, (int)signal->length_bits);
    raw = round(raw);
    if (!(raw < count && raw >= (signal->encoding == DBC_SIGNED ? -count / 2 : 0))) {
        return false;
    }
    *bits = raw < 0 ? (uint64_t)(int64_t)raw : (uint64_t)raw;
    return true;
}

static double within_bits(const struct dbc_signal *signal, double raw)
{
    if (signal->encoding == DBC_FLOAT || signal->encoding == DBC_DOUBLE) {
        return raw;
    }
    const bool is_signed = signal->encoding == DBC_SIGNED;
    const double end = ldexp(1, (int)signal->length_bits - is_signed);
    return fmin(fmax(raw, is_signed ? -end : 0), floor(nextafter(end, 0)));
}

static uint64_t resting_bits(const struct dbc_message *message, const struct dbc_signal *signal)
{
    uint64_t bits = 0;
    /* A default of 0 is what every editor writes, and says nothing about this signal. */
    if ((signal->has_start_value || signal->start_raw != 0) && encode(signal, signal->start_raw, &bits)) {
        return bits;
    }
    if (message->is_j1939) {
        return UINT64_MAX;
    }
    return encode(signal, within_bits(signal, raw_nearest_zero(signal)), &bits) ? bits : 0;
}

static uint32_t depth_of(const struct dbc_signal *signal)
{
    return signal->multiplexor != NULL ? 1 + depth_of(signal->multiplexor) : 0;
}

struct frame dbc_resting_frame(const struct dbc_message *message)
{
    struct frame frame = {.id = message->id, .flags = message->is_fd ? FRAME_FD : 0};
    frame_set_bytes(&frame, message->length_bytes);
    memset(frame.data, message->is_j1939 ? UINT8_MAX : 0, frame_bytes(&frame));
    /* A multiplexor must have its value before it can tell which signals are there. */
    for (uint32_t depth = 0; depth <= DBC_DEEPEST_MULTIPLEXING; depth++) {
        for (size_t i = 0; i < message->signal_count; i++) {
            const struct dbc_signal *signal = &message->signals[i];
            if (signal->flaw == NULL && depth_of(signal) == depth) {
                dbc_put_bits(signal, resting_bits(message, signal), &frame);
            }
        }
    }
    return frame;
}
