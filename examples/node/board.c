#include "board.h"

#include "can.h"
#include "stm32f103.h"

enum {
    CORE_CLOCK_HZ = 72000000
};

/* From node.ld. */
extern uint32_t data_image[], data_start[], data_end[], bss_end[], stack_top[];

static volatile uint32_t elapsed_ms;

static void tick(void)
{
    elapsed_ms++;
}

uint32_t board_ms(void)
{
    return elapsed_ms;
}

void board_feed_watchdog(void)
{
    IWDG_KR = 0xAAAA;
}

/* Under a debugger an STM32 may fetch wrong instructions as it wakes. The ISB fetches them anew. */
void board_sleep(void)
{
    __asm__ volatile("wfi\n\tisb");
}

/* CAN needs the crystal: the internal oscillator can be 2 % off, and this bit timing allows 0.4 %. */
static void start_clocks(void)
{
    RCC_CR |= BIT(16); /* HSEON */
    while (!(RCC_CR & BIT(17))) {
    }
    FLASH_ACR = BIT(4) | 2U;                 /* prefetch, and the two wait states that 72 MHz needs */
    RCC_CFGR = 7U << 18 | BIT(16) | 4U << 8; /* the PLL makes 9 x HSE, and APB1 gets half of that */
    RCC_CR |= BIT(24);                       /* PLLON */
    while (!(RCC_CR & BIT(25))) {
    }
    RCC_CFGR |= 2U; /* SW: the PLL */

    SYSTICK_LOAD = CORE_CLOCK_HZ / 1000 - 1;
    SYSTICK_VAL = 0;
    SYSTICK_CTRL = 7U; /* on, with its interrupt, from the core's clock */
}

static void start_watchdog(void)
{
    IWDG_KR = 0xCCCC; /* start */
    IWDG_KR = 0x5555; /* unlock */
    IWDG_PR = 2;      /* 40 kHz / 16, so 625 counts are 250 ms */
    IWDG_RLR = 625;
}

void board_reset(void)
{
    const uint32_t *initial = data_image;
    for (uint32_t *word = data_start; word != bss_end; word++) {
        *word = (uintptr_t)word < (uintptr_t)data_end ? *initial++ : 0;
    }
    start_clocks();
    start_watchdog();
    (void)main();
}

/* The watchdog ends this. */
static void fault(void)
{
    for (;;) {
    }
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*reset)(void), (*nmi)(void), (*hard_fault)(void), (*unused[11])(void), (*systick)(void);
    void (*interrupts[IRQ_CAN_RX0 + 1])(void);
} vectors = {
    .stack = stack_top,
    .reset = board_reset,
    .nmi = fault,
    .hard_fault = fault,
    .systick = tick,
    .interrupts = {[IRQ_CAN_TX] = can_transmit_interrupt, [IRQ_CAN_RX0] = can_receive_interrupt},
};
