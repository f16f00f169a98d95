/* 160 or 170 MHz, which needs the regulator's boost mode. The regulator is in range 1 after a reset. */
#include "board.h"

#define RCC_PWR BIT(28)
#define CFGR_HALF_SPEED (UINT32_C(8) << 4)
#define PWR_CR5 REGISTER(0x40007080)
#define CR5_NO_BOOST BIT(8)
#define FLASH_ACR REGISTER(0x40022000)

enum {
    PLL_INPUT_HZ = 4000000,
    CYCLES_IN_A_MICROSECOND = CORE_CLOCK_HZ / 2 / 1000000
};

_Static_assert(CRYSTAL_HZ % PLL_INPUT_HZ == 0, "the PLL cannot make its input from this crystal");

/* A step to over 80 MHz must spend a microsecond at half the speed. */
static void switch_to_pll(void)
{
    RCC_CFGR |= 3U;
    while ((RCC_CFGR >> 2 & 3U) != 3U) {
    }
    for (uint32_t i = 0; i < CYCLES_IN_A_MICROSECOND; i++) {
        __asm__ volatile("nop");
    }
    RCC_CFGR &= ~CFGR_HALF_SPEED;
}

void start_clocks(void)
{
    start_oscillator(CR_HSEON);
    /* From HSE, 4 MHz times 80 or 85; R = 2 for the core, and Q = 4. */
    RCC_PLLCFGR = BIT(24) | 1U << 21 | BIT(20) | 2U * CORE_CLOCK_HZ / PLL_INPUT_HZ << 8 |
                  (CRYSTAL_HZ / PLL_INPUT_HZ - 1) << 4 | 3U;
    start_oscillator(CR_PLLON);
    RCC_CFGR |= CFGR_HALF_SPEED;
    enable_clocks(&RCC_APB1_CLOCKS, RCC_PWR);
    PWR_CR5 &= ~CR5_NO_BOOST;
    set_wait_states(&FLASH_ACR, 4);
    switch_to_pll();
}
