/* Vector's ASC, as CANalyzer, CANoe, log2asc and python-can write it. */
#include <string.h>

#include "log/asc_errors.h"
#include "log/format.h"
#include "log/row.h"
#include "log/scan.h"

/* In the flags of a CANFD line, which may also hold a classic frame. */
enum {
    FLAG_REMOTE = 0x10,
    FLAG_FD = 0x1000
};

enum {
    LAST_CHANNEL = 255
};

struct asc {
    uint32_t base;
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

/* "Sat Sep 30 10:06:13.191 pm 2017" or "Sam Sep 30 22:06:13.191 2017" */
static bool read_date(const char *at, int64_t *time_ns)
{
    struct date date = {0};
    if (scan_field(&at) == 0 || !scan_month(&at, &date.month) || !scan_number(&at, 10, 31, &date.day) ||
        !scan_time_of_day(&at, &date)) {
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
        state->base = is_decimal ? 10 : 16;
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
        return state->is_dated ? LINE_OTHER : line_refuse(line, "expected a date in English or German");
    }
    if (scan_word(&at, "base")) {
        return read_base(state, line, at);
    }
    if (scan_word(&at, "begin triggerblock")) {
        state->is_dated = state->is_dated || (state->offset_ns == 0 && read_date(at, &state->start_ns));
        return LINE_OTHER;
    }
    (void)scan_word(&at, "no");
    return scan_word(&at, "internal events logged") || scan_word(&at, "end triggerblock")
               ? LINE_OTHER
               : line_refuse(line, "expected a time in seconds, then an event");
}

static bool scan_channel(const char **at, struct log_row *row)
{
    uint32_t channel = 0;
    if (!scan_number(at, 10, LAST_CHANNEL, &channel) || channel == 0) {
        return false;
    }
    row_set_bus(row, channel - 1);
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

/* "123x Rx d 2 AA BB  Length = 1 BitCount = 2 ID = 291x". With a database, a name stands first. */
static enum line_kind read_classic(const struct asc *state, struct line_reading *line, const char *at,
                                   struct log_row *row)
{
    if (!scan_id(&at, state->base, row)) {
        const char *trailer = at;
        if (line->is_open || scan_field(&at) == 0 || !scan_past(&trailer, "id =") ||
            !scan_id(&trailer, 10, row)) {
            return line_refuse(line, "expected an identifier; log with numbers, not symbolic names");
        }
    }
    if (!scan_direction(&at, row)) {
        return scan_word(&at, "txrq") ? LINE_OTHER
                                      : line_refuse(line, "expected Rx or Tx after the identifier");
    }
    if (scan_word(&at, "r")) {
        return read_remote(line, at, row);
    }
    uint32_t dlc = 0;
    uint8_t surplus = 0;
    if (!scan_word(&at, "d") || !scan_dlc(&at, &dlc) || !row_set_dlc(row, dlc) ||
        !scan_bytes(&at, state->base, row->frame.data, frame_bytes(&row->frame)) ||
        scan_bytes(&at, state->base, &surplus, 1)) {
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

static enum line_kind read_event(const struct asc *state, struct line_reading *line, const char *at,
                                 struct log_row *row)
{
    if (scan_channel(&at, row)) {
        if (!line->is_open && scan_word(&at, "errorframe")) {
            asc_read_error(at, row);
            return LINE_ROW;
        }
        if (scan_word(&at, "overloadframe")) {
            row_add_error(row, CAN_ERR_PROT);
            row->frame.data[2] = CAN_ERR_PROT_OVERLOAD;
            return LINE_ROW;
        }
        const enum line_kind kind = read_classic(state, line, at, row);
        return kind == LINE_BAD && is_other_event(at) ? LINE_OTHER : kind;
    }
    if (scan_word(&at, "canfd") && scan_channel(&at, row)) {
        return read_fd(state, line, at, row);
    }
    if (scan_word(&at, "can") && scan_channel(&at, row) && scan_prefix(&at, "status:")) {
        return !line->is_open && asc_read_status(at, row) ? LINE_ROW
                                                          : line_refuse(line, "expected a known chip status");
    }
    return is_other_event(at) ? LINE_OTHER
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

static void start(void *context, struct log_input *input)
{
    (void)input;
    struct asc *state = context;
    state->base = 16;
}

static bool claims(const char *text)
{
    const char *at = text;
    struct line_reading line = {.text = text};
    return scan_word(&at, "base hex") || scan_word(&at, "base dec") || scan_word(&at, "begin triggerblock") ||
           read_line(&(struct asc){.base = 16}, &line, &(struct log_row){0}) == LINE_ROW;
}

const struct log_format asc_format = {
    .name = "Vector ASC",
    .lines = &(const struct line_format){.claims = claims,
                                         .state_size = sizeof(struct asc),
                                         .start = start,
                                         .read = read_line,
                                         .note = note},
};
