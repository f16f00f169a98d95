/*
 * What the STM32F4, G4 and G0 have in common. A board's board.h gives the rest:
 *
 *   CORE_CLOCK_HZ                           the clock that start_clocks sets up
 *   RCC_BASE, RCC_PORT_CLOCKS, GPIOA_BASE   where the clocks and the pins are
 *   CAN_RX_PIN, CAN_TX_PIN, CAN_FUNCTION    the transceiver's pins, and their alternate function
 */
#ifndef STM32_H
#define STM32_H

#include "can.h"
#include "cortex_m.h"
#include "variant.h"

#define RCC_CR REGISTER(RCC_BASE + 0x00)
#define CR_HSEON BIT(16)
#define CR_PLLON BIT(24)

enum {
    PINS_IN_PORT = 16,
    PORT_A = 0 * PINS_IN_PORT,
    PORT_B = 1 * PINS_IN_PORT
};

/* The family's part. */
void start_clocks(void);

/* Starts the crystal or the PLL, and waits for it. */
void start_oscillator(uint32_t on_bit);

void set_wait_states(volatile uint32_t *flash_acr, uint32_t count);
void connect_can_pins(uint32_t rx_pin, uint32_t tx_pin);

/* A peripheral ignores accesses for two cycles after it gets its clock. Reading back lets those pass. */
static inline void enable_clocks(volatile uint32_t *enables, uint32_t bits)
{
    *enables |= bits;
    (void)*enables;
}

#endif
