/* STM32G474xE. Its RAM is SRAM1, SRAM2 and the alias of the core-coupled RAM, in a row. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 512K
    RAM (rw)   : ORIGIN = 0x20000000, LENGTH = 128K
}

REGION_ALIAS("WORK", RAM);
INCLUDE stm32/layout.ld
