#include "log/gzip.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "log/bomb.h"

enum {
    WITH_GZIP_HEADER = 16
};

struct gzip {
    FILE *stream;
    z_stream inflater;
    enum gzip_state state;
    bool is_between_members;
    uint64_t read_bytes, unpacked_bytes;
    uint8_t packed[GZIP_HEAD_SIZE];
};

bool gzip_recognise(const char *head, size_t size)
{
    return size >= 2 && memcmp(head, "\x1F\x8B", 2) == 0;
}

struct gzip *gzip_open(FILE *stream, const char *head, size_t size)
{
    struct gzip *gzip = calloc(1, sizeof *gzip);
    if (gzip == NULL || inflateInit2(&gzip->inflater, MAX_WBITS + WITH_GZIP_HEADER) != Z_OK) {
        free(gzip);
        return NULL;
    }
    gzip->stream = stream;
    gzip->read_bytes = size;
    gzip->inflater.next_in = memcpy(gzip->packed, head, size);
    gzip->inflater.avail_in = (uInt)size;
    return gzip;
}

void gzip_close(struct gzip *gzip)
{
    if (gzip != NULL) {
        (void)inflateEnd(&gzip->inflater);
        free(gzip);
    }
}

enum gzip_state gzip_state(const struct gzip *gzip)
{
    return gzip->state;
}

uint64_t gzip_packed_bytes(const struct gzip *gzip)
{
    return gzip->read_bytes - gzip->inflater.avail_in;
}

/* Tapes and memory cards pad a file with zeros. */
static void skip_padding(z_stream *inflater)
{
    while (inflater->avail_in > 0 && *inflater->next_in == 0) {
        inflater->next_in++;
        inflater->avail_in--;
    }
}

static enum gzip_state unpack_some(struct gzip *gzip, struct error *error)
{
    z_stream *inflater = &gzip->inflater;
    if (inflater->avail_in == 0) {
        inflater->next_in = gzip->packed;
        inflater->avail_in = (uInt)fread(gzip->packed, 1, sizeof gzip->packed, gzip->stream);
        gzip->read_bytes += inflater->avail_in;
    }
    if (ferror(gzip->stream)) {
        error_set(error, "%s; name a file that you can read", strerror(errno));
        return GZIP_FAILED;
    }
    if (gzip->is_between_members) {
        skip_padding(inflater);
        if (inflater->avail_in == 0) {
            return feof(gzip->stream) ? GZIP_ENDED : GZIP_GOES_ON;
        }
        (void)inflateReset(inflater);
    }
    const int status = inflate(inflater, Z_NO_FLUSH);
    gzip->is_between_members = status == Z_STREAM_END;
    if (status == Z_OK || status == Z_STREAM_END) {
        return GZIP_GOES_ON;
    }
    if (status == Z_BUF_ERROR) {
        return GZIP_CUT_OFF;
    }
    error_set(error, "the gzip data is damaged before byte %" PRIu64 " (%s); copy the file again",
              gzip_packed_bytes(gzip), inflater->msg != NULL ? inflater->msg : zError(status));
    return GZIP_FAILED;
}

size_t gzip_read(struct gzip *gzip, char *bytes, size_t size, struct error *error)
{
    gzip->inflater.next_out = (Bytef *)bytes;
    gzip->inflater.avail_out = (uInt)size;
    while (gzip->state == GZIP_GOES_ON && gzip->inflater.avail_out > 0) {
        gzip->state = unpack_some(gzip, error);
    }
    const size_t got = size - gzip->inflater.avail_out;
    gzip->unpacked_bytes += got;
    if (gzip->state == GZIP_GOES_ON && !bomb_check(gzip_packed_bytes(gzip), gzip->unpacked_bytes, error)) {
        error_set(error, "%s; if you trust the file, unpack it with gunzip first", error->text);
        gzip->state = GZIP_FAILED;
    }
    return got;
}
