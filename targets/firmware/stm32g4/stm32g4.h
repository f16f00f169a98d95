/* What the STM32G4 parts have in common. */
#ifndef STM32G4_H
#define STM32G4_H

#include "can.h"
#include "stm32.h"

#define RCC_CFGR REGISTER(RCC_BASE + 0x08)
#define RCC_PLLCFGR REGISTER(RCC_BASE + 0x0C)
#define RCC_PORT_CLOCKS REGISTER(RCC_BASE + 0x4C) /* AHB2ENR */
#define RCC_APB1_CLOCKS REGISTER(RCC_BASE + 0x58) /* APB1ENR1 */
#define RCC_FDCAN BIT(25)
#define RCC_KERNEL_CLOCKS REGISTER(RCC_BASE + 0x88) /* CCIPR */

/* The values of FDCANSEL. */
enum {
    FROM_CRYSTAL,
    FROM_PLL_Q,
    FROM_APB
};

enum {
    CORE_CLOCK_HZ = HAS_FD ? 160000000 : 170000000, /* no multiple of 17 MHz makes 2 Mbit/s in a few quanta */
    PLL_Q_HZ = CORE_CLOCK_HZ / 2,
    RCC_BASE = 0x40021000,
    FDCANSEL_SHIFT = 24,
    GPIOA_BASE = 0x48000000,
    CAN_FUNCTION = CAN_INSTANCE == 3 ? 11 : 9,
    FIRST_MESSAGE_RAM = 0x4000A400,
    IRQ_FDCAN = CAN_INSTANCE == 1 ? 21 : 86 + 2 * (CAN_INSTANCE - 2)
};

#endif
