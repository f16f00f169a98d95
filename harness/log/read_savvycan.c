/* SavvyCAN's own CSV, also called GVRET, and what a spreadsheet makes of it. */
#include <string.h>

#include "log/cells.h"
#include "log/lines.h"
#include "log/row.h"
#include "log/scan.h"

enum {
    SHORTEST_FD_BYTES = 12 /* above 8; a row of this length with fewer bytes may have lost them */
};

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

static const char *const column_names[COLUMN_COUNT] = {"time stamp", "id", "len", "extended", "dir", "bus"};

struct savvycan {
    char separator; /* 0 before the header */
    size_t byte_places[FD_MAX_BYTES];
    size_t places[COLUMN_COUNT];
    int64_t unit_ns;
    bool has_rows;
    int64_t shift_ns;
    int64_t last_ns; /* before the first row, where that goes if it is below zero */
};

/* The bytes of a CAN FD frame may run on past a header that ends with D8. */
static void place_bytes(struct savvycan *state, const struct cells *header)
{
    const size_t eighth = cells_place_of(header, "d8");
    const bool runs_on = eighth != CELL_ABSENT && cell_at(header, eighth + 1)[0] == '\0';
    for (size_t i = 0; i < FD_MAX_BYTES; i++) {
        char name[CELL_SIZE];
        (void)snprintf(name, sizeof name, "d%zu", i + 1);
        const size_t onward = eighth + i + 1 - CLASSIC_MAX_BYTES;
        state->byte_places[i] =
            runs_on && i >= CLASSIC_MAX_BYTES && onward < CELL_ABSENT ? onward : cells_place_of(header, name);
    }
}

static bool read_header(struct savvycan *state, const char *text)
{
    for (const char *separator = CELL_SEPARATORS; *separator != '\0'; separator++) {
        struct cells cells;
        cells_split(text, *separator, &cells);
        size_t places[COLUMN_COUNT];
        size_t required = 0;
        for (size_t column = 0; column < COLUMN_COUNT; column++) {
            places[column] = cells_place_of(&cells, column_names[column]);
            if (column == COLUMN_LENGTH && places[column] == CELL_ABSENT) {
                places[column] = cells_place_of(&cells, "dlc");
            }
            required += column < REQUIRED_COLUMNS && places[column] != CELL_ABSENT;
        }
        if (required == REQUIRED_COLUMNS && cells_place_of(&cells, "d1") != CELL_ABSENT) {
            place_bytes(state, &cells);
            state->separator = *separator;
            memcpy(state->places, places, sizeof places);
            return true;
        }
    }
    return false;
}

/*
 * Whole units. A log may start below zero, and then counts from its earliest row. SavvyCAN's clock can also
 * jump back while it records.
 */
static bool read_time(struct savvycan *state, struct line_reading *line, const char *cell, int64_t *time_ns)
{
    const bool is_negative = scan_char(&cell, '-');
    const char *point = strpbrk(cell, ".,");
    const bool is_whole = point == NULL || cell_is(point + 1, "0") || cell_is(point + 1, "00");
    int64_t stamp_ns = 0;
    if (!is_whole || !scan_time(&cell, state->unit_ns, &stamp_ns) || !at_end(cell)) {
        return false;
    }
    stamp_ns = is_negative ? -stamp_ns : stamp_ns;
    if (stamp_ns < -state->shift_ns) {
        state->shift_ns = state->last_ns - stamp_ns;
        if (state->has_rows) {
            line->warning = "the time jumps back to before the log's start; from each such row on, the times "
                            "are moved to follow the row before";
        }
    }
    if (stamp_ns >= LATEST_TIME_NS - state->shift_ns) {
        return false;
    }
    state->has_rows = true;
    *time_ns = state->last_ns = state->shift_ns + stamp_ns;
    return true;
}

/* On SocketCAN, an error frame has its flag in the identifier. */
static bool read_id(const struct savvycan *state, const struct cells *cells, struct log_row *row)
{
    bool is_extended = false;
    uint32_t id = 0;
    if ((state->places[COLUMN_EXTENDED] != CELL_ABSENT &&
         !cell_flag(cell_at(cells, state->places[COLUMN_EXTENDED]), &is_extended)) ||
        !cell_number(cell_at(cells, state->places[COLUMN_ID]), 16, UINT32_MAX, &id)) {
        return false;
    }
    if (id >= FRAME_ERROR && id < FRAME_ERROR + 2 * CAN_ERR_CNT) {
        row->frame.id = id;
        return true;
    }
    return row_set_id(row, id, is_extended);
}

static bool read_origin(const struct savvycan *state, const struct cells *cells, struct log_row *row)
{
    const char *direction = cell_at(cells, state->places[COLUMN_DIRECTION]);
    uint32_t bus = 0;
    if (state->places[COLUMN_BUS] != CELL_ABSENT &&
        !cell_number(cell_at(cells, state->places[COLUMN_BUS]), 10, UINT8_MAX, &bus)) {
        return false;
    }
    row_set_bus(row, bus);
    row->flags = cell_is(direction, "tx") ? LOG_SENT : 0;
    return row->flags != 0 || cell_is(direction, "rx") || state->places[COLUMN_DIRECTION] == CELL_ABSENT;
}

/* The file marks neither CAN FD nor remote frames. */
static bool read_data(const struct savvycan *state, const struct cells *cells, struct log_row *row)
{
    uint32_t length = 0;
    if (!cell_number(cell_at(cells, state->places[COLUMN_LENGTH]), 10, FD_MAX_BYTES, &length)) {
        return false;
    }
    /* Some loggers pass on a classic frame's DLC of 9 to 15, which means 8 bytes. */
    const uint32_t stated = length;
    const bool is_raw_dlc = length > CLASSIC_MAX_BYTES && length <= LARGEST_DLC &&
                            length != SHORTEST_FD_BYTES &&
                            cell_at(cells, state->byte_places[CLASSIC_MAX_BYTES])[0] == '\0';
    length = is_raw_dlc ? CLASSIC_MAX_BYTES : length;
    row->frame.flags |= length > CLASSIC_MAX_BYTES ? FRAME_FD : 0;
    for (size_t i = 0; i < length; i++) {
        uint32_t byte = 0;
        if (!cell_number(cell_at(cells, state->byte_places[i]), 16, UINT8_MAX, &byte)) {
            return false;
        }
        row->frame.data[i] = (uint8_t)byte;
    }
    return is_raw_dlc ? row_set_dlc(row, stated) : row_set_length(row, length);
}

/* Qt keeps an error frame's classes apart from its identifier, so the file may have only the bytes. */
static void restore_error_classes(struct log_row *row)
{
    const uint8_t *data = row->frame.data;
    const uint32_t classes = (data[1] != 0 ? CAN_ERR_CRTL : 0) |
                             (data[2] != 0 || data[3] != 0 ? CAN_ERR_PROT | CAN_ERR_BUSERROR : 0) |
                             (data[6] != 0 || data[7] != 0 ? CAN_ERR_CNT : 0);
    row_add_error(row, classes);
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
    if (cells_say_nothing(at)) {
        return LINE_OTHER;
    }
    if (digit_value(at[0]) >= 10 && read_header(state, at)) {
        return LINE_OTHER;
    }
    if (state->separator == '\0') {
        return digit_value(at[0]) < 10
                   ? line_refuse(line,
                                 "expected the header \"Time Stamp,ID,Extended,Dir,Bus,LEN,D1,...\" first")
                   : LINE_PROSE;
    }
    struct cells cells;
    cells_split(at, state->separator, &cells);
    if (line->is_open) {
        drop_open_cell(state, &cells);
    }
    if (!read_time(state, line, cell_at(&cells, state->places[COLUMN_TIME]), &row->time_ns)) {
        return line_refuse(line, "expected whole microseconds under Time Stamp");
    }
    if (!read_id(state, &cells, row) || !read_origin(state, &cells, row)) {
        return line_refuse(
            line, "expected a hex ID, true or false under Extended, Rx or Tx under Dir, and a bus number");
    }
    if (!read_data(state, &cells, row)) {
        return line_refuse(line, "expected as many hex bytes as LEN says");
    }
    if (row->frame.id == FRAME_ERROR) {
        restore_error_classes(row);
        line->warning =
            "the file lacks the classes of its error frames, so a bus-off, a restart or a missing ACK "
            "cannot show; record with candump";
    }
    return LINE_ROW;
}

/* Rows come a little out of order, so the first need not be the earliest. */
static int64_t lead_of_first_row(struct savvycan trial, struct span head)
{
    int64_t earliest_ns = SECOND_NS;
    char text[LINES_AHEAD_SIZE];
    trial.last_ns = SECOND_NS;
    while (lines_look_ahead(&head, text)) {
        struct log_row row = {0};
        if (read_line(&trial, &(struct line_reading){.text = text}, &row) == LINE_ROW) {
            earliest_ns = earlier_of(earliest_ns, row.time_ns);
        }
    }
    return SECOND_NS - earliest_ns;
}

static void start(void *context, struct log_input *input)
{
    struct savvycan *state = context;
    state->unit_ns = input->options.times == LOG_TIMES_MILLISECONDS ? MILLISECOND_NS : MICROSECOND_NS;
    state->last_ns = lead_of_first_row(*state, source_peek(input->source));
}

static bool claims(const char *text)
{
    return read_header(&(struct savvycan){0}, text);
}

const struct log_format savvycan_format = {
    .name = "SavvyCAN CSV",
    .lines =
        &(const struct line_format){
            .claims = claims, .state_size = sizeof(struct savvycan), .start = start, .read = read_line},
    .times_choices = 1U << LOG_TIMES_MILLISECONDS,
};
