#include "base/text.h"

#include <ctype.h>
#include <iconv.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    LONGEST_WORD = 48,
    LONGEST_LIST_BYTES = 700, /* which leaves an error room for its place */
    LONGEST_CHARACTER_BYTES = 4
};

void text_append(char *buffer, size_t size, const char *format, ...)
{
    const size_t used = strlen(buffer);
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(buffer + used, size - used, format, arguments);
    va_end(arguments);
}

int32_t text_find(const char *word, const char *const *choices)
{
    for (int32_t i = 0; choices[i] != NULL; i++) {
        if (strcmp(word, choices[i]) == 0) {
            return i;
        }
    }
    return -1;
}

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Edits between two words, ignoring case; swapping two neighbours counts as one. */
static size_t edit_distance(const char *a, const char *b)
{
    const size_t rows = strnlen(a, LONGEST_WORD);
    const size_t columns = strnlen(b, LONGEST_WORD);
    size_t cost[LONGEST_WORD + 1][LONGEST_WORD + 1] = {{0}};
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            const size_t differs = tolower((unsigned char)a[i - 1]) != tolower((unsigned char)b[j - 1]);
            cost[i][j] = least(least(cost[i - 1][j], cost[i][j - 1]) + 1, cost[i - 1][j - 1] + differs);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
                cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + 1);
            }
        }
    }
    return cost[rows][columns];
}

const char *text_nearest(const char *word, const char *const *choices)
{
    const char *nearest = NULL;
    size_t best = strlen(word) / 3 + 2;
    for (size_t i = 0; choices[i] != NULL; i++) {
        const size_t distance = edit_distance(word, choices[i]);
        if (distance < best) {
            best = distance;
            nearest = choices[i];
        }
    }
    return nearest;
}

void text_suggest(char *buffer, size_t size, const char *word, const char *const *choices)
{
    const char *nearest = text_nearest(word, choices);
    buffer[0] = '\0';
    if (nearest != NULL) {
        text_append(buffer, size, "did you mean \"%s\"?", nearest);
        return;
    }
    size_t count = 0;
    for (; choices[count] != NULL; count++) {
        text_append(buffer, size, "%s%s", count == 0 ? "use one of: " : ", ", choices[count]);
    }
    if (strlen(buffer) >= least(size - 1, LONGEST_LIST_BYTES)) {
        (void)snprintf(buffer, size,
                       "the %zu choices do not fit here; for a quantity, see \"canrig list quantities\"",
                       count);
    }
}

/* The length of the printable UTF-8 character at `text`, or 0. */
static size_t printable_length(char *text)
{
    if ((unsigned char)text[0] < 0x80) {
        return text[0] >= ' ' && text[0] != 0x7F;
    }
    iconv_t decoder = iconv_open("WCHAR_T", "UTF-8");
    if ((intptr_t)decoder == -1) {
        return 0;
    }
    wchar_t code = 0;
    char *from = text;
    char *to = (char *)&code;
    size_t size = strnlen(text, LONGEST_CHARACTER_BYTES);
    size_t room = sizeof code;
    (void)iconv(decoder, &from, &size, &to, &room);
    (void)iconv_close(decoder);
    /* Below U+00A0 lie control characters, and XML forbids the other two. */
    const bool is_printable = code >= 0xA0 && code <= 0x10FFFF && code != 0xFFFE && code != 0xFFFF;
    return is_printable ? (size_t)(from - text) : 0;
}

void text_make_printable(char *text)
{
    while (*text != '\0') {
        const size_t length = printable_length(text);
        if (length == 0) {
            *text++ = '?';
        }
        text += length;
    }
}
