/* The independent watchdog, which is the same on every STM32. */
#ifndef WATCHDOG_H
#define WATCHDOG_H

#include "cortex_m.h"

#define IWDG_KR REGISTER(0x40003000)
#define IWDG_PR REGISTER(0x40003004)
#define IWDG_RLR REGISTER(0x40003008)

static inline void feed_watchdog(void)
{
    IWDG_KR = 0xAAAA;
}

/* It fires after 250 ms. */
static inline void start_watchdog(uint32_t lsi_hz)
{
    IWDG_KR = 0xCCCC; /* start */
    IWDG_KR = 0x5555; /* unlock */
    IWDG_PR = 2;      /* LSI / 16 */
    IWDG_RLR = lsi_hz / 16 / 4;
    feed_watchdog();
}

#endif
