/*
 * A libFuzzer target: gzip. Few mutations get past its checksum, so other input is packed first, in two
 * members, and must then read as it does unpacked.
 */
#include <zlib.h>

#include "fuzz/log_checks.h"
#include "log/gzip.h"

static size_t pack(const uint8_t *data, size_t size, void *packed, size_t room)
{
    z_stream deflater = {
        .next_in = (Bytef *)data, .avail_in = (uInt)size, .next_out = packed, .avail_out = (uInt)room};
    require(deflateInit2(&deflater, 1, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY) == Z_OK);
    require(deflate(&deflater, Z_FINISH) == Z_STREAM_END && deflateEnd(&deflater) == Z_OK);
    return room - deflater.avail_out;
}

static uint64_t hash_of_rows(char *bytes, size_t size)
{
    FILE *stream = NULL;
    struct log *log = open_bytes(bytes, size, &stream);
    struct error error;
    struct log_row row;
    uint64_t hash = 0;
    while (log != NULL && log_next(log, &row, &error) == LOG_ROW) {
        hash = fold(hash, &row);
    }
    log_close(log);
    (void)fclose(stream);
    return hash;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0 || gzip_recognise((const char *)data, size)) {
        fuzz_log("", data, size);
        return 0;
    }
    const size_t room = 2 * size + 256;
    char *packed = malloc(room);
    require(packed != NULL);
    size_t packed_size = pack(data, size / 2, packed, room);
    packed_size += pack(data + size / 2, size - size / 2, packed + packed_size, room - packed_size);
    require(hash_of_rows(packed, packed_size) == hash_of_rows((char *)data, size));
    free(packed);
    return 0;
}
