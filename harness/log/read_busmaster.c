/* BUSMASTER's logs of CAN and of J1939, also as SavvyCAN writes them. */
#include "log/format.h"
#include "log/row.h"
#include "log/scan.h"

#define DAY_NS (86400 * SECOND_NS)

enum time_mode {
    MODE_SYSTEM,   /* the time of day */
    MODE_ABSOLUTE, /* since the start */
    MODE_RELATIVE  /* since the row before */
};

enum protocol {
    PROTOCOL_CAN,
    PROTOCOL_J1939,
    PROTOCOL_OTHER
};

struct busmaster {
    enum protocol protocol;
    enum time_mode mode;
    uint32_t base; /* 0 until the header tells */
    enum channel_numbering numbering;
    int64_t start_ns, midnight_ns, last_ns;
};

/* What the columns before the data say. */
struct fields {
    uint32_t channel, length;
    const char *id;
    bool is_extended, is_remote;
};

static const struct {
    const char *name;
    bool is_extended, is_remote;
    uint8_t frame_flags;
} types[] = {
    {"s", false, false, 0},           {"x", true, false, 0},
    {"sr", false, true, 0},           {"xr", true, true, 0},
    {"s-fd", false, false, FRAME_FD}, {"x-fd", true, false, FRAME_FD},
};

/* "23:9:2015 22:17:28:928". The day comes first, and the milliseconds are not padded. */
static bool read_start(struct busmaster *state, const char *at)
{
    struct date date = {0};
    uint32_t milliseconds = 0;
    if (!scan_digits_of(&at, 10, &date.day) || !scan_char(&at, ':') ||
        !scan_digits_of(&at, 10, &date.month) || !scan_char(&at, ':') ||
        !scan_digits_of(&at, 10, &date.year) || !scan_time_of_day(&at, &date)) {
        return false;
    }
    if (scan_char(&at, ':') && scan_digits_of(&at, 10, &milliseconds) > 0 && milliseconds < 1000) {
        date.second_ns += milliseconds * MILLISECOND_NS;
    }
    if (!date_to_time(&date, &state->start_ns)) {
        return false;
    }
    const int64_t time_of_day_ns = (date.hour * 60 + date.minute) * (60 * SECOND_NS) + date.second_ns;
    state->midnight_ns = later_of(state->start_ns - time_of_day_ns, 0);
    state->last_ns = state->start_ns;
    return true;
}

/* The header's bit rate is left alone: some versions, and SavvyCAN, write 500000 for any bus. */
static void read_header(struct busmaster *state, struct line_reading *line, const char *at)
{
    if (scan_prefix(&at, "start date and time")) {
        if (!scan_prefix(&at, "*") && !read_start(state, at)) {
            line->warning = "cannot read this date, so the times have none";
        }
    } else if (scan_prefix(&at, "protocol can")) {
        state->protocol = PROTOCOL_CAN;
    } else if (scan_prefix(&at, "protocol ")) {
        state->protocol = scan_prefix(&at, "j1939") ? PROTOCOL_J1939 : PROTOCOL_OTHER;
    } else if (scan_prefix(&at, "hex*")) {
        state->base = 16;
    } else if (scan_prefix(&at, "dec*")) {
        state->base = 10;
    } else if (scan_prefix(&at, "system mode")) {
        state->mode = MODE_SYSTEM;
    } else if (scan_prefix(&at, "absolute mode")) {
        state->mode = MODE_ABSOLUTE;
    } else if (scan_prefix(&at, "relative mode")) {
        state->mode = MODE_RELATIVE;
    }
}

/* "22:20:14:9925". The hours may pass 24. SavvyCAN ends with milliseconds, which it may not pad. */
static bool scan_stamp(const char **at, int64_t *stamp_ns)
{
    uint32_t parts[3] = {0};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        if (scan_digits_of(at, 10, &parts[i]) == 0 || parts[i] > (i == 0 ? 9999U : 59U) ||
            !scan_char(at, ':')) {
            return false;
        }
    }
    uint32_t fraction = 0;
    const size_t digits = scan_digits_of(at, 10, &fraction);
    const int64_t unit_ns = digits == 4 ? MILLISECOND_NS / 10 : MILLISECOND_NS;
    *stamp_ns = ((parts[0] * 60 + parts[1]) * 60 + parts[2]) * SECOND_NS + fraction * unit_ns;
    return digits > 0 && digits <= 4 && ends_field(**at);
}

static int64_t time_of(struct busmaster *state, int64_t stamp_ns)
{
    if (state->mode == MODE_RELATIVE) {
        return state->last_ns + stamp_ns;
    }
    if (state->mode == MODE_ABSOLUTE) {
        return state->start_ns + stamp_ns;
    }
    if (state->midnight_ns + stamp_ns < state->last_ns - DAY_NS / 2) {
        state->midnight_ns += DAY_NS;
    }
    return state->midnight_ns + stamp_ns;
}

static bool scan_direction(const char **at, struct log_row *row)
{
    if (scan_word(at, "tx")) {
        row->flags |= LOG_SENT;
        return true;
    }
    return scan_word(at, "rx");
}

static bool scan_channel_and_id(const char **at, struct fields *fields)
{
    if (!scan_number(at, 10, UINT8_MAX, &fields->channel)) {
        return false;
    }
    fields->id = past_blanks(*at);
    return scan_field(at) > 0;
}

static bool scan_type_and_length(const char **at, struct fields *fields, struct log_row *row)
{
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (scan_word(at, types[i].name)) {
            fields->is_extended = types[i].is_extended;
            fields->is_remote = types[i].is_remote;
            row->frame.flags = types[i].frame_flags;
            return scan_number(at, 10, FD_MAX_BYTES, &fields->length);
        }
    }
    return false;
}

static bool mentions(const char *text, const char *words)
{
    return scan_past(&text, words);
}

/* From after "ERR", as in "Bus Error - Form Error(Rx)". */
static void read_error(const char *text, struct log_row *row)
{
    static const struct {
        const char *words;
        uint8_t type, place;
    } errors[] = {{"bit error", CAN_ERR_PROT_BIT, 0},
                  {"form error", CAN_ERR_PROT_FORM, 0},
                  {"stuff error", CAN_ERR_PROT_STUFF, 0},
                  {"crc error", CAN_ERR_PROT_UNSPEC, CAN_ERR_PROT_LOC_CRC_SEQ},
                  {"ack error", CAN_ERR_PROT_UNSPEC, CAN_ERR_PROT_LOC_ACK}};
    row->flags = 0;
    if (mentions(text, "overflow")) {
        row_add_status(row, CAN_ERR_CRTL_RX_OVERFLOW);
        return;
    }
    row_add_error(row, CAN_ERR_BUSERROR);
    for (size_t i = 0; i < COUNT_OF(errors); i++) {
        if (mentions(text, errors[i].words)) {
            row_add_error(row, CAN_ERR_PROT | (errors[i].place == CAN_ERR_PROT_LOC_ACK ? CAN_ERR_ACK : 0));
            row->frame.data[2] = errors[i].type | (mentions(text, "(tx)") ? CAN_ERR_PROT_TX : 0);
            row->frame.data[3] = errors[i].place;
        }
    }
}

/*
 * Some versions log a driver's report as a standard frame with 16 bits for an identifier. The low byte is 1
 * for a bus error, or the chip's state, and then the high byte is its TEC.
 */
static enum line_kind read_disguised_error(struct line_reading *line, uint32_t id, struct log_row *row)
{
    const uint32_t kind = id & 0xFF;
    row->flags = 0;
    row->frame.flags = 0;
    if (kind == 1) {
        row_add_error(row, CAN_ERR_BUSERROR);
    } else if (kind == 2 || kind == 4 || kind == 8) {
        row_add_counters(row, id >> 8, 0);
        (void)row_add_state_of_counters(row);
    } else {
        return line_refuse(line, "expected an identifier up to 7FF for the type s");
    }
    line->warning = "standard frames with an identifier above 7FF are read as the driver's error reports";
    return LINE_ROW;
}

/* Only hex has "0x", and only decimal has bytes of three digits. */
static uint32_t base_of(const struct busmaster *state, struct line_reading *line, const char *id,
                        const char *data)
{
    uint32_t shown = 0;
    uint32_t byte = 0;
    if (scan_prefix(&id, "0x")) {
        shown = 16;
    } else if (scan_digits_of(&data, 10, &byte) == 3) {
        shown = 10;
    }
    if (shown == 0 && state->base == 0) {
        line->warning = "no line says ***HEX*** or ***DEC***, so numbers are read as hex";
        return 16;
    }
    if (shown != 0 && state->base != 0 && shown != state->base) {
        line->warning = "this row is not in the base that the header names; such rows are read in their own";
    }
    return shown != 0 ? shown : state->base;
}

/* Some versions leave the bytes of an earlier frame after the data, so what follows it is ignored. */
static enum line_kind read_frame(const struct busmaster *state, struct line_reading *line, const char *at,
                                 const struct fields *fields, struct log_row *row)
{
    const uint32_t base = base_of(state, line, fields->id, at);
    const char *id_text = fields->id;
    uint32_t id = 0;
    (void)scan_prefix(&id_text, "0x");
    if (!scan_number(&id_text, base, FRAME_EXTENDED_MASK, &id)) {
        return line_refuse(line, "expected an identifier of up to 29 bits");
    }
    if (!fields->is_extended && id > FRAME_STANDARD_MASK && id <= UINT16_MAX) {
        return read_disguised_error(line, id, row);
    }
    (void)row_set_id(row, id, fields->is_extended);
    row->frame.id |= fields->is_remote ? FRAME_REMOTE : 0;
    row->frame.flags |= fields->length > CLASSIC_MAX_BYTES ? FRAME_FD : 0;
    if (!row_set_length(row, fields->length) ||
        !scan_bytes(&at, base, row->frame.data, frame_bytes(&row->frame))) {
        return line_refuse(line, "expected a length, and as many bytes as it says");
    }
    const bool may_be_cut = line->is_open && at_end(at) && (base == 10 || frame_bytes(&row->frame) == 0);
    return may_be_cut ? line_refuse(line, "if it is whole, add a line end") : LINE_ROW;
}

/* "Rx 1 0x120 s 2 01 02" */
static enum line_kind read_can(struct busmaster *state, struct line_reading *line, const char *at,
                               struct log_row *row)
{
    struct fields fields = {0};
    if (!scan_direction(&at, row) || !scan_channel_and_id(&at, &fields)) {
        return line_refuse(line, "expected Rx or Tx, a channel and an identifier after the time");
    }
    row_set_channel(row, fields.channel, &state->numbering);
    if (!line->is_open && scan_word(&at, "err")) {
        read_error(at, row);
        return LINE_ROW;
    }
    if (!scan_type_and_length(&at, &fields, row)) {
        return line_refuse(line, "expected a type such as s, x or sr, and a length, after the identifier");
    }
    return read_frame(state, line, at, &fields, row);
}

/* "1 18eeff00 0x00EE00 ACL 00 FF 006 Tx 8 01 ...". A longer message sums up frames that have their own rows.
 */
static enum line_kind read_j1939(struct busmaster *state, struct line_reading *line, const char *at,
                                 struct log_row *row)
{
    enum {
        COLUMNS_FROM_THE_ID = 5
    };
    struct fields fields = {.is_extended = true};
    const bool has_id = scan_channel_and_id(&at, &fields);
    for (size_t i = 0; i < COLUMNS_FROM_THE_ID; i++) {
        (void)scan_field(&at);
    }
    if (!has_id || !scan_direction(&at, row) || !scan_number(&at, 10, UINT32_MAX, &fields.length)) {
        return line_refuse(line, "expected the columns of a J1939 log");
    }
    row_set_channel(row, fields.channel, &state->numbering);
    return fields.length > CLASSIC_MAX_BYTES ? LINE_OTHER : read_frame(state, line, at, &fields, row);
}

static enum line_kind read_line(void *context, struct line_reading *line, struct log_row *row)
{
    struct busmaster *state = context;
    const char *at = line->text;
    int64_t stamp_ns = 0;
    if (scan_prefix(&at, "***")) {
        read_header(state, line, at);
        return LINE_OTHER;
    }
    if (!scan_stamp(&at, &stamp_ns)) {
        return digit_value(line->text[0]) < 10 ? line_refuse(line, "expected a time such as 10:00:00:0100")
                                               : LINE_PROSE;
    }
    if (state->protocol == PROTOCOL_OTHER) {
        line->warning = "this is BUSMASTER's log of another bus than CAN, so its rows are passed over";
        return LINE_OTHER;
    }
    row->time_ns = time_of(state, stamp_ns);
    if (row->time_ns >= LATEST_TIME_NS) {
        return line_refuse(line, "expected a time before 2112");
    }
    state->last_ns = row->time_ns;
    return state->protocol == PROTOCOL_CAN ? read_can(state, line, at, row)
                                           : read_j1939(state, line, at, row);
}

static bool claims(const char *text)
{
    struct line_reading line = {.text = text};
    return scan_prefix(&text, "***busmaster") ||
           read_line(&(struct busmaster){0}, &line, &(struct log_row){0}) == LINE_ROW;
}

const struct log_format busmaster_format = {
    .name = "BUSMASTER",
    .lines = &(const struct line_format){.claims = claims,
                                         .state_size = sizeof(struct busmaster),
                                         .read = read_line},
};
