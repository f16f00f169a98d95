#include "log/lines.h"

#include <string.h>

#include "log/scan.h"

enum {
    ESCAPE = 0x1B,
    DOS_END_OF_FILE = 0x1A,
    HARD_SPACE = 0xA0,
    QUOTED_LENGTH = 80
};

/* As `candump -c` writes them. */
static size_t remove_colours(char *text)
{
    size_t length = 0;
    for (const char *at = text; *at != '\0'; at++) {
        const size_t digits = at[0] == ESCAPE && at[1] == '[' ? strspn(at + 2, "0123456789;") : 0;
        if (digits > 0 && at[2 + digits] == 'm') {
            at += 2 + digits;
        } else {
            text[length++] = *at;
        }
    }
    return length;
}

/* As text copied from a mail or a web page has them, in UTF-8 or Latin-1. */
static void replace_hard_spaces(char *text, size_t length)
{
    for (char *at = text; (at = memchr(at, HARD_SPACE, length - (size_t)(at - text))) != NULL; at++) {
        if (at > text && at[-1] == '\xC2') {
            at[-1] = ' ';
        }
        if (at == text || (uint8_t)at[-1] < 0x80) {
            *at = ' ';
        }
    }
}

static const char *trim(char *text, size_t length)
{
    replace_hard_spaces(text, length);
    if (memchr(text, ESCAPE, length) != NULL) {
        length = remove_colours(text);
    }
    while (length > 0 && (is_blank(text[length - 1]) || text[length - 1] == DOS_END_OF_FILE)) {
        length--;
    }
    text[length] = '\0';
    /* Files that were joined have a byte-order mark at each joint. */
    const bool is_marked = text[0] == '\xEF' && text[1] == '\xBB' && text[2] == '\xBF';
    return past_blanks(is_marked ? text + 3 : text);
}

static bool says_nothing(const char *text)
{
    return text[0] == '\0' || text[0] == '#' || (text[0] == '/' && text[1] == '/');
}

bool lines_look_ahead(struct span *head, char text[LINES_AHEAD_SIZE])
{
    while (head->size > 0) {
        const size_t length = strcspn(head->bytes, "\r\n");
        const size_t kept = length < LINES_AHEAD_SIZE ? length : LINES_AHEAD_SIZE - 1;
        memcpy(text, head->bytes, kept);
        text[kept] = '\0';
        const size_t used = length < head->size ? length + 1 : length;
        *head = (struct span){head->bytes + used, head->size - used};
        const char *trimmed = trim(text, kept);
        if (!says_nothing(trimmed)) {
            memmove(text, trimmed, strlen(trimmed) + 1);
            return true;
        }
    }
    return false;
}

/* A comment that the format did not know. A row of a sheet may also start with a semicolon. */
static bool is_remark(const char *text)
{
    return text[0] == ';' && (ends_field(text[1]) || strchr(text + 1, ';') == NULL);
}

static void report(struct log_input *input, uint64_t number, const struct line_reading *line)
{
    input->facts.is_cut_off = line->is_open;
    log_report(input, number, "%s%s: \"%.*s%s\"",
               line->is_open ? "the last line may be cut off, and is left out; " : "", line->fault,
               QUOTED_LENGTH, line->text, strlen(line->text) > QUOTED_LENGTH ? "..." : "");
}

bool lines_next_row(const struct line_format *format, void *state, struct log_input *input,
                    struct log_row *row)
{
    struct line line;
    while (source_line(input->source, &line)) {
        struct line_reading reading = {.text = trim(line.text, line.length), .is_open = line.is_open};
        enum line_kind kind = LINE_OTHER;
        if (line.is_garbled) {
            kind = line_refuse(&reading, "expected a line of text");
        } else if (!says_nothing(reading.text)) {
            *row = (struct log_row){0};
            kind = format->read(state, &reading, row);
        } else if (format->note != NULL) {
            format->note(state, reading.text);
        }
        if (kind == LINE_ROW) {
            row->line = line.number;
            return true;
        }
        if (kind == LINE_BAD && (line.is_garbled || !is_remark(reading.text))) {
            report(input, line.number, &reading);
        }
    }
    return false;
}
