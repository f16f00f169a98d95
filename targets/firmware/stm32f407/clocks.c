/* 168 MHz from an 8 MHz crystal, at 2.7 V or more. */
#include "board.h"

#define RCC_PWR BIT(28)
#define PLLCFGR_RESERVED UINT32_C(0xF0BC8000)
#define PWR_CR REGISTER(0x40007000)
#define PWR_CR_SCALE_1 BIT(14)
#define FLASH_ACR REGISTER(0x40023C00)
#define ACR_CACHES (BIT(9) | BIT(10))

/* The G4's core-coupled RAM can hold code. The F4's is on the data bus alone. */
static void run_from_ccm(void)
{
    static volatile uint16_t routine[1];
    routine[0] = 0x4770; /* bx lr */
    __asm__ volatile("dsb\n\tisb" ::: "memory");
    ((void (*)(void))((uintptr_t)routine | 1U))();
}

void start_clocks(void)
{
    enable_clocks(&RCC_APB1ENR, RCC_PWR);
    PWR_CR |= PWR_CR_SCALE_1;
    start_oscillator(CR_HSEON);
    /* HSE / 4 x 168 = 336 MHz; P = 2 for the core, and Q = 7 for 48 MHz. */
    RCC_PLLCFGR = (RCC_PLLCFGR & PLLCFGR_RESERVED) | 7U << 24 | BIT(22) | 168U << 6 | 4U;
    start_oscillator(CR_PLLON);
    set_wait_states(&FLASH_ACR, 5);
    FLASH_ACR |= ACR_CACHES;
    RCC_CFGR = 4U << 13 | 5U << 10; /* APB2 = core / 2, APB1 = core / 4 */
    RCC_CFGR |= 2U;                 /* run from the PLL */
    while ((RCC_CFGR >> 2 & 3U) != 2U) {
    }
    if (is_variant(RUNS_FROM_CCM)) {
        run_from_ccm();
    }
}
