/* Gives the transceiver's two pins to the CAN controller. */
#include "board.h"
#include "system.h"

enum port_register {
    MODER = 0x00,
    OSPEEDR = 0x08,
    PUPDR = 0x0C,
    ODR = 0x14,
    AFRL = 0x20
};

enum {
    PORT_SIZE = 0x400,
    MODE_OUTPUT = 1,
    MODE_ALTERNATE = 2,
    SPEED_MEDIUM = 1,
    PULL_UP = 1,
    /* CAN has the number 9 on the F4 and G4, and 8 on some pins of other F4 parts. */
    MISTAKEN_FUNCTION = CAN_FUNCTION == 9 ? 8 : 9,
    FUNCTION = VARIANT == WRONG_PIN_FUNCTION ? MISTAKEN_FUNCTION : CAN_FUNCTION,
    DOMINANT_US = 2000
};

/* Each pin has `width` bits. With 4, the upper pins' lie in the next register. */
static void set_field(uint32_t pin, enum port_register first, uint32_t width, uint32_t value)
{
    const uint32_t bit = pin % PINS_IN_PORT * width;
    volatile uint32_t *word = &REGISTER(GPIOA_BASE + pin / PINS_IN_PORT * PORT_SIZE + first + bit / 32 * 4);
    *word = (*word & ~((BIT(width) - 1) << bit % 32)) | value << bit % 32;
}

/* The mode comes last, so that the pin never carries another function. */
static void connect(uint32_t pin, uint32_t mode)
{
    set_field(pin, ODR, 1, 1);
    set_field(pin, PUPDR, 2, PULL_UP);
    set_field(pin, OSPEEDR, 2, SPEED_MEDIUM);
    set_field(pin, AFRL, 4, FUNCTION);
    set_field(pin, MODER, 2, mode);
}

void connect_can_pins(uint32_t rx_pin, uint32_t tx_pin)
{
    if (!is_variant(PORT_CLOCK_OFF)) {
        enable_clocks(&RCC_PORT_CLOCKS, BIT(rx_pin / PINS_IN_PORT) | BIT(tx_pin / PINS_IN_PORT));
    }
    if (is_variant(DOMINANT_AT_BOOT)) {
        set_field(tx_pin, MODER, 2, MODE_OUTPUT); /* its level is low after reset */
        system_spin(DOMINANT_US);
    }
    connect(rx_pin, MODE_ALTERNATE);
    if (!is_variant(NO_TX_PIN)) {
        connect(tx_pin, is_variant(WRONG_PIN) ? MODE_OUTPUT : MODE_ALTERNATE);
    }
}
