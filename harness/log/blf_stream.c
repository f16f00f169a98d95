#include "log/blf_stream.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "log/bomb.h"
#include "log/bytes.h"

enum {
    TYPE_CONTAINER = 10,
    CONTAINER_FIELDS_SIZE = 16, /* after the base; the first is the method */
    METHOD_STORED = 0,
    METHOD_ZLIB = 2,
    PACKED_SIZE = 32 * 1024,
    WINDOW_SIZE = 64 * 1024
};

enum place {
    BETWEEN_CONTAINERS,
    IN_STORED, /* also in an object that stands outside any container */
    IN_PACKED
};

struct blf_stream {
    struct source *source;
    enum blf_stream_state state;
    struct error failure;
    enum place place;
    uint64_t offset, container_offset; /* in the file */
    uint64_t unread_bytes;             /* of this container */
    uint64_t unpacked_bytes;
    z_stream inflater;
    uint8_t packed[PACKED_SIZE];
    size_t start, end;
    uint8_t window[WINDOW_SIZE];
};

struct blf_stream *blf_stream_open(struct source *source, uint64_t offset)
{
    struct blf_stream *stream = calloc(1, sizeof *stream);
    if (stream == NULL || inflateInit(&stream->inflater) != Z_OK) {
        free(stream);
        return NULL;
    }
    stream->source = source;
    stream->offset = offset;
    return stream;
}

void blf_stream_close(struct blf_stream *stream)
{
    if (stream != NULL) {
        (void)inflateEnd(&stream->inflater);
        free(stream);
    }
}

static size_t read_file(struct blf_stream *stream, uint8_t *bytes, size_t size)
{
    const size_t got = source_read(stream->source, bytes, size);
    stream->offset += got;
    return got;
}

static enum blf_stream_state damaged(struct blf_stream *stream, const char *cause)
{
    error_set(&stream->failure, "the container at byte %" PRIu64 " is damaged (%s); copy the file again",
              stream->container_offset, cause);
    return BLF_FAILED;
}

static size_t read_container(struct blf_stream *stream, uint8_t *bytes, size_t room)
{
    const size_t got = read_file(stream, bytes, smaller_size(room, stream->unread_bytes));
    stream->unread_bytes -= got;
    return got;
}

/* Zeros pad a container, and they follow the last one where a logger had made room for more. */
static size_t read_base(struct blf_stream *stream, uint8_t base[BLF_BASE_SIZE])
{
    for (size_t padding = 0; read_file(stream, base, 1) == 1; padding++) {
        if (base[0] == BLF_OBJECT_SIGNATURE[0] || (base[0] != 0 && padding >= BLF_MOST_PADDING)) {
            stream->container_offset = stream->offset - 1;
            return 1 + read_file(stream, base + 1, BLF_BASE_SIZE - 1);
        }
    }
    return 0;
}

static enum blf_stream_state enter_container(struct blf_stream *stream)
{
    uint8_t fields[CONTAINER_FIELDS_SIZE];
    if (stream->unread_bytes < sizeof fields) {
        return damaged(stream, "it is too short");
    }
    if (read_container(stream, fields, sizeof fields) < sizeof fields) {
        return BLF_CUT_OFF;
    }
    const uint16_t method = little16(fields);
    if (method == METHOD_ZLIB) {
        stream->place = IN_PACKED;
        stream->inflater.avail_in = 0;
        (void)inflateReset(&stream->inflater);
    } else if (method != METHOD_STORED) {
        error_set(&stream->failure,
                  "the container at byte %" PRIu64
                  " is packed by the unknown method %u; export the log as ASC",
                  stream->container_offset, method);
        return BLF_FAILED;
    }
    return BLF_GOES_ON;
}

static enum blf_stream_state enter_next(struct blf_stream *stream)
{
    uint8_t base[BLF_BASE_SIZE];
    const size_t got = read_base(stream, base);
    if (got < sizeof base) {
        return got == 0 ? BLF_ENDED : BLF_CUT_OFF;
    }
    const uint32_t size = little32(base + BLF_OBJECT_SIZE_AT);
    if (memcmp(base, BLF_OBJECT_SIGNATURE, BLF_SIGNATURE_SIZE) != 0 || size < sizeof base) {
        return damaged(stream, "its header is wrong");
    }
    stream->unread_bytes = size - sizeof base;
    stream->place = IN_STORED;
    if (little32(base + BLF_TYPE_AT) == TYPE_CONTAINER) {
        return enter_container(stream);
    }
    memcpy(stream->window + stream->end, base, sizeof base);
    stream->end += sizeof base;
    return BLF_GOES_ON;
}

static enum blf_stream_state copy_some(struct blf_stream *stream)
{
    if (stream->unread_bytes == 0) {
        stream->place = BETWEEN_CONTAINERS;
        return BLF_GOES_ON;
    }
    const size_t got = read_container(stream, stream->window + stream->end, WINDOW_SIZE - stream->end);
    stream->end += got;
    return got > 0 ? BLF_GOES_ON : BLF_CUT_OFF;
}

static enum blf_stream_state leave_packed(struct blf_stream *stream)
{
    while (stream->unread_bytes > 0) {
        if (read_container(stream, stream->packed, PACKED_SIZE) == 0) {
            return BLF_CUT_OFF;
        }
    }
    stream->place = BETWEEN_CONTAINERS;
    return BLF_GOES_ON;
}

static enum blf_stream_state unpack_some(struct blf_stream *stream)
{
    z_stream *inflater = &stream->inflater;
    if (inflater->avail_in == 0) {
        inflater->next_in = stream->packed;
        inflater->avail_in = (uInt)read_container(stream, stream->packed, PACKED_SIZE);
    }
    const size_t room = WINDOW_SIZE - stream->end;
    inflater->next_out = stream->window + stream->end;
    inflater->avail_out = (uInt)room;
    const int status = inflate(inflater, Z_NO_FLUSH);
    stream->end += room - inflater->avail_out;
    stream->unpacked_bytes += room - inflater->avail_out;
    /* Under gzip the file is smaller still, and the two ratios must not multiply. */
    const uint64_t packed_bytes = smaller_size(stream->offset, source_file_bytes(stream->source));
    if (!bomb_check(packed_bytes, stream->unpacked_bytes, &stream->failure)) {
        error_set(&stream->failure, "%s; if you trust the file, export it as ASC", stream->failure.text);
        return BLF_FAILED;
    }
    switch (status) {
    case Z_OK:
        return BLF_GOES_ON;
    case Z_STREAM_END:
        return leave_packed(stream);
    case Z_BUF_ERROR:
        return stream->unread_bytes > 0 ? BLF_CUT_OFF : damaged(stream, "its data ends early");
    default:
        return damaged(stream, inflater->msg != NULL ? inflater->msg : zError(status));
    }
}

static void fill(struct blf_stream *stream, size_t wanted)
{
    memmove(stream->window, stream->window + stream->start, stream->end - stream->start);
    stream->end -= stream->start;
    stream->start = 0;
    while (stream->end < wanted && stream->state == BLF_GOES_ON) {
        if (stream->place == BETWEEN_CONTAINERS) {
            stream->state = enter_next(stream);
        } else {
            stream->state = stream->place == IN_PACKED ? unpack_some(stream) : copy_some(stream);
        }
    }
}

struct span blf_stream_peek(struct blf_stream *stream, size_t wanted)
{
    if (stream->end - stream->start < wanted) {
        fill(stream, wanted);
    }
    return (struct span){(const char *)stream->window + stream->start, stream->end - stream->start};
}

bool blf_stream_skip(struct blf_stream *stream, uint64_t size)
{
    while (size > 0) {
        const size_t part = smaller_size(blf_stream_peek(stream, 1).size, size);
        if (part == 0) {
            return false;
        }
        stream->start += part;
        size -= part;
    }
    return true;
}

enum blf_stream_state blf_stream_state(const struct blf_stream *stream, struct error *error)
{
    if (stream->state == BLF_FAILED) {
        *error = stream->failure;
    }
    return stream->state;
}

uint64_t blf_stream_offset(const struct blf_stream *stream)
{
    return stream->offset;
}
