/*
 * Private to this folder: a cursor in the text of a DBC file.
 *
 * People and tools leave out semicolons, so a statement also ends where a line begins with a keyword. No
 * function but scanner_next_statement and scanner_take_object passes that end. One that returns false has
 * taken nothing.
 */
#ifndef CANRIG_DBC_SCANNER_H
#define CANRIG_DBC_SCANNER_H

#include "base/common.h"

struct span {
    const char *text;
    size_t size;
};

struct scanner {
    const char *at;     /* in text that ends in NUL, and whose lines end in LF */
    bool is_line_start; /* only blanks precede `at` on its line */
};

bool span_is(struct span span, const char *text);

/* Whether nothing is left of the statement, or of its line. Both pass blanks and comments. */
bool scanner_at_end(struct scanner *scanner);
bool scanner_at_line_end(struct scanner *scanner);

/* From the end of one statement, takes the first word of the next, which may be empty. False after the last.
 */
bool scanner_next_statement(struct scanner *scanner, struct span *keyword);

bool scanner_take_mark(struct scanner *scanner, char mark);
bool scanner_take_word(struct scanner *scanner, struct span *word);
bool scanner_take_integer(struct scanner *scanner, uint64_t *value);
bool scanner_take_number(struct scanner *scanner, double *value);

/* Without its quotes, and with its escapes as they stand. */
bool scanner_take_string(struct scanner *scanner, struct span *string);

/* Takes BU_, BO_, SG_ or EV_ as what a statement is about, even from the start of a line. Empty if none is
 * next. */
struct span scanner_take_object(struct scanner *scanner);

/* Takes the next line if it has only one word, as those under NS_ do. */
bool scanner_take_lone_word(struct scanner *scanner);

/* Passes one word, string or mark. The statement must not be at its end. */
void scanner_skip_token(struct scanner *scanner);

#endif
