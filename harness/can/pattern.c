#include "can/pattern.h"

#include <ctype.h>
#include <string.h>

static const char digits[] = "0123456789ABCDEF";

bool pattern_parse(const char *text, uint32_t most_bytes, struct pattern *pattern, struct error *error)
{
    *pattern = (struct pattern){.length = 0};
    uint32_t nibbles = 0;
    for (; *text != '\0' && nibbles < 2 * most_bytes; text++) {
        const char *digit = strchr(digits, toupper((unsigned char)*text));
        const uint32_t shift = nibbles % 2 == 0 ? 4 : 0;
        if (digit != NULL) {
            pattern->bytes[nibbles / 2] |= (uint8_t)((digit - digits) << shift);
            pattern->mask[nibbles++ / 2] |= (uint8_t)(0xFU << shift);
        } else if (*text == 'x' || *text == 'X') {
            nibbles++;
        } else if (*text != '.' || nibbles % 2 != 0) {
            break;
        }
    }
    pattern->length = (uint8_t)(nibbles / 2);
    return (*text == '\0' && nibbles % 2 == 0) ||
           error_set(error, "write up to %u bytes in hex, with x for any digit, such as 027Exx", most_bytes);
}

bool pattern_matches(const struct pattern *pattern, const struct frame *frame)
{
    bool matches = frame_bytes(frame) >= pattern->length;
    for (uint32_t i = 0; matches && i < pattern->length; i++) {
        matches = (frame->data[i] & pattern->mask[i]) == pattern->bytes[i];
    }
    return matches;
}

struct frame_text pattern_format(const struct pattern *pattern)
{
    struct frame_text out = {""};
    for (uint32_t i = 0; i < 2U * pattern->length; i++) {
        const uint32_t shift = i % 2 == 0 ? 4 : 0;
        out.text[i] =
            (char)((pattern->mask[i / 2] >> shift & 0xF) != 0 ? digits[pattern->bytes[i / 2] >> shift & 0xF]
                                                              : 'x');
    }
    return out;
}
