#include "log/lines.h"

#include <inttypes.h>
#include <string.h>

#include "log/scan.h"

enum {
    ESCAPE = 0x1B,
    DOS_END_OF_FILE = 0x1A,
    HARD_SPACE = 0xA0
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

/* U+2000 to U+200B, and U+202F: spaces of other widths. */
static void replace_odd_spaces(char *text)
{
    for (char *at = text; (at = strstr(at, "\xE2\x80")) != NULL; at += 2) {
        if (((uint8_t)at[2] >= 0x80 && (uint8_t)at[2] <= 0x8B) || at[2] == '\xAF') {
            memset(at, ' ', 3);
        }
    }
}

static const char *trim(char *text, size_t length)
{
    /* One search keeps the usual line fast. It stops at an escape, or at a byte of one of those spaces. */
    if (text[strcspn(text, "\x1B\xA0\xE2")] != '\0') {
        replace_hard_spaces(text, length);
        replace_odd_spaces(text);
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

static struct line_quote quote(uint64_t number, const char *text)
{
    struct line_quote kept = {.number = number};
    const size_t length = strnlen(text, LINES_QUOTED_LENGTH);
    memcpy(kept.text, text, length);
    if (text[length] != '\0') {
        memcpy(kept.text + length, "...", sizeof "...");
    }
    return kept;
}

static void report(struct log_input *input, const struct line_quote *line, const char *fault, bool is_open)
{
    input->facts.is_cut_off = is_open;
    log_report(input, line->number, "%s%s: \"%s\"",
               is_open ? "the last line may be cut off, and is left out; " : "", fault, line->text);
}

static void report_unfinished(struct lines *lines)
{
    if (lines->unfinished.number != 0) {
        report(lines->input, &lines->unfinished, lines->unfinished_fault, false);
        lines->unfinished.number = 0;
    }
}

static void pass_over(struct lines *lines, enum line_kind kind, uint64_t number,
                      const struct line_reading *line)
{
    if (kind == LINE_PROSE && lines->input->facts.prose_lines++ == 0) {
        lines->first_prose = quote(number, line->text);
    } else if (kind == LINE_UNFINISHED && !line->is_continuation) {
        lines->unfinished = quote(number, line->text);
        lines->unfinished_fault = line->fault;
    } else if (kind == LINE_BAD) {
        const struct line_quote bad = quote(number, line->text);
        report(lines->input, &bad, line->fault, line->is_open);
    }
}

static enum line_kind read_text(struct lines *lines, uint64_t number, struct line_reading *line,
                                struct log_row *row)
{
    *row = (struct log_row){0};
    const enum line_kind kind = lines->format->read(lines->state, line, row);
    if (!line->is_continuation) {
        report_unfinished(lines);
    }
    if (line->warning != NULL && kind != LINE_BAD && log_is_new_warning(lines->input, line->warning)) {
        log_warn(lines->input, number, "%s: \"%s\"", line->warning, quote(number, line->text).text);
    }
    return kind != LINE_ROW && is_remark(line->text) ? LINE_OTHER : kind;
}

static void finish(struct lines *lines)
{
    const uint64_t prose_lines = lines->input->facts.prose_lines;
    report_unfinished(lines);
    if (prose_lines > 0) {
        log_warn(lines->input, lines->first_prose.number,
                 "passed over %" PRIu64 " line%s of other text, %s\"%s\"", prose_lines,
                 prose_lines == 1 ? "" : "s", prose_lines == 1 ? "" : "the first being ",
                 lines->first_prose.text);
    }
    if (lines->format->finish != NULL) {
        lines->format->finish(lines->state, lines->input);
    }
}

bool lines_next_row(struct lines *lines, struct log_row *row)
{
    struct line line;
    while (source_line(lines->input->source, &line)) {
        struct line_reading reading = {.text = trim(line.text, line.length), .is_open = line.is_open};
        enum line_kind kind = LINE_OTHER;
        if (line.is_garbled) {
            kind = line_refuse(&reading, "expected a line of text");
        } else if (!says_nothing(reading.text)) {
            kind = read_text(lines, line.number, &reading, row);
        } else if (lines->format->note != NULL) {
            lines->format->note(lines->state, reading.text);
        }
        if (kind == LINE_ROW) {
            row->line = reading.is_continuation ? lines->unfinished.number : line.number;
            lines->unfinished.number = 0;
            return true;
        }
        pass_over(lines, kind, line.number, &reading);
    }
    finish(lines);
    return false;
}
