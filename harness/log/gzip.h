/* Unpacking a gzip stream of any number of members. */
#ifndef CANRIG_LOG_GZIP_H
#define CANRIG_LOG_GZIP_H

#include <stdio.h>

#include "base/error.h"

enum {
    GZIP_HEAD_SIZE = 128 * 1024
};

enum gzip_state {
    GZIP_GOES_ON,
    GZIP_ENDED,
    GZIP_CUT_OFF, /* all that came before is good */
    GZIP_FAILED
};

struct gzip;

bool gzip_recognise(const char *head, size_t size);

/* `head` is what has been read from the stream, GZIP_HEAD_SIZE bytes at most. NULL without memory. */
struct gzip *gzip_open(FILE *stream, const char *head, size_t size);
void gzip_close(struct gzip *gzip);

/* Gives fewer than `size` bytes only once the state has left GZIP_GOES_ON. `error` is for GZIP_FAILED. */
size_t gzip_read(struct gzip *gzip, char *bytes, size_t size, struct error *error);
enum gzip_state gzip_state(const struct gzip *gzip);
uint64_t gzip_packed_bytes(const struct gzip *gzip);

#endif
