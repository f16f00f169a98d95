/* What all formats of one row a line share: blank lines, comments, and the report of a bad line. */
#ifndef CANRIG_LOG_LINES_H
#define CANRIG_LOG_LINES_H

#include "log/format.h"

enum {
    LINES_AHEAD_SIZE = 512
};

/* Moves the start of the next line of `head`, trimmed, to `text`. False at the end. */
bool lines_look_ahead(struct span *head, char text[LINES_AHEAD_SIZE]);

/* False at the end. */
bool lines_next_row(const struct line_format *format, void *state, struct log_input *input,
                    struct log_row *row);

#endif
