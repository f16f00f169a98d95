/* 72 MHz from an 8 MHz crystal, and the watchdog. */
#include "system.h"

#include "../stm32/watchdog.h"
#include "registers.h"
#include "variant.h"

/* From sections.ld. The bootloader's image fills it. */
extern const volatile uint32_t calibration_word;

static void start_clocks(void)
{
    RCC_CR |= BIT(16); /* HSE on */
    while (!(RCC_CR & BIT(17))) {
    }
    FLASH_ACR = BIT(4) | 2U;                 /* prefetch, two wait states */
    RCC_CFGR = 7U << 18 | BIT(16) | 4U << 8; /* PLL = HSE x 9, APB1 = core / 2 */
    RCC_CR |= BIT(24);                       /* PLL on */
    while (!(RCC_CR & BIT(25))) {
    }
    RCC_CFGR |= 2U; /* run from the PLL */
    while ((RCC_CFGR >> 2 & 3U) != 2U) {
    }
}

__attribute__((noinline)) static void wait_for_adc(void)
{
    RCC_APB2ENR |= BIT(9);
    ADC1_CR2 = CR2_ADON | CR2_TRIGGER_FROM_EXTI11;
    while (!(ADC1_SR & SR_EOC)) {
    }
}

void system_start(void)
{
    start_clocks();
    if (is_variant(CLEARS_CLOCKS)) {
        RCC_AHBENR = BIT(4) | BIT(2); /* only flash and RAM */
    }
    if (is_variant(SPINS_ON_ADC)) {
        wait_for_adc();
    }
    start_watchdog(LSI_HZ);
    start_ticks(CORE_CLOCK_HZ);
}

void system_feed_watchdog(void)
{
    feed_watchdog();
}

bool system_is_calibrated(void)
{
    return calibration_word != UINT32_MAX;
}
