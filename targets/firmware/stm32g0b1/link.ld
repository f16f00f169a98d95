/* STM32G0B1xB or larger. It has 144 KiB of RAM, of which the parity check may take 16. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 128K
    RAM (rw)   : ORIGIN = 0x20000000, LENGTH = 128K
}

REGION_ALIAS("WORK", RAM);
INCLUDE stm32/layout.ld
