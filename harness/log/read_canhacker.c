/*
 * The two kinds of .trc that go by the name CANHacker: that of CARBUS Analyzer, which starts with "@ TEXT @",
 * and that of the older program, which starts with "Time ID DLC Data".
 */
#include <stdlib.h>

#include "log/format.h"
#include "log/row.h"
#include "log/scan.h"

#define MINUTE_NS (60 * SECOND_NS)

enum {
    FLAG_EXTENDED = 0x01,
    FLAG_REMOTE = 0x02,
    FLAG_USUAL = 0x04, /* on every plain frame */
    FLAG_FD = 0x10,
    FLAG_FAST_DATA = 0x20,
    KNOWN_FLAGS = FLAG_EXTENDED | FLAG_REMOTE | FLAG_USUAL | FLAG_FD | FLAG_FAST_DATA
};

struct canhacker {
    bool has_channel_and_flags;
    enum channel_numbering numbering;
    uint32_t stated_rows, stated_duration_ms;
    uint64_t rows;
    int64_t first_ns, last_ns, last_stamp_ns;
};

/* "@ TEXT @ 3 @ 64 @ 0 @ 1149 @ 7459 @ 00:00:07.459 @": version, two unknowns, rows and duration. */
static void read_header(struct canhacker *state, const char *at)
{
    uint32_t numbers[5] = {0};
    for (size_t i = 0; i < COUNT_OF(numbers) && scan_digits_of(&at, 10, &numbers[i]) > 0; i++) {
        (void)scan_char(&at, '@');
    }
    state->has_channel_and_flags = true;
    state->stated_rows = numbers[3];
    state->stated_duration_ms = numbers[4];
}

/* The seconds start again each minute. A row may be a little older than the one before it. */
static int64_t step_of(int64_t last_stamp_ns, int64_t stamp_ns)
{
    const int64_t step_ns = stamp_ns - last_stamp_ns;
    if (last_stamp_ns >= MINUTE_NS || stamp_ns >= MINUTE_NS) {
        return step_ns;
    }
    const int64_t leeway_ns = SECOND_NS / 10;
    return (step_ns + MINUTE_NS + leeway_ns) % MINUTE_NS - leeway_ns;
}

static bool scan_stamp(struct canhacker *state, const char **at, struct log_row *row)
{
    int64_t stamp_ns = 0;
    if (!scan_time(at, SECOND_NS, &stamp_ns) || !ends_field(**at)) {
        return false;
    }
    row->time_ns = stamp_ns;
    if (state->rows == 0) {
        state->first_ns = stamp_ns;
    } else {
        row->time_ns = later_of(state->last_ns + step_of(state->last_stamp_ns, stamp_ns), 0);
    }
    if (row->time_ns >= LATEST_TIME_NS) {
        return false;
    }
    state->rows++;
    state->last_ns = row->time_ns;
    state->last_stamp_ns = stamp_ns;
    return true;
}

/* A count of bytes, or else a DLC in hex. */
static bool scan_length(const char **at, struct log_row *row)
{
    uint32_t number = 0;
    if (scan_number(at, 10, FD_MAX_BYTES, &number)) {
        row->frame.flags |= number > CLASSIC_MAX_BYTES + 1 ? FRAME_FD : 0;
        return row_set_length(row, number) || (number == CLASSIC_MAX_BYTES + 1 && row_set_dlc(row, number));
    }
    return scan_number(at, 16, LARGEST_DLC, &number) && row_set_dlc(row, number);
}

static bool scan_frame(const char **at, uint32_t flags, struct log_row *row)
{
    uint32_t id = 0;
    const size_t digits = scan_digits_of(at, 16, &id);
    if (digits == 0 || !ends_field(**at) || !row_set_id(row, id, (flags & FLAG_EXTENDED) || digits == 8)) {
        return false;
    }
    if (flags & FLAG_FD) {
        row->frame.flags = flags & FLAG_FAST_DATA ? FRAME_FD | FRAME_FAST_DATA : FRAME_FD;
    }
    if (!scan_length(at, row)) {
        return false;
    }
    if (scan_word(at, "rtr") || (flags & FLAG_REMOTE)) {
        row->frame.id |= FRAME_REMOTE;
        return !(row->frame.flags & FRAME_FD);
    }
    return scan_bytes(at, 16, row->frame.data, frame_bytes(&row->frame));
}

static enum line_kind read_row(struct canhacker *state, struct line_reading *line, struct log_row *row)
{
    const char *at = line->text;
    uint32_t channel = 1;
    uint32_t flags = 0;
    if (!scan_stamp(state, &at, row)) {
        return line_refuse(line, "expected a time in seconds, such as 17,032");
    }
    if (state->has_channel_and_flags &&
        (!scan_number(&at, 10, UINT8_MAX, &channel) || !scan_number(&at, 16, UINT32_MAX, &flags))) {
        return line_refuse(line, "expected a channel and flags after the time");
    }
    if (!scan_frame(&at, flags, row)) {
        return line_refuse(line, "expected an identifier, a length, and as many hex bytes as it says");
    }
    if (line->is_open && at_end(at) && row->frame.dlc == 0 && !(row->frame.id & FRAME_REMOTE)) {
        return line_refuse(line, "if it is whole, add a line end");
    }
    if (flags & ~(uint32_t)KNOWN_FLAGS) {
        line->warning = "this row has flags of unknown meaning; such rows are read as plain frames";
    }
    row_set_channel(row, channel, &state->numbering);
    return LINE_ROW;
}

static enum line_kind read_line(void *context, struct line_reading *line, struct log_row *row)
{
    struct canhacker *state = context;
    const char *at = line->text;
    if (scan_prefix(&at, "@ text @")) {
        read_header(state, at);
        return LINE_OTHER;
    }
    if (scan_prefix(&at, "time id dlc data")) {
        state->has_channel_and_flags = false;
        return LINE_OTHER;
    }
    const bool is_marker = scan_prefix(&at, "---");
    return is_marker ? LINE_OTHER : read_row(state, line, row);
}

/* The rows cannot show a silence of a minute or more, but the header's duration includes it. */
static void finish(void *context, struct log_input *input)
{
    const struct canhacker *state = context;
    const int64_t stated_ns = state->stated_duration_ms * MILLISECOND_NS;
    const int64_t found_ns = state->last_ns - state->first_ns;
    if (state->rows == state->stated_rows && llabs(stated_ns - found_ns) > MINUTE_NS / 2) {
        log_warn(input, 0,
                 "the header says that the log lasts %.1f s, and the rows say %.1f s; their seconds start "
                 "again each minute, so some gaps are wrong by whole minutes",
                 (double)stated_ns / 1e9, (double)found_ns / 1e9);
    }
}

static bool claims(const char *text)
{
    return scan_prefix(&text, "@ text @") ||
           (scan_prefix(&text, "time id dlc data") && (at_end(text) || scan_word(&text, "comment")));
}

const struct log_format canhacker_format = {
    .name = "CANHacker",
    .lines =
        &(const struct line_format){
            .claims = claims, .state_size = sizeof(struct canhacker), .read = read_line, .finish = finish},
};
