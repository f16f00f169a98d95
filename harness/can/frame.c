#include "can/frame.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

const char *const node_state_names[STATE_COUNT + 1] = {"active", "passive", "bus-off", NULL};

bool frame_equal(const struct frame *a, const struct frame *b)
{
    return a->id == b->id && a->dlc == b->dlc && (a->flags & FRAME_FD) == (b->flags & FRAME_FD) &&
           memcmp(a->data, b->data, frame_bytes(a)) == 0;
}

void frame_set_bytes(struct frame *frame, uint32_t bytes)
{
    const uint8_t largest = frame->flags & FRAME_FD ? LARGEST_DLC : CLASSIC_MAX_BYTES;
    frame->dlc = (uint8_t)(bytes < CLASSIC_MAX_BYTES ? bytes : CLASSIC_MAX_BYTES);
    while (frame->dlc < largest && frame_bytes(frame) < bytes) {
        frame->dlc++;
    }
}

static bool is_hex(char digit)
{
    return isxdigit((unsigned char)digit) != 0;
}

static uint8_t hex_value(char digit)
{
    return (uint8_t)(digit <= '9' ? digit - '0' : tolower((unsigned char)digit) - 'a' + 10);
}

/* After 8 bytes, "_9" to "_F" gives the raw DLC. */
static bool parse_ending(const char *text, struct frame *frame, struct error *error)
{
    if (text[0] == '_' && frame->dlc == CLASSIC_MAX_BYTES && !(frame->flags & FRAME_FD) && is_hex(text[1]) &&
        hex_value(text[1]) > 8) {
        frame->dlc = hex_value(text[1]);
        text += 2;
    }
    return text[0] == '\0' ||
           error_set(error, "write the data as up to %u pairs of hex digits, as in DEADBEEF",
                     format_max_bytes(frame->flags));
}

bool frame_parse_data(const char *text, struct frame *frame, struct error *error)
{
    memset(frame->data, 0, sizeof frame->data);
    uint32_t bytes = 0;
    while (bytes < format_max_bytes(frame->flags) && is_hex(text[0]) && is_hex(text[1])) {
        frame->data[bytes++] = (uint8_t)(hex_value(text[0]) << 4 | hex_value(text[1]));
        text += text[2] == '.' ? 3 : 2;
    }
    frame_set_bytes(frame, bytes);
    return parse_ending(text, frame, error);
}

/* One digit has the flags. Newer logs add 4, which only says that it is FD. */
static bool parse_fd(const char *text, struct frame *frame, struct error *error)
{
    if (!is_hex(text[0]) || hex_value(text[0]) > 7) {
        return error_set(
            error,
            "write one digit after ##, which is 1 for the rate switch and otherwise 0, as in 123##1DEADBEEF");
    }
    frame->flags = frame_flags_from_linux(hex_value(text[0]));
    return frame_parse_data(text + (text[1] == '.' ? 2 : 1), frame, error);
}

bool frame_parse(const char *text, struct frame *frame, struct error *error)
{
    const size_t digits = strspn(text, "0123456789abcdefABCDEF");
    if (text[digits] != '#' || (digits != 3 && digits != 8)) {
        return error_set(error, "write 3 or 8 hex digits, # and the data, as in 123#DEADBEEF");
    }
    const uint32_t id = (uint32_t)strtoul(text, NULL, 16);
    const uint32_t largest = digits == 3 ? FRAME_STANDARD_MASK : FRAME_EXTENDED_MASK;
    if (id > largest) {
        return error_set(error, "an identifier of %zu digits is at most %" PRIX32, digits, largest);
    }
    *frame = (struct frame){.id = digits == 3 ? id : id | FRAME_EXTENDED};
    const char *rest = text + digits + 1;
    if (*rest == '#') {
        return parse_fd(rest + 1, frame, error);
    }
    if (*rest != 'R' && *rest != 'r') {
        return frame_parse_data(rest, frame, error);
    }
    frame->id |= FRAME_REMOTE;
    rest++;
    if (*rest >= '0' && *rest <= '8') {
        frame->dlc = hex_value(*rest++);
    }
    return parse_ending(rest, frame, error);
}

struct frame_text frame_format_data(const struct frame *frame)
{
    struct frame_text out = {""};
    for (uint32_t i = 0; i < frame_bytes(frame); i++) {
        out.text[2 * (size_t)i] = "0123456789ABCDEF"[frame->data[i] >> 4];
        out.text[2 * (size_t)i + 1] = "0123456789ABCDEF"[frame->data[i] & 15];
    }
    if (frame_has_raw_dlc(frame)) {
        text_append(out.text, sizeof out.text, "_%X", frame->dlc);
    }
    return out;
}

struct frame_text frame_format(const struct frame *frame)
{
    struct frame_text out = {""};
    const int digits = frame->id & (FRAME_EXTENDED | FRAME_ERROR) ? 8 : 3;
    text_append(out.text, sizeof out.text, "%0*" PRIX32 "#", digits,
                frame->id & (FRAME_EXTENDED_MASK | FRAME_ERROR));
    if (frame->flags & FRAME_FD) {
        text_append(out.text, sizeof out.text, "#%d", frame_flags_for_linux(frame));
    } else if (frame->id & FRAME_REMOTE) {
        text_append(out.text, sizeof out.text, "R%.0d", frame->dlc > 8 ? 8 : frame->dlc);
    }
    text_append(out.text, sizeof out.text, "%s", frame_format_data(frame).text);
    return out;
}
