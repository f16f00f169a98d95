/*
 * A libFuzzer target: Vector BLF. Few mutations get past a container's checksum, so input that is no BLF file
 * is taken for its objects, and put into one plain and one packed container.
 */
#include <endian.h>
#include <zlib.h>

#include "fuzz/log_checks.h"

enum {
    FILE_HEADER_SIZE = 144,
    CONTAINER_HEADER_SIZE = 32
};

/* Returns the end of the container, whose data is already in place. */
static uint8_t *put_container(uint8_t *at, size_t size, uint32_t method)
{
    const uint32_t fields[] = {htole32((uint32_t)(CONTAINER_HEADER_SIZE + size)), htole32(10),
                               htole32(method)};
    memcpy(mempcpy(at, "LOBJ\x10\0\1\0", 8), fields, sizeof fields);
    return at + CONTAINER_HEADER_SIZE + size + size % 4;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (blf_format.stream->recognise((struct span){(const char *)data, size})) {
        fuzz_log("", data, size);
        return 0;
    }
    const size_t half = size / 2;
    uLongf packed_size = compressBound(size - half);
    uint8_t *file = calloc(1, FILE_HEADER_SIZE + 3 * CONTAINER_HEADER_SIZE + half + packed_size);
    require(file != NULL);
    memcpy(file, "LOGG\x90", sizeof "LOGG\x90");
    memcpy(file + FILE_HEADER_SIZE + CONTAINER_HEADER_SIZE, data, half);
    uint8_t *at = put_container(file + FILE_HEADER_SIZE, half, 0);
    require(compress(at + CONTAINER_HEADER_SIZE, &packed_size, data + half, size - half) == Z_OK);
    fuzz_log("", file, (size_t)(put_container(at, packed_size, 2) - file));
    free(file);
    return 0;
}
