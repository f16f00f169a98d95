#include "log/bomb.h"

#include <inttypes.h>

/*
 * Deflate reaches 1000 to 1 on runs of a few bytes. One row without a time, repeated for ever, packs about
 * 400 to 1, and rows with times stay near 100 to 1 on the dullest bus.
 */
static const struct {
    uint64_t past_mib, ratio;
} limits[] = {{8, 500}, {128, 200}};

bool bomb_check(uint64_t packed_bytes, uint64_t unpacked_bytes, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        if (unpacked_bytes > limits[i].past_mib << 20 && unpacked_bytes / limits[i].ratio > packed_bytes) {
            return error_set(error,
                             "it unpacks to over %" PRIu64 " MiB at more than %" PRIu64
                             " times its size, as a decompression bomb does",
                             limits[i].past_mib, limits[i].ratio);
        }
    }
    return true;
}
