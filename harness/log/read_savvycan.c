/* SavvyCAN's own CSV, also called GVRET, and what a spreadsheet makes of it. */
#include <string.h>

#include "log/format.h"
#include "log/row.h"
#include "log/scan.h"

enum column {
    COLUMN_TIME,
    COLUMN_ID,
    COLUMN_LENGTH,
    COLUMN_EXTENDED,
    COLUMN_DIRECTION,
    COLUMN_BUS,
    COLUMN_COUNT,
    REQUIRED_COLUMNS = COLUMN_EXTENDED
};

enum {
    MOST_CELLS = FD_MAX_BYTES + 16,
    CELL_SIZE = 24,
    ABSENT = MOST_CELLS
};

static const char *const column_names[COLUMN_COUNT] = {"time stamp", "id", "len", "extended", "dir", "bus"};

struct savvycan {
    char separator; /* 0 before the header */
    size_t byte_places[FD_MAX_BYTES];
    size_t places[COLUMN_COUNT];
    bool has_rows;
    int64_t shift_ns;
};

/* Without quotes and padding. Cells past `count` are empty, and one that is too long is "?". */
struct cells {
    size_t count;
    char text[MOST_CELLS + 1][CELL_SIZE];
};

static void split(const char *at, char separator, struct cells *cells)
{
    bool is_quoted = false;
    size_t length = 0;
    memset(cells, 0, sizeof *cells);
    for (; *at != '\0' && cells->count < MOST_CELLS - 1; at++) {
        char *cell = cells->text[cells->count];
        if (*at == '"') {
            is_quoted = !is_quoted;
        } else if (*at == separator && !is_quoted) {
            cells->count++;
            length = 0;
        } else if (length == CELL_SIZE - 1) {
            memcpy(cell, "?", sizeof "?");
        } else if (!is_blank(*at) || (length > 0 && !is_blank(cell[length - 1]))) {
            cell[length++] = *at;
        }
    }
    cells->count++;
}

static bool cell_is(const char *cell, const char *word)
{
    return scan_prefix(&cell, word) && at_end(cell);
}

static size_t place_of(const struct cells *cells, const char *name)
{
    for (size_t i = 0; i < cells->count; i++) {
        if (cell_is(cells->text[i], name)) {
            return i;
        }
    }
    return ABSENT;
}

/* The bytes of a CAN FD frame may run on past a header that ends with D8. */
static void place_bytes(struct savvycan *state, const struct cells *header)
{
    const size_t eighth = place_of(header, "d8");
    const bool runs_on = eighth != ABSENT && header->text[eighth + 1][0] == '\0';
    for (size_t i = 0; i < FD_MAX_BYTES; i++) {
        char name[CELL_SIZE];
        (void)snprintf(name, sizeof name, "d%zu", i + 1);
        const size_t onward = eighth + i + 1 - CLASSIC_MAX_BYTES;
        state->byte_places[i] =
            runs_on && i >= CLASSIC_MAX_BYTES && onward < ABSENT ? onward : place_of(header, name);
    }
}

static bool read_header(struct savvycan *state, const char *text)
{
    for (const char *separator = ",;\t|"; *separator != '\0'; separator++) {
        struct cells cells;
        split(text, *separator, &cells);
        size_t places[COLUMN_COUNT];
        size_t required = 0;
        for (size_t column = 0; column < COLUMN_COUNT; column++) {
            places[column] = place_of(&cells, column_names[column]);
            required += column < REQUIRED_COLUMNS && places[column] != ABSENT;
        }
        if (required == REQUIRED_COLUMNS && place_of(&cells, "d1") != ABSENT) {
            place_bytes(state, &cells);
            state->separator = *separator;
            memcpy(state->places, places, sizeof places);
            return true;
        }
    }
    return false;
}

static bool read_number(const char *cell, uint32_t base, uint32_t largest, uint32_t *value)
{
    if (base == 16) {
        (void)scan_prefix(&cell, "0x");
    }
    return scan_digits_of(&cell, base, value) > 0 && *value <= largest &&
           (at_end(cell) || (base == 10 && (cell_is(cell, ".0") || cell_is(cell, ",0"))));
}

/* Whole microseconds. A log may start below zero, and then counts from its first row. */
static bool read_time(struct savvycan *state, const char *cell, int64_t *time_ns)
{
    const bool is_negative = scan_char(&cell, '-');
    const char *point = strpbrk(cell, ".,");
    const bool is_whole = point == NULL || cell_is(point + 1, "0") || cell_is(point + 1, "00");
    if (!is_whole || !scan_time(&cell, MICROSECOND_NS, time_ns) || !at_end(cell)) {
        return false;
    }
    if (is_negative && !state->has_rows) {
        state->shift_ns = *time_ns;
    }
    state->has_rows = true;
    *time_ns = state->shift_ns + (is_negative ? -*time_ns : *time_ns);
    return *time_ns >= 0 && *time_ns < LATEST_TIME_NS;
}

static bool read_id(const struct savvycan *state, const struct cells *cells, struct log_row *row)
{
    const char *extended = cells->text[state->places[COLUMN_EXTENDED]];
    const bool is_extended = cell_is(extended, "true") || cell_is(extended, "wahr") || cell_is(extended, "1");
    const bool is_standard =
        cell_is(extended, "false") || cell_is(extended, "falsch") || cell_is(extended, "0");
    uint32_t id = 0;
    return (is_extended || is_standard || state->places[COLUMN_EXTENDED] == ABSENT) &&
           read_number(cells->text[state->places[COLUMN_ID]], 16, UINT32_MAX, &id) &&
           row_set_id(row, id, is_extended);
}

static bool read_origin(const struct savvycan *state, const struct cells *cells, struct log_row *row)
{
    const char *direction = cells->text[state->places[COLUMN_DIRECTION]];
    uint32_t bus = 0;
    if (state->places[COLUMN_BUS] != ABSENT &&
        !read_number(cells->text[state->places[COLUMN_BUS]], 10, UINT8_MAX, &bus)) {
        return false;
    }
    row_set_bus(row, bus);
    row->flags = cell_is(direction, "tx") ? LOG_SENT : 0;
    return row->flags != 0 || cell_is(direction, "rx") || state->places[COLUMN_DIRECTION] == ABSENT;
}

/* The file marks neither CAN FD nor remote frames. */
static bool read_data(const struct savvycan *state, const struct cells *cells, struct log_row *row)
{
    uint32_t length = 0;
    if (!read_number(cells->text[state->places[COLUMN_LENGTH]], 10, FD_MAX_BYTES, &length)) {
        return false;
    }
    row->frame.flags |= length > CLASSIC_MAX_BYTES ? FRAME_FD : 0;
    for (size_t i = 0; i < length; i++) {
        uint32_t byte = 0;
        if (!read_number(cells->text[state->byte_places[i]], 16, UINT8_MAX, &byte)) {
            return false;
        }
        row->frame.data[i] = (uint8_t)byte;
    }
    return row_set_length(row, length);
}

/* The last cell of a line that may be cut off counts only if it is a byte of two digits. */
static void drop_open_cell(const struct savvycan *state, struct cells *cells)
{
    const size_t last = cells->count - 1;
    bool is_byte = strlen(cells->text[last]) == 2;
    for (size_t column = 0; column < COLUMN_COUNT; column++) {
        is_byte = is_byte && state->places[column] != last;
    }
    if (!is_byte) {
        cells->text[last][0] = '\0';
    }
}

static enum line_kind read_line(void *context, struct line_reading *line, struct log_row *row)
{
    struct savvycan *state = context;
    const char *at = line->text;
    if (at[strspn(at, ",;|\" \t")] == '\0' || scan_prefix(&at, "sep=")) {
        return LINE_OTHER;
    }
    if (digit_value(at[0]) >= 10 && read_header(state, at)) {
        return LINE_OTHER;
    }
    if (state->separator == '\0') {
        return line_refuse(line, "expected the header \"Time Stamp,ID,Extended,Dir,Bus,LEN,D1,...\" first");
    }
    struct cells cells;
    split(at, state->separator, &cells);
    if (line->is_open) {
        drop_open_cell(state, &cells);
    }
    if (!read_time(state, cells.text[state->places[COLUMN_TIME]], &row->time_ns)) {
        return line_refuse(line, "expected whole microseconds under Time Stamp");
    }
    if (!read_id(state, &cells, row) || !read_origin(state, &cells, row)) {
        return line_refuse(
            line, "expected a hex ID, true or false under Extended, Rx or Tx under Dir, and a bus number");
    }
    return read_data(state, &cells, row) ? LINE_ROW
                                         : line_refuse(line, "expected as many hex bytes as LEN says");
}

static bool claims(const char *text)
{
    return read_header(&(struct savvycan){0}, text);
}

const struct log_format savvycan_format = {
    .name = "SavvyCAN CSV",
    .lines = &(
        const struct line_format){.claims = claims, .state_size = sizeof(struct savvycan), .read = read_line},
};
