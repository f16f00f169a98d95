/* The cells of one line of CSV, as a program or a spreadsheet saves it. */
#ifndef CANRIG_LOG_CELLS_H
#define CANRIG_LOG_CELLS_H

#include "can/frame.h"

#define CELL_SEPARATORS ",;\t|"

enum {
    MOST_CELLS = FD_MAX_BYTES + 16,
    CELL_SIZE = 96,          /* 64 bytes in base64 fit */
    CELL_ABSENT = MOST_CELLS /* the place of a column that the file lacks */
};

/* Without quotes and padding. One that is too long is "?". */
struct cells {
    size_t count;
    char text[MOST_CELLS][CELL_SIZE];
};

void cells_split(const char *at, char separator, struct cells *cells);

/* Empty past the end of the line. */
static inline const char *cell_at(const struct cells *cells, size_t place)
{
    return place < cells->count ? cells->text[place] : "";
}

/* `name` is in lower case. CELL_ABSENT if no cell has it. */
size_t cells_place_of(const struct cells *cells, const char *name);

/* An empty row, or Excel's "sep=;". */
bool cells_say_nothing(const char *line);

bool cell_is(const char *cell, const char *word);
bool cell_number(const char *cell, uint32_t base, uint32_t largest, uint32_t *value);
bool cell_flag(const char *cell, bool *flag);

#endif
