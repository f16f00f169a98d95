/*
 * The objects of a BLF file as one stream of bytes. The file keeps that stream in containers, packed or not,
 * and an object may start in one and end in another.
 */
#ifndef CANRIG_LOG_BLF_STREAM_H
#define CANRIG_LOG_BLF_STREAM_H

#include "log/source.h"

#define BLF_OBJECT_SIGNATURE "LOBJ"

/* Every object starts so, and a container is an object too. */
enum {
    BLF_SIGNATURE_SIZE = 4,
    BLF_HEADER_SIZE_AT = 4,
    BLF_OBJECT_SIZE_AT = 8,
    BLF_TYPE_AT = 12,
    BLF_BASE_SIZE = 16,
    BLF_MOST_PADDING = 7
};

enum blf_stream_state {
    BLF_GOES_ON,
    BLF_ENDED,
    BLF_CUT_OFF,
    BLF_FAILED
};

struct blf_stream;

/* The file's header has been consumed, and it took `offset` bytes. NULL without memory. */
struct blf_stream *blf_stream_open(struct source *source, uint64_t offset);
void blf_stream_close(struct blf_stream *stream);

/* At least `wanted` bytes, up to 4096, or all that remain. They are valid until the next call. */
struct span blf_stream_peek(struct blf_stream *stream, size_t wanted);

/* False if fewer remain. */
bool blf_stream_skip(struct blf_stream *stream, uint64_t size);

/* How much of the file has been read. */
uint64_t blf_stream_offset(const struct blf_stream *stream);

/* Why no more bytes come. BLF_FAILED fills in the cause and the remedy. */
enum blf_stream_state blf_stream_state(const struct blf_stream *stream, struct error *error);

#endif
