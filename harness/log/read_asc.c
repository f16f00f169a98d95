/* Vector's ASC, as CANalyzer, CANoe, log2asc and python-can write it. */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "log/asc_errors.h"
#include "log/lines.h"
#include "log/pasted.h"
#include "log/row.h"
#include "log/scan.h"

/* In the flags of a CANFD line, which may also hold a classic frame. */
enum {
    FLAG_REMOTE = 0x10,
    FLAG_FD = 0x1000
};

enum {
    LAST_CHANNEL = 255,
    LONGEST_HEXLIKE_NAME = 6 /* longer, it is an extended identifier whose writer left out the x */
};

struct asc {
    uint32_t base;
    bool ignores_stated_base; /* the rows contradict it */
    bool has_names;
    enum channel_numbering numbering;
    bool is_relative;
    bool is_dated;
    int64_t start_ns, offset_ns;
    struct frame exact; /* the next event, if it has FRAME_ERROR */
};

/* English or German. März comes in several encodings. */
static bool scan_month(const char **at, uint32_t *month)
{
    static const struct {
        const char *start;
        uint32_t month;
    } names[] = {{"jan", 1},  {"feb", 2},  {"apr", 4},  {"may", 5},  {"mai", 5},
                 {"m", 3},    {"jun", 6},  {"jul", 7},  {"aug", 8},  {"sep", 9},
                 {"oct", 10}, {"okt", 10}, {"nov", 11}, {"dec", 12}, {"dez", 12}};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const char *next = *at;
        if (scan_prefix(&next, names[i].start)) {
            *month = names[i].month;
            return scan_field(at) > 0;
        }
    }
    return false;
}

/* "09 Nov 2023 20:29:27 GMT", as JavaScript prints it. */
static bool read_universal_date(const char *at, int64_t *time_ns)
{
    struct date date = {0};
    return scan_number(&at, 10, 31, &date.day) && scan_month(&at, &date.month) &&
           scan_number(&at, 10, UINT32_MAX, &date.year) && scan_time_of_day(&at, &date) &&
           scan_word(&at, "gmt") && universal_date_to_time(&date, time_ns);
}

/* "Sat Sep 30 10:06:13.191 pm 2017" or "Sam Sep 30 22:06:13.191 2017" */
static bool read_date(const char *at, int64_t *time_ns)
{
    struct date date = {0};
    (void)scan_field(&at);
    if (!scan_month(&at, &date.month)) {
        return read_universal_date(at, time_ns);
    }
    if (!scan_number(&at, 10, 31, &date.day) || !scan_time_of_day(&at, &date)) {
        return false;
    }
    const bool is_afternoon = scan_word(&at, "pm");
    if ((is_afternoon || scan_word(&at, "am")) && date.hour <= 12) {
        date.hour = date.hour % 12 + (is_afternoon ? 12 : 0);
    }
    return scan_number(&at, 10, UINT32_MAX, &date.year) && date_to_time(&date, time_ns);
}

static enum line_kind read_base(struct asc *state, struct line_reading *line, const char *at)
{
    const bool is_decimal = scan_word(&at, "dec");
    if (is_decimal || scan_word(&at, "hex")) {
        if (!state->ignores_stated_base) {
            state->base = is_decimal ? 10 : 16;
        }
        state->is_relative = scan_word(&at, "timestamps relative");
        if (state->is_relative || scan_word(&at, "timestamps absolute") || at_end(at)) {
            return LINE_OTHER;
        }
    }
    return line_refuse(line,
                       "expected \"base hex\" or \"dec\", then \"timestamps absolute\" or \"relative\"");
}

static enum line_kind read_header(struct asc *state, struct line_reading *line)
{
    const char *at = line->text;
    if (scan_word(&at, "date")) {
        state->offset_ns = 0;
        state->is_dated = read_date(at, &state->start_ns);
        if (!state->is_dated) {
            line->warning = "expected a date in English or German; the times count from the start";
        }
        return state->is_dated ? LINE_OTHER : LINE_PROSE;
    }
    if (scan_word(&at, "base")) {
        return read_base(state, line, at);
    }
    if (scan_word(&at, "begin triggerblock")) {
        state->is_dated = state->is_dated || (state->offset_ns == 0 && read_date(at, &state->start_ns));
        return LINE_OTHER;
    }
    (void)scan_word(&at, "no");
    if (scan_word(&at, "internal events logged") || scan_word(&at, "end triggerblock")) {
        return LINE_OTHER;
    }
    const bool may_be_row = digit_value(line->text[0]) < 10 || line->text[0] == '-' ||
                            strcasestr(line->text, " rx ") != NULL ||
                            strcasestr(line->text, " tx ") != NULL || pasted_looks_like_row(line->text);
    return may_be_row ? line_refuse(line, "expected a time in seconds, then an event") : LINE_PROSE;
}

static bool scan_channel(struct asc *state, const char **at, struct log_row *row)
{
    uint32_t channel = 0;
    if (!scan_number(at, 10, LAST_CHANNEL, &channel)) {
        return false;
    }
    row_set_channel(row, channel, &state->numbering);
    return true;
}

static bool scan_id(const char **at, uint32_t base, struct log_row *row)
{
    const char *next = *at;
    uint32_t id = 0;
    if (scan_digits_of(&next, base, &id) == 0) {
        return false;
    }
    const bool is_extended = *next == 'x' || *next == 'X';
    next += is_extended;
    if (!ends_field(*next) || !row_set_id(row, id, is_extended)) {
        return false;
    }
    *at = next;
    return true;
}

static bool scan_direction(const char **at, struct log_row *row)
{
    if (scan_word(at, "rx")) {
        return true;
    }
    row->flags |= LOG_SENT;
    return scan_word(at, "tx");
}

/* Files in decimal have it either way. */
static bool scan_dlc(const char **at, uint32_t *dlc)
{
    return scan_number(at, 10, LARGEST_DLC, dlc) || scan_number(at, 16, LARGEST_DLC, dlc);
}

static enum line_kind read_remote(struct line_reading *line, const char *at, struct log_row *row)
{
    uint32_t dlc = 0;
    row->frame.id |= FRAME_REMOTE;
    (void)scan_dlc(&at, &dlc);
    (void)row_set_dlc(row, dlc);
    if (line->is_open && at_end(at) && dlc < 2) {
        return line_refuse(line, "if it is whole, add a line end");
    }
    return digit_value(*past_blanks(at)) < 10 ? line_refuse(line, "expected a DLC up to F, and no data")
                                              : LINE_ROW;
}

/* The "ID = 291x" at the end of a line, which is in decimal. Some writers repeat the hex there. */
static bool find_second_id(const char *at, const char *first, uint32_t *id)
{
    struct log_row second = {0};
    const char *first_end = first;
    const size_t first_length = scan_field(&first_end);
    if (strchr(at, '=') == NULL || !scan_past(&at, "id =")) {
        return false;
    }
    at = past_blanks(at);
    const bool is_repeat = strncasecmp(at, first, first_length) == 0 && ends_field(at[first_length]);
    const bool is_found = !is_repeat && scan_id(&at, 10, &second);
    *id = second.frame.id;
    return is_found;
}

/* Without the x of an extended identifier, a short field above 7FF is a name such as EEC1. */
static bool is_hexlike_name(const char *field, const char *end, const struct log_row *row)
{
    return digit_value(field[0]) >= 10 && (row->frame.id & FRAME_EXTENDED) && digit_value(end[-1]) < 16 &&
           end - field <= LONGEST_HEXLIKE_NAME;
}

/* With a database, a name stands for the identifier. No name starts with a digit, but some look like hex. */
static bool scan_id_or_name(struct asc *state, struct line_reading *line, const char **at,
                            struct log_row *row)
{
    const char *first = past_blanks(*at);
    const bool is_number = scan_id(at, state->base, row);
    const bool may_be_name = !is_number || digit_value(first[0]) >= 10;
    if (!is_number && scan_field(at) == 0) {
        return false;
    }
    uint32_t second_id = 0;
    const bool has_second = find_second_id(*at, first, &second_id) &&
                            (!line->is_open || strchr("xX", line->text[strlen(line->text) - 1]) != NULL);
    if (!has_second) {
        const bool may_have_lost_it = line->is_open && may_be_name && state->has_names;
        return is_number && !may_have_lost_it && !is_hexlike_name(first, *at, row);
    }
    if (may_be_name) {
        state->has_names |= !is_number || row->frame.id != second_id;
        row->frame.id = second_id;
    } else if ((row->frame.id ^ second_id) & FRAME_EXTENDED_MASK) {
        line->warning = "this row states two identifiers that differ; in such rows the first is taken";
    }
    return true;
}

static bool scan_all_bytes(const char **at, uint32_t base, struct log_row *row)
{
    uint8_t surplus = 0;
    return scan_bytes(at, base, row->frame.data, frame_bytes(&row->frame)) &&
           !scan_bytes(at, base, &surplus, 1);
}

/* Old versions of python-can write a CAN FD frame as a classic one, with its length in hex for the DLC. */
static bool scan_data(const char **at, uint32_t base, struct log_row *row)
{
    const char *length_at = *at;
    uint32_t number = 0;
    if (scan_dlc(at, &number) && row_set_dlc(row, number) && scan_all_bytes(at, base, row)) {
        return true;
    }
    *at = length_at;
    row->frame.flags = FRAME_FD;
    return scan_number(at, base, FD_MAX_BYTES, &number) && number > CLASSIC_MAX_BYTES &&
           row_set_length(row, number) && scan_all_bytes(at, base, row);
}

/* "123x Rx d 2 AA BB  Length = 1 BitCount = 2 ID = 291x" */
static enum line_kind read_classic(struct asc *state, struct line_reading *line, const char *at,
                                   struct log_row *row)
{
    if (!scan_id_or_name(state, line, &at, row)) {
        return strcasestr(at, " txrq") != NULL
                   ? LINE_OTHER
                   : line_refuse(line, "expected an identifier; log with numbers, not symbolic names");
    }
    if (!scan_direction(&at, row)) {
        return scan_word(&at, "txrq") ? LINE_OTHER
                                      : line_refuse(line, "expected Rx or Tx after the identifier");
    }
    if (scan_word(&at, "r")) {
        return read_remote(line, at, row);
    }
    if (!scan_word(&at, "d") || !scan_data(&at, state->base, row)) {
        return line_refuse(line, "expected d, a DLC, and as many bytes as it says");
    }
    return line->is_open && state->base == 10 && at_end(at)
               ? line_refuse(line, "if it is whole, add a line end")
               : LINE_ROW;
}

/* After the data come the duration, the count of bits, and the flags. */
static bool scan_fd_flags(const char **at, uint32_t *flags)
{
    uint32_t duration_ns = 0;
    uint32_t bits = 0;
    return scan_number(at, 10, UINT32_MAX, &duration_ns) && scan_number(at, 10, UINT32_MAX, &bits) &&
           scan_number(at, 16, UINT32_MAX, flags);
}

/* "Rx 123 [name] BRS ESI DLC length data..." */
static enum line_kind read_fd(const struct asc *state, struct line_reading *line, const char *at,
                              struct log_row *row)
{
    if (!scan_direction(&at, row)) {
        return scan_word(&at, "txrq") ? LINE_OTHER : line_refuse(line, "expected Rx or Tx after the channel");
    }
    if (!line->is_open && scan_word(&at, "errorframe")) {
        asc_read_error(at, row);
        return LINE_ROW;
    }
    if (!scan_id(&at, state->base, row)) {
        return line_refuse(line, "expected an identifier");
    }
    if (digit_value(*past_blanks(at)) >= 10) {
        (void)scan_field(&at);
    }
    uint32_t brs = 0;
    uint32_t esi = 0;
    uint32_t dlc = 0;
    uint32_t length = 0;
    uint32_t flags = FLAG_FD;
    if (!scan_number(&at, 10, 1, &brs) || !scan_number(&at, 10, 1, &esi) || !scan_dlc(&at, &dlc) ||
        !scan_number(&at, 10, FD_MAX_BYTES, &length) ||
        !scan_bytes(&at, state->base, row->frame.data, length) ||
        !(at_end(at) || scan_fd_flags(&at, &flags)) || (line->is_open && at_end(at))) {
        return line_refuse(line, "expected BRS, ESI, DLC, length, data, duration, bit count and flags");
    }
    if ((flags & FLAG_FD) || brs || esi || length > CLASSIC_MAX_BYTES) {
        row->frame.flags |=
            (uint8_t)(FRAME_FD | (brs ? FRAME_FAST_DATA : 0) | (esi ? FRAME_PASSIVE_SENDER : 0));
    } else if (flags & FLAG_REMOTE) {
        row->frame.id |= FRAME_REMOTE;
    }
    return row_set_dlc(row, dlc) && frame_bytes(&row->frame) == length
               ? LINE_ROW
               : line_refuse(line, "expected the length that the DLC gives");
}

/* Summaries of frames that have lines of their own, marks, variables, and other kinds of bus. */
static bool is_other_event(const char *at)
{
    static const char *const starts[] = {"statistic:",        "j1939tp",     "start of measurement",
                                         "start der messung", "log trigger", "log direct",
                                         "trigger",           "sv:",         "tfs:",
                                         "comment:",          "gps device",  "eth ",
                                         "fr rmsg",           "fr pdu"};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        if (scan_prefix(&at, starts[i])) {
            return true;
        }
    }
    uint32_t lin_channel = 0;
    return strstr(at, " := ") != NULL || scan_word(&at, "li") ||
           (scan_prefix(&at, "l") && scan_number(&at, 10, LAST_CHANNEL, &lin_channel));
}

/* A script's own remark: words, with nothing in them that a damaged frame or error would have. */
static bool is_remark(const char *at)
{
    static const char *const marks[] = {" rx", " tx", "error", "status", "can"};
    at = past_blanks(at);
    bool is_plain = isalpha((unsigned char)*at) && strchr(at, ' ') != NULL;
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        is_plain = is_plain && strcasestr(at, marks[i]) == NULL;
    }
    return is_plain;
}

static enum line_kind read_event(struct asc *state, struct line_reading *line, const char *at,
                                 struct log_row *row)
{
    const char *const event = at;
    if (scan_channel(state, &at, row)) {
        if (!line->is_open && scan_word(&at, "errorframe")) {
            asc_read_error(at, row);
            return LINE_ROW;
        }
        if (scan_word(&at, "overloadframe")) {
            row_add_overload(row);
            return LINE_ROW;
        }
        const enum line_kind kind = read_classic(state, line, at, row);
        return kind == LINE_BAD && is_other_event(at) ? LINE_OTHER : kind;
    }
    if (scan_word(&at, "canfd") && scan_channel(state, &at, row)) {
        return read_fd(state, line, at, row);
    }
    if (scan_word(&at, "can") && scan_channel(state, &at, row) && scan_prefix(&at, "status:")) {
        return !line->is_open && asc_read_status(at, row) ? LINE_ROW
                                                          : line_refuse(line, "expected a known chip status");
    }
    return is_other_event(at) || (!line->is_open && is_remark(event))
               ? LINE_OTHER
               : line_refuse(line, "expected a channel, CAN or CANFD after the time");
}

static enum line_kind read_timed(struct asc *state, struct line_reading *line, struct log_row *row)
{
    const char *at = line->text;
    const bool is_negative = scan_char(&at, '-');
    int64_t offset_ns = 0;
    if (!scan_time(&at, SECOND_NS, &offset_ns) || !ends_field(*at)) {
        return read_header(state, line);
    }
    offset_ns = (is_negative ? -offset_ns : offset_ns) + (state->is_relative ? state->offset_ns : 0);
    if (offset_ns < -state->start_ns || offset_ns >= LATEST_TIME_NS - state->start_ns) {
        return line_refuse(line, "expected a time between 1970 and 2112");
    }
    state->offset_ns = offset_ns;
    row->time_ns = state->start_ns + offset_ns;
    return read_event(state, line, at, row);
}

static enum line_kind read_line(void *context, struct line_reading *line, struct log_row *row)
{
    struct asc *state = context;
    if (line->text[0] == ';') {
        return LINE_OTHER;
    }
    const enum line_kind kind = read_timed(state, line, row);
    if (state->exact.id & row->frame.id & FRAME_ERROR) {
        row->frame.id = state->exact.id;
        (void)row_set_dlc(row, state->exact.dlc);
        memcpy(row->frame.data, state->exact.data, CLASSIC_MAX_BYTES);
    }
    state->exact.id = 0;
    return kind;
}

static void note(void *context, const char *at)
{
    struct asc *state = context;
    uint32_t id = 0;
    struct frame frame;
    struct error unused;
    if (scan_prefix(&at, ASC_EXACT_ERROR) && scan_digits_of(&at, 16, &id) == 8 &&
        (id & ~FRAME_EXTENDED_MASK) == FRAME_ERROR && scan_char(&at, '#') &&
        frame_parse_data(at, &frame, &unused)) {
        state->exact = frame;
        state->exact.id = id;
    }
}

/* How the first rows of a file fare in one base. */
struct trial {
    uint32_t base;
    uint32_t sound_rows; /* read, and not contradicted by their own "ID =" */
    uint32_t other_rows;
};

/* Returns the base that the header names, or 0. */
static uint32_t try_base(struct span head, struct trial *trial)
{
    uint32_t stated_base = 0;
    struct asc state = {.base = trial->base, .ignores_stated_base = true};
    char text[LINES_AHEAD_SIZE];
    while (lines_look_ahead(&head, text)) {
        struct line_reading line = {.text = text};
        struct log_row row = {0};
        const char *at = text;
        if (scan_word(&at, "base")) {
            if (stated_base != 0) {
                break; /* a file that was joined on may have another base */
            }
            stated_base = scan_word(&at, "dec") ? 10 : 16;
        }
        const enum line_kind kind = read_line(&state, &line, &row);
        const bool is_frame = kind == LINE_ROW && !(row.frame.id & FRAME_ERROR);
        trial->sound_rows += is_frame && line.warning == NULL;
        trial->other_rows += kind == LINE_BAD || (is_frame && line.warning != NULL);
    }
    return stated_base;
}

/* An excerpt has lost its header, and a converter may write "base hex" above any numbers. */
static void start(void *context, struct log_input *input)
{
    struct asc *state = context;
    const struct span head = source_peek(input->source);
    struct trial hex = {.base = 16};
    struct trial decimal = {.base = 10};
    const uint32_t stated_base = try_base(head, &hex);
    (void)try_base(head, &decimal);
    const struct trial assumed = stated_base == 10 ? decimal : hex;
    const struct trial other = stated_base == 10 ? hex : decimal;
    const uint32_t weight = stated_base != 0 ? 2 : 1;
    state->base = assumed.base;
    if (other.sound_rows > weight * assumed.sound_rows && other.other_rows * 20 <= other.sound_rows) {
        state->base = other.base;
        state->ignores_stated_base = stated_base != 0;
        log_warn(input, 0, "%s, but the rows are in %s, and are read so",
                 stated_base == 0 ? "no line names the base" : "the header names another base",
                 other.base == 10 ? "decimal" : "hex");
    } else if (stated_base == 0 && other.sound_rows >= assumed.sound_rows && other.sound_rows > 0) {
        log_warn(input, 0,
                 "no line names the base, and the rows could be in either; they are read as hex, so add a "
                 "first line \"base dec\" if that is wrong");
    }
}

static bool claims(const char *text)
{
    const char *at = text;
    struct line_reading line = {.text = text};
    return scan_word(&at, "base hex") || scan_word(&at, "base dec") || scan_word(&at, "begin triggerblock") ||
           read_line(&(struct asc){.base = 16}, &line, &(struct log_row){0}) == LINE_ROW ||
           read_line(&(struct asc){.base = 10}, &line, &(struct log_row){0}) == LINE_ROW;
}

const struct log_format asc_format = {
    .name = "Vector ASC",
    .lines = &(const struct line_format){.claims = claims,
                                         .state_size = sizeof(struct asc),
                                         .start = start,
                                         .read = read_line,
                                         .note = note},
};
