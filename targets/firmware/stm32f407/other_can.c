/* A second bus, as a gateway has. Its controller runs at 100 kbit/s, sends nothing and accepts nothing. */
#include "driver.h"

enum {
    OTHER_BASE = CAN_INSTANCE == 1 ? CAN2_BASE : CAN1_BASE,
    OTHER_RX_PIN = CAN_INSTANCE == 1 ? CAN2_RX_PIN : CAN1_RX_PIN,
    OTHER_PRESCALER = CAN_CLOCK_HZ / (QUANTA * 100000)
};

#define OTHER(name) REGISTER((uintptr_t)(&CAN_##name) - CAN_BASE + OTHER_BASE)

void start_other_can(void)
{
    enable_clocks(&RCC_APB1ENR, RCC_CAN1 | RCC_CAN2);
    connect_can_pins(OTHER_RX_PIN, OTHER_RX_PIN + 1);
    OTHER(MCR) = MCR_INRQ;
    while (!(OTHER(MSR) & MSR_INAK)) {
    }
    OTHER(BTR) = 1U << 20 | (QUANTA - 4) << 16 | (OTHER_PRESCALER - 1);
    OTHER(MCR) = MCR_ABOM;
}
