/* The CSV that python-can writes, and what a spreadsheet makes of it. */
#include <math.h>
#include <nettle/base64.h>
#include <string.h>

#include "log/cells.h"
#include "log/format.h"
#include "log/row.h"
#include "log/scan.h"

enum column {
    COLUMN_TIME,
    COLUMN_ID,
    COLUMN_EXTENDED,
    COLUMN_REMOTE,
    COLUMN_ERROR,
    COLUMN_DLC,
    COLUMN_DATA,
    COLUMN_COUNT
};

static const char *const column_names[COLUMN_COUNT] = {
    "timestamp", "arbitration_id", "extended", "remote", "error", "dlc", "data"};

struct python_can {
    char separator; /* 0 before the header */
    size_t places[COLUMN_COUNT];
};

struct fields {
    uint32_t id, dlc;
    bool is_extended, is_remote, is_error;
    size_t length;
    uint8_t data[BASE64_DECODE_LENGTH(CELL_SIZE)];
};

static bool read_header(struct python_can *state, const char *text)
{
    for (const char *separator = CELL_SEPARATORS; *separator != '\0'; separator++) {
        struct cells cells;
        struct python_can found = {.separator = *separator};
        bool has_all = true;
        cells_split(text, *separator, &cells);
        for (size_t column = 0; has_all && column < COLUMN_COUNT; column++) {
            found.places[column] = cells_place_of(&cells, column_names[column]);
            has_all = found.places[column] != CELL_ABSENT;
        }
        if (has_all) {
            *state = found;
            return true;
        }
    }
    return false;
}

/* A float as Python prints it, so the last digits are noise, and a small one is like "1e-05". */
static bool read_time(const char *cell, int64_t *time_ns)
{
    const char *at = cell;
    uint32_t exponent = 0;
    if (!scan_time(&at, SECOND_NS, time_ns)) {
        return false;
    }
    if (scan_prefix(&at, "e-") && scan_digits_of(&at, 10, &exponent) > 0) {
        *time_ns = llround((double)*time_ns * pow(10, -(double)exponent));
    }
    *time_ns = nearest_microsecond(*time_ns);
    return at_end(at) && *time_ns < LATEST_TIME_NS;
}

static bool read_base64(const char *cell, struct fields *fields)
{
    struct base64_decode_ctx decoder;
    base64_decode_init(&decoder);
    return base64_decode_update(&decoder, &fields->length, fields->data, strlen(cell), cell) &&
           base64_decode_final(&decoder) && fields->length <= FD_MAX_BYTES;
}

/* Scripts that imitate the file may write decimal, so only the prefix makes an identifier hex for certain. */
static bool read_fields(const size_t places[COLUMN_COUNT], const struct cells *cells, struct fields *fields)
{
    const char *id = cell_at(cells, places[COLUMN_ID]);
    return scan_prefix(&id, "0x") && cell_number(id, 16, UINT32_MAX, &fields->id) &&
           cell_flag(cell_at(cells, places[COLUMN_EXTENDED]), &fields->is_extended) &&
           cell_flag(cell_at(cells, places[COLUMN_REMOTE]), &fields->is_remote) &&
           cell_flag(cell_at(cells, places[COLUMN_ERROR]), &fields->is_error) &&
           cell_number(cell_at(cells, places[COLUMN_DLC]), 10, FD_MAX_BYTES, &fields->dlc);
}

/* The file does not mark CAN FD. Its "dlc" is then the count of bytes. */
static bool set_frame(const struct fields *fields, struct log_row *row)
{
    if (!row_set_id(row, fields->id, fields->is_extended)) {
        return false;
    }
    if (fields->is_remote) {
        row->frame.id |= FRAME_REMOTE;
        return row_set_dlc(row, fields->dlc);
    }
    memcpy(row->frame.data, fields->data, fields->length);
    if (fields->length > CLASSIC_MAX_BYTES) {
        row->frame.flags = FRAME_FD;
        return row_set_length(row, (uint32_t)fields->length) &&
               (fields->dlc == fields->length || fields->dlc == row->frame.dlc);
    }
    return row_set_dlc(row, fields->dlc) && frame_bytes(&row->frame) == fields->length;
}

static enum line_kind read_row(const struct python_can *state, struct line_reading *line, struct log_row *row)
{
    struct cells cells;
    struct fields fields = {0};
    cells_split(line->text, state->separator, &cells);
    if (!read_time(cell_at(&cells, state->places[COLUMN_TIME]), &row->time_ns)) {
        return line_refuse(line, "expected seconds, with all their digits, under timestamp");
    }
    if (!read_fields(state->places, &cells, &fields)) {
        return line_refuse(line, "expected an identifier such as 0x120, three flags of 0 or 1, and a DLC");
    }
    if (!read_base64(cell_at(&cells, state->places[COLUMN_DATA]), &fields)) {
        return line_refuse(line, "expected up to 64 bytes in base64 under data");
    }
    const bool is_whole =
        state->places[COLUMN_DATA] + 1 == cells.count && (fields.is_remote || fields.length == fields.dlc);
    if (line->is_open && !is_whole) {
        return line_refuse(line, "if it is whole, add a line end");
    }
    row_set_bus(row, 0);
    if (fields.is_error) {
        row_set_python_can_error(row, fields.id, fields.data, fields.length);
        return LINE_ROW;
    }
    return set_frame(&fields, row)
               ? LINE_ROW
               : line_refuse(line, "expected up to 29 bits, and as many bytes as dlc says");
}

static enum line_kind read_line(void *context, struct line_reading *line, struct log_row *row)
{
    struct python_can *state = context;
    const bool starts_with_digit = digit_value(line->text[0]) < 10;
    if (cells_say_nothing(line->text) || (!starts_with_digit && read_header(state, line->text))) {
        return LINE_OTHER;
    }
    if (state->separator != '\0') {
        return read_row(state, line, row);
    }
    return starts_with_digit ? line_refuse(line, "expected the header \"timestamp,arbitration_id,...\" first")
                             : LINE_PROSE;
}

static bool claims(const char *text)
{
    return read_header(&(struct python_can){0}, text);
}

const struct log_format python_can_format = {
    .name = "python-can CSV",
    .lines = &(const struct line_format){.claims = claims,
                                         .state_size = sizeof(struct python_can),
                                         .read = read_line},
};
