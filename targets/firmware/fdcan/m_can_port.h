/* An FDCAN of the STM32G0 or G4. All of a chip's share one clock, and their message RAMs lie in a row. */
#ifndef M_CAN_PORT_H
#define M_CAN_PORT_H

#include "board.h"

enum {
    CAN_BASE = 0x40006400 + (CAN_INSTANCE - 1) * 0x400,
    MESSAGE_RAM_SIZE = 0x350,
    MESSAGE_RAM =
        FIRST_MESSAGE_RAM + (VARIANT == WRONG_MESSAGE_RAM ? 0 : (CAN_INSTANCE - 1) * MESSAGE_RAM_SIZE),
    /* FDCANSEL is 0 after a reset, which is the crystal on the G4 and APB on the G0. */
    MISTAKEN_CLOCK = KERNEL_CLOCK == 0 ? 2 : 0
};

/* The driver's part, for interrupt line 0. */
void on_can_interrupt(void);

static inline void port_connect(void)
{
    RCC_KERNEL_CLOCKS |= (uint32_t)(is_variant(WRONG_KERNEL_CLOCK) ? MISTAKEN_CLOCK : KERNEL_CLOCK)
                         << FDCANSEL_SHIFT;
    enable_clocks(&RCC_APB1_CLOCKS, RCC_FDCAN);
    connect_can_pins(CAN_RX_PIN, CAN_TX_PIN);
}

static inline void port_enable_interrupt(void)
{
    enable_interrupt(IRQ_FDCAN);
}

#endif
