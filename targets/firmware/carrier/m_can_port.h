/* The M_CAN on the carrier. */
#ifndef M_CAN_PORT_H
#define M_CAN_PORT_H

#include "carrier.h"
#include "variant.h"

enum {
    CAN_BASE = CARRIER_WINDOW,
    MESSAGE_RAM = CARRIER_WINDOW + 0x4000,
    CAN_CLOCK_HZ = 40000000,
    QUANTA = 40
};

static inline void port_connect(void)
{
    if (is_variant(WRONG_PIN)) {
        carrier_block_tx();
    }
}

static inline void port_enable_interrupt(void)
{
    carrier_enable_interrupt();
}

#endif
