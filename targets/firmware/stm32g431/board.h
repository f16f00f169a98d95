/* An STM32G431 with a 24 MHz crystal, which clocks its FDCAN. That is on PA11 and PB9, as PB8 is BOOT0. */
#ifndef BOARD_H
#define BOARD_H

#include "stm32g4.h"

_Static_assert(CAN_INSTANCE == 1, "the STM32G431 has only one FDCAN");

enum {
    CRYSTAL_HZ = 24000000,
    CAN_RX_PIN = PORT_A + 11,
    CAN_TX_PIN = PORT_B + 9,
    KERNEL_CLOCK = FROM_CRYSTAL,
    CAN_CLOCK_HZ = CRYSTAL_HZ,
    QUANTA = 24
};

#endif
