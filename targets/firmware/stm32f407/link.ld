/* STM32F407xE or xG. The stack and most variables lie in core-coupled RAM. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 512K
    RAM (rw)   : ORIGIN = 0x20000000, LENGTH = 128K
    CCM (rw)   : ORIGIN = 0x10000000, LENGTH = 64K
}

REGION_ALIAS("WORK", CCM);
INCLUDE stm32/layout.ld
