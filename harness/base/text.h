/* Text helpers for messages. */
#ifndef CANRIG_BASE_TEXT_H
#define CANRIG_BASE_TEXT_H

#include "base/common.h"

/* Appends to the string in `buffer`, cutting what does not fit. */
void text_append(char *buffer, size_t size, const char *format, ...) PRINTF_LIKE(3);

/* The index of `word` in a NULL-terminated list, or -1. */
int32_t text_find(const char *word, const char *const *choices);

/* The choice that `word` may be a misspelling of, or NULL. */
const char *text_nearest(const char *word, const char *const *choices);

/* Writes `did you mean "x"?` if a choice is near enough to `word`, and otherwise the choices, if they fit. */
void text_suggest(char *buffer, size_t size, const char *word, const char *const *choices);

/* Replaces control characters and bytes that are not UTF-8 with '?', so that any report can hold the text. */
void text_make_printable(char *text);

#endif
