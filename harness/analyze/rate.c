#include "analyze/rate.h"

#include <math.h>

#include "can/wire.h"

/* A clock's error, and stamps in whole microseconds. */
#define NEARNESS 0.025

enum {
    FEWEST_PAIRS = 5
};

double row_bits(const struct log_row *row, double data_bit)
{
    const struct wire_length length = wire_length(&row->frame);
    return length.nominal_bits + length.fast_bits * data_bit;
}

double rate_infer(const struct log_row *rows, size_t count, bool stamps_at_start)
{
    static const double rates[] = {1e6, 8e5, 5e5, 25e4, 125e3, 1e5, 83333, 5e4, 33333, 2e4, 1e4};
    uint32_t matches[COUNT_OF(rates)] = {0};
    uint32_t faster[COUNT_OF(rates)] = {0};
    for (size_t i = 1; i < count; i++) {
        const struct log_row *pair = &rows[i - 1];
        if (((pair[0].frame.id | pair[1].frame.id) & FRAME_ERROR) ||
            ((pair[0].flags | pair[1].flags) & LOG_UNTIMED) ||
            ((pair[0].frame.flags | pair[1].frame.flags) & FRAME_FAST_DATA)) {
            continue;
        }
        const double bits = row_bits(&pair[!stamps_at_start], 1);
        const double retry_bits = bits + GAP_PASSIVE_RETRY_BITS - GAP_ACKNOWLEDGED_BITS;
        for (size_t k = 0; k < COUNT_OF(rates); k++) {
            const double spacing_bits = ((double)pair[1].time_ns - (double)pair[0].time_ns) * rates[k] / 1e9;
            matches[k] +=
                fabs(spacing_bits / bits - 1) < NEARNESS || (frame_equal(&pair[0].frame, &pair[1].frame) &&
                                                             fabs(spacing_bits / retry_bits - 1) < NEARNESS);
            faster[k] += spacing_bits < 0.8 * bits;
        }
    }
    /* A periodic frame's own period can match a slow rate, so the fastest one that fits is taken. */
    for (size_t k = 0; k < COUNT_OF(rates); k++) {
        if (matches[k] >= FEWEST_PAIRS && faster[k] <= matches[k] / 2) {
            return rates[k] >= 5e4 || matches[k] < count / 2 ? rates[k] : 0;
        }
    }
    return 0;
}
