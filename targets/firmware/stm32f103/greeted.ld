/* Behind the greeter. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x08002000, LENGTH = 56K
}

INCLUDE sections.ld
