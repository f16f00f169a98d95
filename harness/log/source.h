/*
 * The bytes of a file or a pipe, in a buffer of fixed size. gzip arrives unpacked, and UTF-16 as UTF-8 with
 * no byte-order mark.
 */
#ifndef CANRIG_LOG_SOURCE_H
#define CANRIG_LOG_SOURCE_H

#include <stdio.h>

#include "base/error.h"

enum {
    SOURCE_BUFFER_SIZE = 128 * 1024
};

struct span {
    const char *bytes;
    size_t size;
};

struct line {
    char *text; /* ends with a NUL; valid until the next call on the source */
    size_t length;
    uint64_t number;
    bool is_open;    /* no line end follows, so it may be cut off */
    bool is_garbled; /* it holds a NUL, or outgrew the buffer */
};

struct source;

/* The stream stays the caller's. NULL without memory. */
struct source *source_open(FILE *stream);
void source_close(struct source *source);

/* About SOURCE_BUFFER_SIZE bytes, or all that remain, followed by a NUL. It consumes nothing. */
struct span source_peek(struct source *source);

/* Gives fewer than `size` bytes only at the end. */
size_t source_read(struct source *source, void *bytes, size_t size);

/* Lines end with LF, CRLF or CR. False at the end. */
bool source_line(struct source *source, struct line *line);

/* The cause and the remedy of a failure that ended the source, or NULL. */
const char *source_failure(const struct source *source);

bool source_is_packed(const struct source *source);

/* Whether it ended in the middle of gzip data. */
bool source_is_cut_off(const struct source *source);

/* How much of the stream itself has been taken, before any unpacking. */
uint64_t source_file_bytes(const struct source *source);

#endif
