/* Which function of an ELF holds an address. */
#ifndef CANRIG_FIRMWARE_FUNCTIONS_H
#define CANRIG_FIRMWARE_FUNCTIONS_H

#include "firmware/image.h"

struct code_place {
    uint32_t address;
    uint32_t function; /* its first address */
    bool in_function;
    char text[160]; /* "0x080001C4 in main+0x1c", or the address alone */
};

/* An absent, unreadable or stripped ELF gives the address alone. */
struct code_place code_place_at(const struct image *elf, uint32_t address);

#endif
