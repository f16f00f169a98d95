#include "log/cells.h"

#include <string.h>

#include "log/scan.h"

/* Returns the place of the separator or the line's end. */
static const char *take_cell(const char *at, char separator, char cell[CELL_SIZE])
{
    bool is_quoted = false;
    bool is_too_long = false;
    size_t length = 0;
    for (; *at != '\0' && (*at != separator || is_quoted); at++) {
        if (*at == '"') {
            is_quoted = !is_quoted;
        } else if (length == CELL_SIZE - 1) {
            is_too_long = true;
        } else if (!is_blank(*at) || (length > 0 && !is_blank(cell[length - 1]))) {
            cell[length++] = *at;
        }
    }
    cell[length] = '\0';
    if (is_too_long) {
        memcpy(cell, "?", sizeof "?");
    }
    return at;
}

void cells_split(const char *at, char separator, struct cells *cells)
{
    cells->count = 0;
    do {
        at = take_cell(at, separator, cells->text[cells->count++]);
    } while (*at++ != '\0' && cells->count < MOST_CELLS);
}

size_t cells_place_of(const struct cells *cells, const char *name)
{
    for (size_t i = 0; i < cells->count; i++) {
        if (cell_is(cells->text[i], name)) {
            return i;
        }
    }
    return CELL_ABSENT;
}

bool cells_say_nothing(const char *line)
{
    return line[strspn(line, CELL_SEPARATORS "\" ")] == '\0' || scan_prefix(&line, "sep=");
}

bool cell_is(const char *cell, const char *word)
{
    return scan_prefix(&cell, word) && at_end(cell);
}

bool cell_number(const char *cell, uint32_t base, uint32_t largest, uint32_t *value)
{
    if (base == 16) {
        (void)scan_prefix(&cell, "0x");
    }
    return scan_digits_of(&cell, base, value) > 0 && *value <= largest &&
           (at_end(cell) || cell_is(cell, ".0") || cell_is(cell, ",0"));
}

bool cell_flag(const char *cell, bool *flag)
{
    uint32_t number = 0;
    if (cell_number(cell, 10, 1, &number)) {
        *flag = number == 1;
        return true;
    }
    *flag = cell_is(cell, "true") || cell_is(cell, "wahr");
    return *flag || cell_is(cell, "false") || cell_is(cell, "falsch");
}
