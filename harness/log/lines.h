/* What all formats of one row a line share: blank lines, comments, and the report of a bad line. */
#ifndef CANRIG_LOG_LINES_H
#define CANRIG_LOG_LINES_H

#include "log/format.h"

enum {
    LINES_AHEAD_SIZE = 512,
    LINES_QUOTED_LENGTH = 80
};

/* Moves the start of the next line of `head`, trimmed, to `text`. False at the end. */
bool lines_look_ahead(struct span *head, char text[LINES_AHEAD_SIZE]);

/* A line, kept for a message. */
struct line_quote {
    uint64_t number; /* 0 if there is none */
    char text[LINES_QUOTED_LENGTH + sizeof "..."];
};

/* All after `input` starts zeroed. */
struct lines {
    const struct line_format *format;
    void *state;
    struct log_input *input;
    struct line_quote first_prose;
    struct line_quote unfinished;
    const char *unfinished_fault;
};

/* False at the end, and not called again then. */
bool lines_next_row(struct lines *lines, struct log_row *row);

#endif
