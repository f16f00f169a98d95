/* PEAK's TRC, versions 1.0 to 2.1. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "log/lines.h"
#include "log/row.h"
#include "log/scan.h"

/* As in PCAN-Basic. HEAVY means error-passive on some adapters, and only a warning on others. */
enum {
    STATUS_SEND_FULL = 0x01 | 0x80,
    STATUS_OVERRUN = 0x02 | 0x40,
    STATUS_LIGHT_OR_HEAVY = 0x04 | 0x08,
    STATUS_BUS_OFF = 0x10,
    STATUS_PASSIVE = 0x40000
};

enum {
    COLUMNS_SIZE = 16,
    DAYS_BEFORE_1970 = 25569, /* from 30 December 1899 */
    DAY_S = 86400
};

enum kind {
    KIND_FRAME,
    KIND_STATUS,
    KIND_ERROR,
    KIND_COUNTERS,
    KIND_EVENT
};

/* The letters of $COLUMNS. K stands for the type column of version 1, which also gives the direction. */
static const struct {
    const char *version, *columns;
} versions[] = {{"1.0", "NOILD"},    {"1.1", "NOKILD"},  {"1.2", "NOBKILD"},
                {"1.3", "NOBKIRLD"}, {"2.0", "NOTIdlD"}, {"2.1", "NOTBIdRLD"}};

static const struct type {
    char column;
    const char *name;
    enum kind kind;
    uint8_t row_flags, frame_flags;
} types[] = {
    {'K', "rx", KIND_FRAME, 0, 0},
    {'K', "tx", KIND_FRAME, LOG_SENT, 0},
    {'K', "warng", KIND_STATUS, 0, 0},
    {'K', "error", KIND_ERROR, 0, 0},
    {'T', "dt", KIND_FRAME, 0, 0},
    {'T', "fd", KIND_FRAME, 0, FRAME_FD},
    {'T', "fb", KIND_FRAME, 0, FRAME_FD | FRAME_FAST_DATA},
    {'T', "fe", KIND_FRAME, 0, FRAME_FD | FRAME_PASSIVE_SENDER},
    {'T', "bi", KIND_FRAME, 0, FRAME_FD | FRAME_FAST_DATA | FRAME_PASSIVE_SENDER},
    {'T', "st", KIND_STATUS, 0, 0},
    {'T', "er", KIND_ERROR, 0, 0},
    {'T', "ec", KIND_COUNTERS, 0, 0},
    {'T', "ev", KIND_EVENT, 0, 0},
};

struct trc {
    char columns[COLUMNS_SIZE]; /* empty in a version that we do not know */
    bool has_start_time, has_long_dlcs;
    int64_t start_ns;
};

/* What the columns before the data say. */
struct fields {
    enum kind kind;
    bool is_remote, has_dlc;
    uint32_t id, size;
    size_t id_digits;
};

static bool read_version(struct trc *state, const char *at)
{
    state->columns[0] = '\0';
    for (size_t i = 0; i < COUNT_OF(versions); i++) {
        if (scan_prefix(&at, versions[i].version)) {
            (void)snprintf(state->columns, sizeof state->columns, "%s", versions[i].columns);
        }
    }
    return state->columns[0] != '\0';
}

/* Here letter case has a meaning, so a list that has lost it leaves the version's usual columns. */
static bool read_columns(struct trc *state, const char *at)
{
    char columns[COLUMNS_SIZE] = "";
    size_t count = 0;
    do {
        at = past_blanks(at);
        if (*at == '\0' || strchr("NOTBIdRlLDnotbir", *at) == NULL || count == COLUMNS_SIZE - 1) {
            return false;
        }
        columns[count++] = *at++;
    } while (scan_char(&at, ','));
    if (strchr(columns, 'd') != NULL && strchr(columns, 'D') == columns + count - 1 &&
        strchr(columns, 'O') != NULL && strchr(columns, 'T') != NULL && state->columns[0] != '\0') {
        memcpy(state->columns, columns, sizeof columns);
    }
    return true;
}

/* Days and their fraction, in local time. */
static bool read_start_days(struct trc *state, const char *at)
{
    char number[32];
    (void)snprintf(number, sizeof number, "%s", at);
    char *comma = strchr(number, ',');
    if (comma != NULL) {
        *comma = '.';
    }
    char *end = NULL;
    const double days = strtod(number, &end) - DAYS_BEFORE_1970;
    if (!(days >= 0 && days < 1e5)) {
        return end != number && days == -DAYS_BEFORE_1970;
    }
    const int64_t wall_ns = llround(days * DAY_S * 1e6) * MICROSECOND_NS;
    const time_t wall_s = wall_ns / SECOND_NS;
    struct tm wall;
    (void)gmtime_r(&wall_s, &wall);
    const struct date date = {(uint32_t)wall.tm_year + 1900, (uint32_t)wall.tm_mon + 1,
                              (uint32_t)wall.tm_mday,        (uint32_t)wall.tm_hour,
                              (uint32_t)wall.tm_min,         wall_ns % (60 * SECOND_NS)};
    state->has_start_time = date_to_time(&date, &state->start_ns);
    return state->has_start_time;
}

/* Version 1.0 has only "Start time: 18.12.2021 14:28:07.062". */
static void read_start_date(struct trc *state, const char *at)
{
    struct date date = {0};
    if (scan_digits_of(&at, 10, &date.day) && scan_char(&at, '.') && scan_digits_of(&at, 10, &date.month) &&
        scan_char(&at, '.') && scan_digits_of(&at, 10, &date.year) && scan_time_of_day(&at, &date)) {
        (void)date_to_time(&date, &state->start_ns);
    }
}

static enum line_kind read_header(struct trc *state, struct line_reading *line, const char *at)
{
    bool is_known = true;
    if (scan_prefix(&at, "$fileversion =")) {
        is_known = read_version(state, at);
    } else if (scan_prefix(&at, "$columns =")) {
        is_known = read_columns(state, at);
    } else if (scan_prefix(&at, "$starttime =")) {
        is_known = read_start_days(state, at);
    } else if (!state->has_start_time && scan_prefix(&at, "start time:")) {
        read_start_date(state, at);
    }
    return is_known ? LINE_OTHER : line_refuse(line, "expected the header of TRC 1.0 to 2.1");
}

static bool scan_type(const char **at, char column, struct fields *fields, struct log_row *row)
{
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (types[i].column == column && scan_word(at, types[i].name)) {
            fields->kind = types[i].kind;
            row->flags |= types[i].row_flags;
            row->frame.flags |= types[i].frame_flags;
            return true;
        }
    }
    fields->is_remote = true;
    return column == 'T' && scan_word(at, "rr");
}

/* In version 2, rows other than frames have a dash or nothing for the identifier, and in 2.0 no length. */
static bool scan_column(const char **at, char column, bool is_second_version, struct fields *fields,
                        struct log_row *row)
{
    const bool is_frame = fields->kind == KIND_FRAME || !is_second_version;
    uint32_t number = 0;
    switch (column) {
    case 'N':
        return scan_digits_of(at, 10, &number) > 0 && (scan_char(at, ')') || is_second_version) &&
               ends_field(**at);
    case 'O':
        return scan_time(at, MILLISECOND_NS, &row->time_ns) && ends_field(**at);
    case 'K':
    case 'T':
        return scan_type(at, column, fields, row);
    case 'B':
        if (!scan_number(at, 10, UINT8_MAX, &number) || number == 0) {
            return false;
        }
        row_set_bus(row, number - 1);
        return true;
    case 'I':
        if (!is_frame) {
            (void)scan_word(at, "-");
            return true;
        }
        fields->id_digits = scan_digits_of(at, 16, &fields->id);
        return fields->id_digits > 0 && ends_field(**at);
    case 'd':
        if (scan_word(at, "tx")) {
            row->flags |= LOG_SENT;
            return true;
        }
        return scan_word(at, "rx");
    case 'L':
    case 'l':
        if (!is_frame && (past_blanks(*at)[0] == '\0' || !ends_field(past_blanks(*at)[1]))) {
            return true;
        }
        fields->has_dlc = column == 'L';
        return scan_number(at, 10, FD_MAX_BYTES, &fields->size);
    default:
        return scan_field(at) > 0;
    }
}

static bool read_frame(const char *at, const struct fields *fields, struct log_row *row)
{
    if (fields->id_digits == 0 || !row_set_id(row, fields->id, fields->id_digits > 4)) {
        return false;
    }
    if (scan_word(&at, "rtr") || fields->is_remote) {
        row->frame.id |= FRAME_REMOTE;
    }
    return (fields->has_dlc ? row_set_dlc(row, fields->size) : row_set_length(row, fields->size)) &&
           scan_bytes(&at, 16, row->frame.data, frame_bytes(&row->frame)) && at_end(at);
}

static bool read_status(const char *at, struct log_row *row)
{
    uint8_t bytes[4];
    if (!scan_bytes(&at, 16, bytes, sizeof bytes)) {
        return false;
    }
    const uint32_t status =
        (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
    if (status & STATUS_BUS_OFF) {
        row_add_error(row, CAN_ERR_BUSOFF);
    } else if (status & STATUS_PASSIVE) {
        row_add_status(row, ROW_PASSIVE);
    } else if (status & STATUS_LIGHT_OR_HEAVY) {
        row_add_status(row, ROW_WARNING);
    } else {
        row_add_status(row, status == 0 ? CAN_ERR_CRTL_ACTIVE : CAN_ERR_CRTL_UNSPEC);
    }
    if (status & STATUS_OVERRUN) {
        row_add_status(row, CAN_ERR_CRTL_RX_OVERFLOW);
    }
    if (status & STATUS_SEND_FULL) {
        row_add_status(row, CAN_ERR_CRTL_TX_OVERFLOW);
    }
    return true;
}

/* The type is 1, 2, 4 or 8 for a bit, form, stuff or other error, and 0 if only a counter changed. */
static bool read_error(const char *at, uint32_t type, struct log_row *row)
{
    enum {
        DIRECTION,
        PLACE,
        REC,
        TEC,
        SIZE
    };
    uint8_t bytes[SIZE];
    if (!scan_bytes(&at, 16, bytes, sizeof bytes) || !at_end(at)) {
        return false;
    }
    if (type != 0) {
        const uint32_t type_bits = type & 7 ? (uint32_t)__builtin_ctz(type) : 3;
        row_add_error_code(
            row, (uint8_t)(type_bits << 6 | (bytes[DIRECTION] ? 0x20U : 0) | (bytes[PLACE] & 0x1FU)));
    }
    row_add_counters(row, bytes[TEC], bytes[REC]);
    return true;
}

static bool read_data(const char *at, struct fields *fields, struct log_row *row)
{
    if (fields->kind == KIND_FRAME && fields->id == UINT32_MAX) {
        fields->kind = KIND_STATUS;
    } else if (fields->kind == KIND_FRAME && scan_word(&at, "error")) {
        fields->kind = KIND_ERROR;
    }
    if (fields->kind == KIND_FRAME) {
        return read_frame(at, fields, row);
    }
    row->flags = 0;
    row->frame.flags = 0;
    if (fields->kind == KIND_STATUS) {
        return read_status(at, row);
    }
    uint8_t bytes[2] = {(uint8_t)fields->id};
    if (fields->kind == KIND_ERROR) {
        return (fields->id_digits > 0 || scan_bytes(&at, 16, bytes, 1)) && read_error(at, bytes[0], row);
    }
    if (!scan_bytes(&at, 16, bytes, 2)) {
        return false;
    }
    row_add_counters(row, bytes[1], bytes[0]);
    return at_end(at);
}

static enum line_kind read_line(void *context, struct line_reading *line, struct log_row *row)
{
    struct trc *state = context;
    const char *at = line->text;
    if (scan_char(&at, ';')) {
        return read_header(state, line, at);
    }
    if (state->columns[0] == '\0') {
        return line_refuse(line, "this version of TRC is unknown; save the trace as version 2.1");
    }
    const bool is_second_version = strchr(state->columns, 'T') != NULL;
    struct fields fields = {.kind = KIND_FRAME};
    row_set_bus(row, 0);
    for (const char *column = state->columns; *column != 'D'; column++) {
        if (!scan_column(&at, *column, is_second_version, &fields, row)) {
            return line_refuse(line, "expected the columns that the header names");
        }
        if (fields.kind == KIND_EVENT) {
            return LINE_OTHER;
        }
    }
    row->time_ns += state->start_ns;
    if (row->time_ns >= LATEST_TIME_NS) {
        return line_refuse(line, "expected a time before 2112");
    }
    /* RTR may follow a length of 0, and a DLC of 1 may be the start of 12. */
    const bool may_be_remote = !is_second_version && fields.size == 0 && at_end(at);
    const bool may_be_long = fields.is_remote && fields.size == 1 && state->has_long_dlcs;
    if (line->is_open && (may_be_remote || may_be_long)) {
        return line_refuse(line, "if it is whole, add a line end");
    }
    state->has_long_dlcs |= fields.is_remote && fields.size > 9;
    return read_data(at, &fields, row)
               ? LINE_ROW
               : line_refuse(line, "expected an identifier, and as many hex bytes as the length says");
}

/* The next rate in the line, such as "500 kBit/s"; or 0. */
static double scan_rate(const char **at)
{
    while (scan_field(at) > 0) {
        const char *next = *at;
        int64_t billionths = 0;
        if (!scan_time(&next, SECOND_NS, &billionths)) {
            continue;
        }
        const bool is_mega = scan_prefix(&next, "mbit/s");
        if (is_mega || scan_prefix(&next, "kbit/s")) {
            *at = next;
            return (double)billionths / (is_mega ? 1e3 : 1e6);
        }
    }
    return 0;
}

/* The header may list each connection with its nominal and its data rate. They count only if all agree. */
static void find_bitrates(struct span head, struct log_facts *facts)
{
    char text[LINES_AHEAD_SIZE];
    while (lines_look_ahead(&head, text) && text[0] == ';') {
        const char *at = text;
        const double nominal = scan_rate(&at);
        const double data = scan_rate(&at);
        if (nominal == 0) {
            continue;
        }
        if (facts->bitrate != 0 && nominal != facts->bitrate) {
            facts->bitrate = facts->data_bitrate = 0;
            return;
        }
        facts->data_bitrate = facts->bitrate == 0 || data == facts->data_bitrate ? data : 0;
        facts->bitrate = nominal;
    }
}

static void start(void *state, struct log_input *input)
{
    (void)read_version(state, "1.0");
    find_bitrates(source_peek(input->source), &input->facts);
}

static bool claims(const char *text)
{
    struct trc state = {0};
    struct line_reading line = {.text = text};
    (void)read_version(&state, "1.0");
    return scan_prefix(&text, "; $fileversion =") || scan_prefix(&text, "; pcan-net:") ||
           read_line(&state, &line, &(struct log_row){0}) == LINE_ROW;
}

const struct log_format trc_format = {
    .name = "PEAK TRC",
    .lines =
        &(const struct line_format){
            .claims = claims, .state_size = sizeof(struct trc), .start = start, .read = read_line},
};
