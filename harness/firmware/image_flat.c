#include "firmware/image_flat.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LARGEST_BYTES = 16 << 20
};

struct span {
    const struct flat_image *flat;
    uint64_t start, end; /* `end` is 0 while it is empty */
};

static bool is_in_ram(const struct flat_image *flat, uint64_t address)
{
    bool is_in = false;
    for (size_t i = 0; i < flat->ram_count; i++) {
        is_in = is_in || (address >= flat->rams[i].first && address <= flat->rams[i].last);
    }
    return is_in;
}

static void widen(void *context, uint64_t address, const uint8_t *bytes, size_t count)
{
    struct span *span = context;
    (void)bytes;
    if (count > 0 && !is_in_ram(span->flat, address)) {
        span->start = span->end == 0 || address < span->start ? address : span->start;
        span->end = address + count > span->end ? address + count : span->end;
    }
}

/* The file may have changed since it was measured. */
static void place(void *context, uint64_t address, const uint8_t *bytes, size_t count)
{
    struct flat_image *flat = context;
    if (count > 0 && count <= flat->size_bytes && address >= flat->address &&
        address - flat->address <= flat->size_bytes - count) {
        memcpy(flat->bytes + (address - flat->address), bytes, count);
    }
}

bool flat_image_add(struct flat_image *flat, const struct image *image, uint32_t load_address,
                    struct error *error)
{
    struct span span = {.flat = flat};
    if (!image_visit(image, load_address, widen, &span, error)) {
        return false;
    }
    if (span.end <= span.start) {
        return error_set(error, "%s holds nothing to flash; name the linker's output", image->path);
    }
    widen(&span, flat->address, flat->bytes, flat->size_bytes);
    struct flat_image wider = {.address = (uint32_t)span.start,
                               .size_bytes = span.end - span.start,
                               .rams = flat->rams,
                               .ram_count = flat->ram_count};
    wider.bytes =
        span.start <= UINT32_MAX && wider.size_bytes <= LARGEST_BYTES ? malloc(wider.size_bytes) : NULL;
    if (wider.bytes == NULL) {
        return error_set(error,
                         "%s spreads over more than 16 MiB of addresses; leave out what is not in flash",
                         image->path);
    }
    memset(wider.bytes, UINT8_MAX, wider.size_bytes);
    place(&wider, flat->address, flat->bytes, flat->size_bytes);
    flat_image_release(flat);
    *flat = wider;
    return image_visit(image, load_address, place, flat, error);
}

bool flat_image_save(const struct flat_image *flat, const char *path, struct error *error)
{
    FILE *file = fopen(path, "wbe");
    const bool written = file != NULL && fwrite(flat->bytes, 1, flat->size_bytes, file) == flat->size_bytes;
    return (file != NULL && fclose(file) == 0 && written) ||
           error_set(error, "cannot write %s: %s; make room there, or set TMPDIR", path, strerror(errno));
}

void flat_image_release(struct flat_image *flat)
{
    free(flat->bytes);
    *flat = (struct flat_image){.bytes = NULL};
}
