/* Either of the STM32F407's two bxCANs. CAN2's filters are CAN1's upper 14 banks, and need CAN1's clock. */
#ifndef BXCAN_PORT_H
#define BXCAN_PORT_H

#include "board.h"
#include "system.h"

#define RCC_CAN1 BIT(25)
#define RCC_CAN2 BIT(26)
#define RCC_CAN (CAN_INSTANCE == 1 ? RCC_CAN1 : RCC_CAN2)

enum {
    CAN_CLOCK_HZ = CORE_CLOCK_HZ / 4,
    QUANTA = 14,
    CAN1_BASE = 0x40006400,
    CAN2_BASE = 0x40006800,
    CAN_BASE = CAN_INSTANCE == 1 ? CAN1_BASE : CAN2_BASE,
    FILTER_BASE = VARIANT == FILTER_THROUGH_CAN2 ? CAN_BASE : CAN1_BASE,
    FIRST_BANK = CAN_INSTANCE == 1 || VARIANT == FILTER_IN_CAN1_BANK ? 0 : 14,
    IRQ_CAN_TX = CAN_INSTANCE == 1 ? 19 : 63,
    IRQ_CAN_RX0 = IRQ_CAN_TX + 1,
    IRQ_CAN_SCE = IRQ_CAN_TX + 3
};

/* Only the variant STARTS_BOTH needs it. */
void start_other_can(void);

static inline void port_connect(void)
{
    enable_clocks(&RCC_APB1ENR, RCC_CAN | (is_variant(CAN1_CLOCK_OFF) ? 0 : RCC_CAN1));
    if (!is_variant(PINS_LAST)) {
        connect_can_pins(CAN_RX_PIN, CAN_TX_PIN);
    }
    if (is_variant(STARTS_BOTH)) {
        start_other_can();
    }
}

static inline void port_enable_interrupts(void)
{
    if (is_variant(PINS_LAST)) {
        system_spin(1000); /* in which the controller takes the bus for idle, and joins it */
        connect_can_pins(CAN_RX_PIN, CAN_TX_PIN);
    }
    enable_interrupt(IRQ_CAN_TX);
    enable_interrupt(IRQ_CAN_RX0);
    enable_interrupt(IRQ_CAN_SCE);
}

static inline void port_reset(void)
{
    RCC_APB1RSTR |= RCC_CAN;
    RCC_APB1RSTR &= ~RCC_CAN;
}

#endif
