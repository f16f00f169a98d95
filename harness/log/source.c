#include "log/source.h"

#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "log/gzip.h"

_Static_assert((size_t)SOURCE_BUFFER_SIZE <= GZIP_HEAD_SIZE, "gzip takes over the first buffer");

enum {
    LONGEST_LINE_END = 3, /* CR CR LF, from CRLF written in text mode */
    LONGEST_CHARACTER_BYTES = 4,
    UTF16_UNIT_BYTES = 2
};

struct source {
    FILE *stream;
    struct gzip *gzip; /* NULL unless the stream is packed */
    bool ended;
    struct error failure; /* empty without one */
    uint64_t file_bytes, lines;
    size_t start, end;
    char buffer[SOURCE_BUFFER_SIZE + 1];

    iconv_t decoder; /* NULL unless the stream is UTF-16 */
    size_t undecoded_size;
    char undecoded[SOURCE_BUFFER_SIZE];
};

static void note_failure(struct source *source)
{
    error_set(&source->failure, "%s; name a file that you can read", strerror(errno));
}

static size_t read_stream(struct source *source, char *bytes, size_t size)
{
    if (source->gzip != NULL) {
        return gzip_read(source->gzip, bytes, size, &source->failure);
    }
    const size_t got = fread(bytes, 1, size, source->stream);
    source->file_bytes += got;
    if (ferror(source->stream)) {
        note_failure(source);
    }
    return got;
}

static void decode_more(struct source *source)
{
    source->undecoded_size += read_stream(source, source->undecoded + source->undecoded_size,
                                          sizeof source->undecoded - source->undecoded_size);
    const bool has_the_rest = source->undecoded_size < sizeof source->undecoded;
    char *from = source->undecoded;
    char *to = source->buffer + source->end;
    size_t room = SOURCE_BUFFER_SIZE - source->end;
    const int cause =
        iconv(source->decoder, &from, &source->undecoded_size, &to, &room) == SIZE_MAX ? errno : 0;
    if (cause == EILSEQ && room > 0) {
        /* Half a surrogate pair spoils only its own line. */
        *to++ = '?';
        room--;
        from += UTF16_UNIT_BYTES;
        source->undecoded_size -= UTF16_UNIT_BYTES;
    }
    memmove(source->undecoded, from, source->undecoded_size);
    source->end = SOURCE_BUFFER_SIZE - room;
    source->ended = has_the_rest && cause != E2BIG && cause != EILSEQ;
}

static void fill(struct source *source)
{
    memmove(source->buffer, source->buffer + source->start, source->end - source->start);
    source->end -= source->start;
    source->start = 0;
    while (!source->ended && source->end + LONGEST_CHARACTER_BYTES <= SOURCE_BUFFER_SIZE) {
        if (source->decoder != NULL) {
            decode_more(source);
        } else {
            source->end +=
                read_stream(source, source->buffer + source->end, SOURCE_BUFFER_SIZE - source->end);
            source->ended = source->end < SOURCE_BUFFER_SIZE;
        }
    }
    source->buffer[source->end] = '\0';
}

/* iconv has to be told the encoding. Without a byte-order mark, two ASCII characters give UTF-16 away. */
static const char *utf16_name(const char *head, size_t size)
{
    if (size < 4) {
        return NULL;
    }
    if (memcmp(head, "\xFF\xFE", 2) == 0 || (head[0] && !head[1] && head[2] && !head[3])) {
        return "UTF-16LE";
    }
    if (memcmp(head, "\xFE\xFF", 2) == 0 || (!head[0] && head[1] && !head[2] && head[3])) {
        return "UTF-16BE";
    }
    return NULL;
}

static void start_decoding(struct source *source, const char *encoding)
{
    iconv_t decoder = iconv_open("UTF-8", encoding);
    if ((intptr_t)decoder == -1) {
        note_failure(source);
        source->ended = true;
        return;
    }
    source->decoder = decoder;
    memcpy(source->undecoded, source->buffer, source->end);
    source->undecoded_size = source->end;
    source->end = 0;
    source->ended = false;
    fill(source);
}

static bool start_unpacking(struct source *source)
{
    source->gzip = gzip_open(source->stream, source->buffer, source->end);
    if (source->gzip == NULL) {
        return false;
    }
    source->end = 0;
    source->ended = false;
    fill(source);
    return true;
}

struct source *source_open(FILE *stream)
{
    struct source *source = calloc(1, sizeof *source);
    if (source == NULL) {
        return NULL;
    }
    source->stream = stream;
    fill(source);
    if (gzip_recognise(source->buffer, source->end) && !start_unpacking(source)) {
        free(source);
        return NULL;
    }
    const char *encoding = utf16_name(source->buffer, source->end);
    if (encoding != NULL) {
        start_decoding(source, encoding);
    }
    if (strncmp(source->buffer, "\xEF\xBB\xBF", 3) == 0) {
        source->start = 3;
    }
    return source;
}

void source_close(struct source *source)
{
    if (source == NULL) {
        return;
    }
    if (source->decoder != NULL) {
        (void)iconv_close(source->decoder);
    }
    gzip_close(source->gzip);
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

const char *source_failure(const struct source *source)
{
    return source->failure.text[0] != '\0' ? source->failure.text : NULL;
}

bool source_is_packed(const struct source *source)
{
    return source->gzip != NULL;
}

bool source_is_cut_off(const struct source *source)
{
    return source->gzip != NULL && gzip_state(source->gzip) == GZIP_CUT_OFF;
}

uint64_t source_file_bytes(const struct source *source)
{
    return source->gzip != NULL ? gzip_packed_bytes(source->gzip) : source->file_bytes;
}
