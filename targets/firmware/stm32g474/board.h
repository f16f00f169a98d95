/*
 * An STM32G474 with an 8 MHz crystal. FDCAN1 is on PA11 and PA12, and runs from the PLL's output Q. FDCAN2 is
 * on PB12 and PB13, and FDCAN3 on PB3 and PB4; they run from APB1. In a classic build both are multiples of 17 MHz.
 */
#ifndef BOARD_H
#define BOARD_H

#include "stm32g4.h"

enum {
    CRYSTAL_HZ = 8000000,
    CAN_RX_PIN = CAN_INSTANCE == 1 ? PORT_A + 11 : PORT_B + (CAN_INSTANCE == 2 ? 12 : 3),
    CAN_TX_PIN = CAN_RX_PIN + 1,
    KERNEL_CLOCK = CAN_INSTANCE == 1 ? FROM_PLL_Q : FROM_APB,
    CAN_CLOCK_HZ = CAN_INSTANCE == 1 ? PLL_Q_HZ : CORE_CLOCK_HZ,
    QUANTA = CAN_INSTANCE == 1 ? 17 : 34
};

#endif
