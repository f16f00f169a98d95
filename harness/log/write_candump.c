/* The log of `candump -l`. A frame that the logger sent is marked T, as -x does. */
#include "log/style.h"

char *put_candump_frame(char *at, const struct log_row *row)
{
    const bool is_long = (row->frame.id & (FRAME_EXTENDED | FRAME_ERROR)) != 0;
    at = put_hex(at, row->frame.id & (FRAME_EXTENDED_MASK | FRAME_ERROR), is_long ? 8 : 3);
    *at++ = '#';
    if (row->frame.flags & FRAME_FD) {
        *at++ = '#';
        at = put_hex(at, frame_flags_for_linux(&row->frame), 1);
    } else if (row->frame.id & FRAME_REMOTE) {
        *at++ = 'R';
        at = put_hex(at, row->frame.dlc > CLASSIC_MAX_BYTES ? CLASSIC_MAX_BYTES : row->frame.dlc,
                     row->frame.dlc > 0 ? 1 : 0);
    }
    for (size_t i = 0, length = frame_bytes(&row->frame); i < length; i++) {
        at = put_byte(at, row->frame.data[i]);
    }
    if (row->frame.dlc > CLASSIC_MAX_BYTES && !(row->frame.flags & FRAME_FD)) {
        *at++ = '_';
        at = put_hex(at, row->frame.dlc, 1);
    }
    return at;
}

static char *put_row(void *state, char *at, const struct log_row *row, struct error *error)
{
    (void)error;
    *at++ = '(';
    at = put_seconds(at, state, (uint64_t)(later_of(row->time_ns, 0) / MICROSECOND_NS), 10, true);
    at = put_text(at, ") ");
    at = put_text(at, row->channel[0] != '\0' ? row->channel : "can0");
    *at++ = ' ';
    at = put_candump_frame(at, row);
    return put_text(at, row->flags & LOG_SENT ? " T\n" : "\n");
}

const struct log_style candump_style = {.state_size = sizeof(struct second_text), .put_row = put_row};
