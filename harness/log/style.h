/* What a format that can be written implements. Each is one C file, and one row of the table in writer.c. */
#ifndef CANRIG_LOG_STYLE_H
#define CANRIG_LOG_STYLE_H

#include <string.h>

#include "log/log.h"

enum {
    STYLE_ROOM = 1024
};

/* Each function may put STYLE_ROOM bytes at `at`, and returns their end. */
struct log_style {
    size_t state_size; /* the state starts zeroed */
    /* NULL on failure. */
    char *(*put_row)(void *state, char *at, const struct log_row *row, struct error *error);
    /* Optional. */
    char *(*put_end)(void *state, char *at);
};

extern const struct log_style candump_style;
extern const struct log_style asc_style;
extern const struct log_style pcapng_style;

/* The text of one whole second, which many rows share. */
struct second_text {
    uint64_t second;
    size_t length; /* 0 before the first use */
    char text[24];
};

static inline char *put_text(char *at, const char *text)
{
    return mempcpy(at, text, strlen(text));
}

static inline char *put_hex(char *at, uint32_t value, uint32_t digits)
{
    for (uint32_t i = digits; i-- > 0; value >>= 4) {
        at[i] = "0123456789ABCDEF"[value & 15];
    }
    return at + digits;
}

static inline char *put_byte(char *at, uint8_t byte)
{
    at[0] = "0123456789ABCDEF"[byte >> 4];
    at[1] = "0123456789ABCDEF"[byte & 15];
    return at + 2;
}

/* Seconds with six decimals. The whole seconds fill `width`, padded with zeros or spaces. */
static inline char *put_seconds(char *at, struct second_text *cache, uint64_t time_us, int width,
                                bool pads_with_zeros)
{
    const uint64_t second = time_us / 1000000;
    if (cache->length == 0 || cache->second != second) {
        cache->second = second;
        cache->length =
            (size_t)snprintf(cache->text, sizeof cache->text, pads_with_zeros ? "%0*llu." : "%*llu.", width,
                             (unsigned long long)second);
    }
    memcpy(at, cache->text, sizeof cache->text);
    at += cache->length;
    const uint32_t fraction = (uint32_t)(time_us % 1000000);
    const uint32_t pairs[] = {fraction / 10000, fraction / 100 % 100, fraction % 100};
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        *at++ = (char)('0' + pairs[i] / 10);
        *at++ = (char)('0' + pairs[i] % 10);
    }
    return at;
}

/* As in "123#AABB", "123#R2" or "123##1AABB". */
char *put_candump_frame(char *at, const struct log_row *row);

#endif
