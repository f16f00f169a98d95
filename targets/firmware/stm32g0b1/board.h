/*
 * An STM32G0B1 with an 8 MHz crystal. FDCAN1 is on PA11 and PA12, and runs from the PLL's output Q. FDCAN2 is
 * on PB0 and PB1, and runs from APB.
 */
#ifndef BOARD_H
#define BOARD_H

#include "stm32.h"

#define RCC_CFGR REGISTER(RCC_BASE + 0x08)
#define RCC_PLLCFGR REGISTER(RCC_BASE + 0x0C)
#define RCC_PORT_CLOCKS REGISTER(RCC_BASE + 0x34) /* IOPENR */
#define RCC_APB1_CLOCKS REGISTER(RCC_BASE + 0x3C) /* APBENR1 */
#define RCC_FDCAN BIT(12)
#define RCC_KERNEL_CLOCKS REGISTER(RCC_BASE + 0x58) /* CCIPR2 */

/* The values of FDCANSEL, which are not the G4's. */
enum {
    FROM_APB,
    FROM_PLL_Q,
    FROM_CRYSTAL
};

enum {
    CORE_CLOCK_HZ = 64000000,
    PLL_Q_HZ = CORE_CLOCK_HZ / 2,
    RCC_BASE = 0x40021000,
    FDCANSEL_SHIFT = 8,
    GPIOA_BASE = 0x50000000,
    CAN_RX_PIN = CAN_INSTANCE == 1 ? PORT_A + 11 : PORT_B + 0,
    CAN_TX_PIN = CAN_RX_PIN + 1,
    CAN_FUNCTION = 3,
    KERNEL_CLOCK = CAN_INSTANCE == 1 ? FROM_PLL_Q : FROM_APB,
    CAN_CLOCK_HZ = CAN_INSTANCE == 1 ? PLL_Q_HZ : CORE_CLOCK_HZ,
    QUANTA = 32,
    FIRST_MESSAGE_RAM = 0x4000B400,
    IRQ_FDCAN = 21 /* both controllers share it with TIM16 */
};

#endif
