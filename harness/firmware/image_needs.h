/* The memory that an image is linked for. */
#ifndef CANRIG_FIRMWARE_IMAGE_NEEDS_H
#define CANRIG_FIRMWARE_IMAGE_NEEDS_H

#include "firmware/image_extent.h"

/* What lies further from a memory's start belongs to another, as option bytes do. */
enum {
    LARGEST_MEMORY_BYTES = 1 << 24,
    MAX_RAMS = 4
};

struct memory_starts {
    uint32_t flash;
    uint32_t rams[MAX_RAMS];
    size_t ram_count;
};

/* Each counts from the start of its memory, and is 0 where the image shows no use of it. */
struct image_needs {
    uint32_t flash_offset; /* of its first byte */
    uint32_t flash_bytes;
    uint32_t ram_bytes[MAX_RAMS]; /* for an ELF's segments */
    uint32_t
        stack_bytes[MAX_RAMS]; /* up to its first word, which on a Cortex-M is the initial stack pointer */
};

/* `load_address` places a raw binary. Fails on an image whose addresses cannot be told. */
bool image_find_needs(const struct image *image, uint32_t load_address, struct memory_starts starts,
                      struct image_needs *needs, struct error *error);

#endif
