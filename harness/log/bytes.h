/* Numbers in the bytes of a binary file, at any alignment. */
#ifndef CANRIG_LOG_BYTES_H
#define CANRIG_LOG_BYTES_H

#include "base/common.h"

static inline uint16_t little16(const uint8_t *at)
{
    return (uint16_t)(at[0] | at[1] << 8);
}

static inline uint32_t little32(const uint8_t *at)
{
    return little16(at) | (uint32_t)little16(at + 2) << 16;
}

static inline uint64_t little64(const uint8_t *at)
{
    return little32(at) | (uint64_t)little32(at + 4) << 32;
}

static inline uint16_t big16(const uint8_t *at)
{
    return (uint16_t)(at[0] << 8 | at[1]);
}

static inline uint32_t big32(const uint8_t *at)
{
    return (uint32_t)big16(at) << 16 | big16(at + 2);
}

static inline size_t smaller_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

#endif
