/*
 * What candump writes: its log, its screen with any time stamps and with -a, -e, -x or -8, and the screen of
 * the older program of that name. Any of them may have been pasted into a mail.
 */
#include <string.h>

#include "log/lines.h"
#include "log/pasted.h"
#include "log/row.h"
#include "log/scan.h"

enum {
    SHORT_STAMP_LENGTH = sizeof "(000.000000)" - 1,
    CONVINCING_RISES = 6 /* gaps rise so often in a row once in some thousand logs */
};

struct candump {
    bool has_deltas;
    bool is_timed;
    bool follows_error;
    bool has_long_dlcs;
    int64_t time_ns;
    struct date minute; /* the last one converted, as mktime is slow */
    int64_t minute_ns;
    char old_interface[LOG_CHANNEL_SIZE];
    /* A row that a mail program may have wrapped, while it lacks bytes. */
    struct log_row wrapped;
    uint32_t missing_bytes;
};

static bool scan_date(struct candump *state, const char **at, int64_t *time_ns)
{
    struct date date = {0};
    if (!scan_digits_of(at, 10, &date.year) || !scan_char(at, '-') || !scan_digits_of(at, 10, &date.month) ||
        !scan_char(at, '-') || !scan_digits_of(at, 10, &date.day) || !scan_time_of_day(at, &date)) {
        return false;
    }
    const int64_t second_ns = date.second_ns;
    const struct date *last = &state->minute;
    date.second_ns = 0;
    if (date.year == 0 || date.year != last->year || date.month != last->month || date.day != last->day ||
        date.hour != last->hour || date.minute != last->minute) {
        if (!date_to_time(&date, &state->minute_ns)) {
            return false;
        }
        state->minute = date;
    }
    *time_ns = state->minute_ns + second_ns;
    return true;
}

static bool scan_stamp(struct candump *state, const char **at, struct log_row *row)
{
    if (!scan_char(at, '(')) {
        row->flags |= LOG_UNTIMED;
        row->time_ns = state->time_ns;
        return true;
    }
    const char *start = *at;
    if (!scan_time(at, SECOND_NS, &row->time_ns)) {
        return false;
    }
    if (**at == '-') {
        *at = start;
        if (!scan_date(state, at, &row->time_ns)) {
            return false;
        }
    } else if (state->has_deltas) {
        row->time_ns += state->time_ns;
    }
    if (!scan_char(at, ')') || row->time_ns >= LATEST_TIME_NS) {
        return false;
    }
    state->time_ns = row->time_ns;
    state->is_timed = true;
    return true;
}

static bool scan_interface(const char **at, char name[LOG_CHANNEL_SIZE], char end)
{
    const char *next = past_blanks(*at);
    size_t length = 0;
    for (; (uint8_t)*next > ' ' && *next != end && length < LOG_CHANNEL_SIZE - 1; next++) {
        name[length++] = *next;
    }
    name[length] = '\0';
    *at = next;
    return length > 0 && name[0] != '<' && (is_blank(*next) || *next == end);
}

static bool set_id(struct log_row *row, uint32_t id, size_t digits)
{
    if (digits == 8 && (id & ~FRAME_EXTENDED_MASK) == FRAME_ERROR) {
        row->frame.id = id;
        return true;
    }
    return (digits > 3 || id <= FRAME_STANDARD_MASK) && digits <= 8 && row_set_id(row, id, digits > 3);
}

static uint32_t scan_packed_bytes(const char **at, uint8_t *bytes)
{
    const char *next = *at;
    uint32_t count = 0;
    while (count < FD_MAX_BYTES && digit_value(next[0]) < 16 && digit_value(next[1]) < 16) {
        bytes[count++] = (uint8_t)(digit_value(next[0]) << 4 | digit_value(next[1]));
        next += 2;
        if (*next == '.') {
            next++;
        }
    }
    *at = next;
    return count;
}

/* Nothing in this form gives the length, so only a full frame or a field after it proves a line whole. */
static bool is_whole(const struct candump *state, const struct log_row *row, const char *after_data)
{
    if (*after_data != '\0' || row->frame.dlc > CLASSIC_MAX_BYTES) {
        return *after_data != '\0' || !(row->frame.flags & FRAME_FD) ||
               frame_bytes(&row->frame) == FD_MAX_BYTES;
    }
    if (row->frame.flags & FRAME_FD) {
        return false;
    }
    const bool has_remote_length = (row->frame.id & FRAME_REMOTE) && row->frame.dlc > 0;
    return row->frame.dlc == CLASSIC_MAX_BYTES ? !state->has_long_dlcs : has_remote_length;
}

/* From after the first # of "123#1122", "123#R2", "123##1AABB" or "123#1122334455667788_C T". */
static enum line_kind read_packed(struct candump *state, struct line_reading *line, const char *at,
                                  struct log_row *row)
{
    uint32_t length = 0;
    if (at[0] == '#' && digit_value(at[1]) < 16) {
        row->frame.flags |= frame_flags_from_linux(digit_value(at[1]));
        at += at[2] == '.' ? 3 : 2;
    }
    if (*at == 'R' || *at == 'r') {
        row->frame.id |= FRAME_REMOTE;
        at++;
        length = digit_value(*at) < 10 ? digit_value(*at++) : 0;
    } else {
        length = scan_packed_bytes(&at, row->frame.data);
    }
    if (!row_set_length(row, length) || ((row->frame.id & FRAME_ERROR) && (row->frame.id & FRAME_REMOTE))) {
        return line_refuse(line, "expected up to 8 bytes, or a CAN FD length after ##");
    }
    if (at[0] == '_' && length == CLASSIC_MAX_BYTES && !(row->frame.flags & FRAME_FD) &&
        digit_value(at[1]) >= length && row_set_dlc(row, digit_value(at[1]))) {
        state->has_long_dlcs = true;
        at += 2;
    }
    if (!ends_field(*at)) {
        return line_refuse(line, "expected pairs of hex digits after #");
    }
    if (line->is_open && !is_whole(state, row, at)) {
        return line_refuse(line, "if it is whole, add a line end");
    }
    if (*at == '\0') {
        return LINE_ROW;
    }
    if (scan_word(&at, "t")) {
        row->flags |= LOG_SENT;
    } else {
        (void)scan_word(&at, "r");
    }
    return at_end(at) || scan_word(&at, "#") || scan_prefix(&at, "//")
               ? LINE_ROW
               : line_refuse(line, "expected only R or T after the frame");
}

/* "[8]", "[08]" for CAN FD, or "{C}" for a raw DLC. */
static bool scan_length(const char **at, struct log_row *row)
{
    uint32_t value = 0;
    const bool is_raw = scan_char(at, '{');
    const size_t digits = is_raw || scan_char(at, '[') ? scan_digits_of(at, is_raw ? 16 : 10, &value) : 0;
    if (digits == 0 || !scan_char(at, is_raw ? '}' : ']')) {
        return false;
    }
    if (digits > 1) {
        row->frame.flags |= FRAME_FD;
    }
    if (!(row->frame.id & FRAME_ERROR) && scan_word(at, "remote request")) {
        row->frame.id |= FRAME_REMOTE;
    }
    return is_raw ? row_set_dlc(row, value) : row_set_length(row, value);
}

static bool ends_data(const char *at)
{
    return at_end(at) || scan_char(&at, '\'') || scan_word(&at, "errorframe") || scan_word(&at, "#") ||
           scan_char(&at, '`') || scan_prefix(&at, "<-") || scan_prefix(&at, "//") || scan_prefix(&at, "^c");
}

/* Takes the last `missing` bytes of the row, or as many as the line has if nothing else follows them. */
static enum line_kind read_some_bytes(struct candump *state, struct line_reading *line, const char *at,
                                      uint32_t missing, struct log_row *row)
{
    while (missing > 0 && scan_bytes(&at, 16, row->frame.data + frame_bytes(&row->frame) - missing, 1)) {
        missing--;
    }
    if (missing == 0 && ends_data(at)) {
        return LINE_ROW;
    }
    line->fault = "expected as many hex bytes as the length says";
    if (!at_end(at) || line->is_open) {
        return LINE_BAD;
    }
    state->wrapped = *row;
    state->missing_bytes = missing;
    return LINE_UNFINISHED;
}

static enum line_kind read_spaced(struct candump *state, struct line_reading *line, const char *at,
                                  struct log_row *row)
{
    if (!scan_length(&at, row)) {
        return line_refuse(line, "expected # or a length such as [8] after the identifier");
    }
    if (line->is_open && frame_bytes(&row->frame) == 0 && !(row->frame.id & FRAME_REMOTE) && at_end(at)) {
        return line_refuse(line, "if it is whole, add a line end");
    }
    return read_some_bytes(state, line, at, frame_bytes(&row->frame), row);
}

/* "TX B E" or "RX - -", from -x. */
static void scan_extras(const char **at, struct log_row *row)
{
    if (digit_value(*past_blanks(*at)) < 16) {
        return;
    }
    const bool is_sent = scan_word(at, "tx");
    if (is_sent || scan_word(at, "rx")) {
        const bool is_fast = !scan_word(at, "-") && scan_word(at, "b");
        const bool is_passive = !scan_word(at, "-") && scan_word(at, "e");
        row->flags |= is_sent ? LOG_SENT : 0;
        row->frame.flags |=
            (uint8_t)((is_fast ? FRAME_FAST_DATA : 0) | (is_passive ? FRAME_PASSIVE_SENDER : 0));
    }
}

static enum line_kind read_frame(struct candump *state, struct line_reading *line, const char *at,
                                 struct log_row *row)
{
    if (!scan_stamp(state, &at, row)) {
        return line_refuse(line, "expected a time such as (1700000000.123456)");
    }
    const bool is_old = *past_blanks(at) == '<' && scan_prefix(&at, "<0x");
    if (is_old) {
        memcpy(row->channel, state->old_interface, sizeof row->channel);
    } else if (scan_interface(&at, row->channel, ' ')) {
        scan_extras(&at, row);
    } else {
        return line_refuse(line, "expected an interface name of up to 15 characters, and a frame");
    }
    uint32_t id = 0;
    const size_t digits = scan_digits_of(&at, 16, &id);
    if (digits == 0 || !set_id(row, id, digits) || (is_old && !scan_char(&at, '>')) ||
        (*at == '#' && digits != 3 && digits != 8)) {
        return line_refuse(line, "expected an identifier of 3 hex digits up to 7FF, or of 8");
    }
    return *at == '#' ? read_packed(state, line, at + 1, row) : read_spaced(state, line, at, row);
}

/* The lines with which -e spells out the error frame above them. */
static bool explains_error(const char *at)
{
    static const char *const classes[] = {"tx-timeout",
                                          "lost-arbitration",
                                          "controller-problem",
                                          "protocol-violation",
                                          "transceiver-status",
                                          "no-acknowledgement-on-tx",
                                          "bus-off",
                                          "bus-error",
                                          "restarted-after-bus-off",
                                          "error-counter-tx-rx",
                                          "errorframe"};
    for (size_t i = 0; i < COUNT_OF(classes); i++) {
        if (scan_prefix(&at, classes[i])) {
            return true;
        }
    }
    return false;
}

static enum line_kind read_remark(struct candump *state, const char *at, struct log_row *row)
{
    if (state->follows_error && explains_error(at)) {
        return LINE_OTHER;
    }
    *row = (struct log_row){.time_ns = state->time_ns, .flags = state->is_timed ? 0 : LOG_UNTIMED};
    if (scan_prefix(&at, "interface =") && scan_interface(&at, row->channel, ',')) {
        memcpy(state->old_interface, row->channel, sizeof row->channel);
        return LINE_OTHER;
    }
    if (scan_prefix(&at, "dropcount:") && scan_past(&at, "'") && scan_interface(&at, row->channel, '\'')) {
        row_add_status(row, CAN_ERR_CRTL_RX_OVERFLOW);
        return LINE_ROW;
    }
    return LINE_BAD;
}

/* Where the row on a line would start. Nearly every line starts with it. */
static const char *start_of_row(const char *text)
{
    if (text[0] == '(' && digit_value(text[1]) < 10) {
        return text;
    }
    text = pasted_past_quotes(text);
    const char *past_prompt = pasted_past_prompt(text);
    /* A command such as "send 123#11" would pass for a row. */
    const bool is_row = past_prompt != NULL && (past_prompt[0] == '(' || strchr(past_prompt, '[') != NULL);
    return is_row ? past_prompt : text;
}

static enum line_kind read_rest_of_row(struct candump *state, struct line_reading *line, const char *at,
                                       struct log_row *row)
{
    const uint32_t missing = state->missing_bytes;
    state->missing_bytes = 0;
    *row = state->wrapped;
    const enum line_kind kind = read_some_bytes(state, line, at, missing, row);
    line->is_continuation = kind != LINE_BAD;
    if (kind == LINE_BAD) {
        *row = (struct log_row){0};
    }
    return kind;
}

static enum line_kind read_line(void *context, struct line_reading *line, struct log_row *row)
{
    struct candump *state = context;
    const char *at = start_of_row(line->text);
    enum line_kind kind = state->missing_bytes > 0 ? read_rest_of_row(state, line, at, row) : LINE_BAD;
    if (kind == LINE_BAD) {
        kind = read_frame(state, line, at, row);
    }
    if (kind == LINE_ROW) {
        state->follows_error = (row->frame.id & FRAME_ERROR) != 0;
    }
    if (kind != LINE_BAD) {
        return kind;
    }
    kind = at_end(at) ? LINE_OTHER : read_remark(state, at, row);
    const bool may_be_cut_stamp = line->is_open && at[0] == '(';
    return kind == LINE_BAD && !may_be_cut_stamp && !pasted_looks_like_row(at) ? LINE_PROSE : kind;
}

static bool claims(const char *text)
{
    struct line_reading line = {.text = text};
    const char *at = start_of_row(text);
    const enum line_kind kind = read_frame(&(struct candump){0}, &line, at, &(struct log_row){0});
    return kind == LINE_ROW || kind == LINE_UNFINISHED ||
           read_remark(&(struct candump){0}, at, &(struct log_row){0}) != LINE_BAD;
}

/* How the stamps move from one frame of the first interface to the next. */
struct trend {
    uint32_t rises, falls, levels;
    int64_t first_ns;
    bool readings_differ; /* a row follows a stamp other than 0 */
};

/* -td and -tz both print three digits of seconds. */
static bool has_short_stamp(const char *text, const struct log_row *row)
{
    return text[0] == '(' && strcspn(text, ".") == 4 && strcspn(text, ")") + 1 >= SHORT_STAMP_LENGTH &&
           (strpbrk(text, "[{") != NULL || row->time_ns == 0);
}

/* All zeros if the stamps are of another kind. */
static struct trend find_trend(struct span head)
{
    struct trend trend = {0};
    struct log_row last = {0};
    bool has_moved = false;
    char text[LINES_AHEAD_SIZE];
    while (lines_look_ahead(&head, text)) {
        struct line_reading line = {.text = text};
        struct log_row row = {0};
        const char *at = start_of_row(text);
        if (read_frame(&(struct candump){0}, &line, at, &row) == LINE_BAD || (row.flags & LOG_UNTIMED)) {
            continue;
        }
        trend.readings_differ |= has_moved;
        has_moved |= row.time_ns != 0;
        if (last.channel[0] == '\0') {
            if (!has_short_stamp(at, &row)) {
                break;
            }
            trend.first_ns = row.time_ns;
            last = row;
        } else if (strcmp(row.channel, last.channel) == 0) {
            trend.rises += row.time_ns > last.time_ns;
            trend.falls += row.time_ns < last.time_ns;
            trend.levels += row.time_ns == last.time_ns && last.time_ns > 0;
            last = row;
        }
    }
    return trend;
}

/* Times since the start hardly ever fall, while gaps fall about as often as they rise, or stay level. */
static bool shows_deltas(struct log_input *input)
{
    const struct trend trend = find_trend(source_peek(input->source));
    if (trend.falls > 0 ? trend.falls * 16 > trend.rises
                        : trend.first_ns == 0 && trend.rises == 1 && trend.levels > 1) {
        return true;
    }
    if (trend.readings_differ && trend.rises < CONVINCING_RISES) {
        log_warn(
            input, 0,
            "too few rows show whether the times count from the start (candump -tz) or from the row before "
            "(-td); they are read as -tz, so add --times delta if that is wrong, or --times zero if not");
    }
    return false;
}

static void start(void *context, struct log_input *input)
{
    struct candump *state = context;
    const enum log_times times = input->options.times;
    memcpy(state->old_interface, "can0", sizeof "can0");
    state->has_deltas =
        times == LOG_TIMES_SINCE_PREVIOUS || (times != LOG_TIMES_SINCE_START && shows_deltas(input));
    if (state->has_deltas) {
        input->facts.format = "candump -td";
    }
}

const struct log_format candump_format = {
    .name = "candump",
    .lines =
        &(const struct line_format){
            .claims = claims, .state_size = sizeof(struct candump), .start = start, .read = read_line},
    .times_choices = 1U << LOG_TIMES_SINCE_START | 1U << LOG_TIMES_SINCE_PREVIOUS,
};
