#include "log/source.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum encoding {
    ENCODING_BYTES,
    ENCODING_UTF16_LITTLE,
    ENCODING_UTF16_BIG
};

enum {
    LONGEST_LINE_END = 3 /* CR CR LF, from CRLF written in text mode */
};

struct source {
    FILE *stream;
    enum encoding encoding;
    bool ended;
    int failure;
    uint64_t lines;
    size_t start, end;
    char buffer[SOURCE_BUFFER_SIZE + 1];
};

/* Only comments and names hold characters beyond ASCII. Returns the new size. */
static size_t narrow(enum encoding encoding, char *bytes, size_t size)
{
    const size_t low = encoding == ENCODING_UTF16_BIG ? 1 : 0;
    size_t count = 0;
    for (size_t i = 0; i + 1 < size; i += 2) {
        const uint32_t unit = (uint32_t)(uint8_t)bytes[i + 1 - low] << 8 | (uint8_t)bytes[i + low];
        if (unit != 0xFEFF) {
            bytes[count++] = (char)(unit < 0x80 || unit == 0xA0 ? unit : '?');
        }
    }
    return count;
}

static void fill(struct source *source)
{
    memmove(source->buffer, source->buffer + source->start, source->end - source->start);
    source->end -= source->start;
    source->start = 0;
    const bool is_wide = source->encoding != ENCODING_BYTES;
    while (!source->ended && source->end + 1 < SOURCE_BUFFER_SIZE) {
        char *space = source->buffer + source->end;
        const size_t wanted = (SOURCE_BUFFER_SIZE - source->end) & ~(size_t)is_wide;
        const size_t got = fread(space, 1, wanted, source->stream);
        source->ended = got < wanted;
        source->failure = ferror(source->stream) ? errno : 0;
        source->end += is_wide ? narrow(source->encoding, space, got) : got;
    }
    source->buffer[source->end] = '\0';
}

static enum encoding encoding_of(const char *head, size_t size)
{
    if (size < 4) {
        return ENCODING_BYTES;
    }
    if (memcmp(head, "\xFF\xFE", 2) == 0 || (head[0] && !head[1] && head[2] && !head[3])) {
        return ENCODING_UTF16_LITTLE;
    }
    if (memcmp(head, "\xFE\xFF", 2) == 0 || (!head[0] && head[1] && !head[2] && head[3])) {
        return ENCODING_UTF16_BIG;
    }
    return ENCODING_BYTES;
}

struct source *source_open(FILE *stream)
{
    struct source *source = calloc(1, sizeof *source);
    if (source == NULL) {
        return NULL;
    }
    source->stream = stream;
    fill(source);
    source->encoding = encoding_of(source->buffer, source->end);
    if (source->encoding != ENCODING_BYTES) {
        source->end = narrow(source->encoding, source->buffer, source->end);
        source->buffer[source->end] = '\0';
    } else if (strncmp(source->buffer, "\xEF\xBB\xBF", 3) == 0) {
        source->start = 3;
    }
    return source;
}

void source_close(struct source *source)
{
    free(source);
}

struct span source_peek(struct source *source)
{
    fill(source);
    return (struct span){source->buffer, source->end};
}

size_t source_read(struct source *source, void *bytes, size_t size)
{
    size_t done = 0;
    while (done < size && (source->start < source->end || !source->ended)) {
        if (source->start == source->end) {
            fill(source);
        }
        const size_t held = source->end - source->start;
        const size_t part = held < size - done ? held : size - done;
        memcpy((char *)bytes + done, source->buffer + source->start, part);
        source->start += part;
        done += part;
    }
    return done;
}

/* The place of the next CR or LF, or the end of the buffer. */
static size_t find_line_end(const struct source *source, bool *holds_nul)
{
    size_t at = source->start;
    for (;; at++) {
        at += strcspn(source->buffer + at, "\r\n");
        if (at == source->end || source->buffer[at] != '\0') {
            return at;
        }
        *holds_nul = true;
    }
}

static size_t line_end_size(const char *end)
{
    if (end[0] != '\r') {
        return end[0] == '\n' ? 1 : 0;
    }
    if (end[1] == '\r' && end[2] == '\n') {
        return 3;
    }
    return end[1] == '\n' ? 2 : 1;
}

bool source_line(struct source *source, struct line *line)
{
    bool is_garbled = false;
    size_t end = find_line_end(source, &is_garbled);
    while (end + LONGEST_LINE_END > source->end && !source->ended) {
        if (end - source->start > SOURCE_BUFFER_SIZE / 2) {
            is_garbled = true;
            source->start = end - 1;
        }
        fill(source);
        end = find_line_end(source, &is_garbled);
    }
    if (source->start == source->end) {
        return false;
    }
    *line = (struct line){.text = source->buffer + source->start,
                          .length = end - source->start,
                          .number = ++source->lines,
                          .is_open = end == source->end,
                          .is_garbled = is_garbled};
    source->start = end + line_end_size(source->buffer + end);
    source->buffer[end] = '\0';
    return true;
}

int source_failure(const struct source *source)
{
    return source->failure;
}
