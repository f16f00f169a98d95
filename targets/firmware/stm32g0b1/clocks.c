/* 64 MHz from an 8 MHz crystal. That needs the regulator's range 1, in which a reset leaves it. */
#include "board.h"

#define FLASH_ACR REGISTER(0x40022000)

void start_clocks(void)
{
    start_oscillator(CR_HSEON);
    /* HSE x 16 = 128 MHz; R = 2 for the core, and Q = 4. */
    RCC_PLLCFGR = 1U << 29 | BIT(28) | 3U << 25 | BIT(24) | 16U << 8 | 3U;
    start_oscillator(CR_PLLON);
    set_wait_states(&FLASH_ACR, 2);
    RCC_CFGR |= 2U; /* run from the PLL */
    while ((RCC_CFGR >> 3 & 7U) != 2U) {
    }
}
