/* How a payload begins, with x for any nibble: "027Exx". */
#ifndef CANRIG_CAN_PATTERN_H
#define CANRIG_CAN_PATTERN_H

#include "can/frame.h"

/* A zeroed one matches every frame. */
struct pattern {
    uint8_t length; /* in bytes */
    uint8_t bytes[FD_MAX_BYTES], mask[FD_MAX_BYTES];
};

/* On failure, the error holds the remedy alone. */
bool pattern_parse(const char *text, uint32_t most_bytes, struct pattern *pattern, struct error *error);
bool pattern_matches(const struct pattern *pattern, const struct frame *frame);
struct frame_text pattern_format(const struct pattern *pattern);

#endif
