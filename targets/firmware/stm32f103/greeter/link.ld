/* The first 8 KiB. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 8K
}

INCLUDE sections.ld
