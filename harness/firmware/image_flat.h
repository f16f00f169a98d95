/* Images laid out as one stretch of flash. */
#ifndef CANRIG_FIRMWARE_IMAGE_FLAT_H
#define CANRIG_FIRMWARE_IMAGE_FLAT_H

#include "firmware/image_extent.h"

/* A zeroed one is empty. Gaps hold 0xFF. flat_image_release frees it. */
struct flat_image {
    uint32_t address;
    uint8_t *bytes;
    size_t size_bytes;
    const struct address_range *rams; /* what starts in these is left out, as flashing leaves it out */
    size_t ram_count;
};

/* Lays the image over what is there. `load_address` places a raw binary. Fails beyond 16 MiB in all. */
bool flat_image_add(struct flat_image *flat, const struct image *image, uint32_t load_address,
                    struct error *error);
bool flat_image_save(const struct flat_image *flat, const char *path, struct error *error);
void flat_image_release(struct flat_image *flat);

#endif
