/* The addresses that flashing an image writes to. */
#ifndef CANRIG_FIRMWARE_IMAGE_EXTENT_H
#define CANRIG_FIRMWARE_IMAGE_EXTENT_H

#include "firmware/image.h"

/* Both ends belong to it. */
struct address_range {
    uint32_t first, last;
};

/* Called with each run of bytes that an image places. */
typedef void image_visitor(void *context, uint64_t address, const uint8_t *bytes, size_t count);

/* `load_address` places a raw binary. Fails on an image whose addresses cannot be told. */
bool image_visit(const struct image *image, uint32_t load_address, image_visitor *visit, void *context,
                 struct error *error);

/*
 * Whether the image has a byte in `range`; `*address` then gets one such. `load_address` places a raw binary.
 * Fails on an image whose addresses cannot be told.
 */
bool image_reaches(const struct image *image, uint32_t load_address, struct address_range range,
                   bool *reaches, uint32_t *address, struct error *error);

#endif
