/* The STM32F103's bxCAN, on PA11 and PA12. */
#ifndef BXCAN_PORT_H
#define BXCAN_PORT_H

#include "registers.h"
#include "system.h"
#include "variant.h"

#define CAN_CLOCK_HZ (CORE_CLOCK_HZ / 2)

enum {
    CAN_BASE = 0x40006400,
    FILTER_BASE = CAN_BASE,
    FIRST_BANK = 0,
    QUANTA = 18,
    IRQ_CAN_TX = 19,
    IRQ_CAN_RX0 = 20,
    IRQ_CAN_SCE = 22
};

enum {
    PIN_OUTPUT = 0x3,
    PIN_AFTER_RESET = 0x4,
    PIN_PULLED_INPUT = 0x8,
    PIN_ALTERNATE = 0xB
};

static inline void set_pin_modes(uint32_t tx_mode)
{
    GPIOA_CRH = (GPIOA_CRH & ~(0xFFU << 12)) | (uint32_t)PIN_PULLED_INPUT << 12 | tx_mode << 16;
}

static inline void connect_pins(void)
{
    if (is_variant(DOMINANT_AT_BOOT)) {
        set_pin_modes(PIN_OUTPUT); /* its level is low after reset */
        system_spin(2000);
    }
    GPIOA_BSRR = BIT(11) | BIT(12); /* pull RX up, and start TX recessive */
    if (is_variant(NO_TX_PIN)) {
        set_pin_modes(PIN_AFTER_RESET);
    } else {
        set_pin_modes(is_variant(WRONG_PIN) ? PIN_OUTPUT : PIN_ALTERNATE);
    }
}

static inline void port_connect(void)
{
    RCC_APB2ENR |= BIT(0) | BIT(2); /* AFIO and port A */
    RCC_APB1ENR |= RCC_CAN;
    connect_pins();
}

static inline void port_enable_interrupts(void)
{
    NVIC_ISER0 = BIT(IRQ_CAN_TX) | BIT(IRQ_CAN_RX0) | BIT(IRQ_CAN_SCE);
}

static inline void port_reset(void)
{
    RCC_APB1RSTR |= RCC_CAN;
    RCC_APB1RSTR &= ~RCC_CAN;
}

#endif
