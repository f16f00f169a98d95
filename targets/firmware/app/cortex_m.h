/* What the Cortex-M0+, M3 and M4 have in common. */
#ifndef CORTEX_M_H
#define CORTEX_M_H

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(uintptr_t)(address))
#define BIT(n) (UINT32_C(1) << (n))

#define SYSTICK_CONTROL REGISTER(0xE000E010)
#define SYSTICK_RELOAD REGISTER(0xE000E014)
#define SYSTICK_VALUE REGISTER(0xE000E018)
#define NVIC_ISER0 REGISTER(0xE000E100)
#define NVIC_ICER0 REGISTER(0xE000E180)
#define NVIC_ISPR0 REGISTER(0xE000E200)
#define NVIC_ICPR0 REGISTER(0xE000E280)
#define SCB_VTOR REGISTER(0xE000ED08)
#define SCB_AIRCR REGISTER(0xE000ED0C)
#define AIRCR_RESET UINT32_C(0x05FA0004)

enum {
    FIRST_IRQ_VECTOR = 16
};

union vector {
    uint32_t *word;
    void (*handler)(void);
};

/* From the linker script. */
extern uint32_t stack_top[];

void on_reset(void);
void on_fault(void);
void on_tick(void);

static inline void enable_interrupt(uint32_t irq)
{
    REGISTER(0xE000E100 + irq / 32 * 4) = BIT(irq % 32);
}

/* An interrupt each millisecond. */
static inline void start_ticks(uint32_t core_clock_hz)
{
    SYSTICK_RELOAD = core_clock_hz / 1000 - 1;
    SYSTICK_VALUE = 0;
    SYSTICK_CONTROL = 7U; /* on, with its interrupt, from the core clock */
}

/* For a bootloader: runs the image whose vector table lies at this address. */
static inline void start_application(uint32_t vector_table)
{
    const uint32_t stack = REGISTER(vector_table);
    const uint32_t entry = REGISTER(vector_table + 4);
    SYSTICK_CONTROL = 0;
    SCB_VTOR = vector_table;
    __asm__ volatile("dsb\n\tmsr msp, %0\n\tbx %1" : : "r"(stack), "r"(entry) : "memory");
}

static inline void mask_interrupts(void)
{
    __asm__ volatile("cpsid i" ::: "memory");
}

static inline void unmask_interrupts(void)
{
    __asm__ volatile("cpsie i" ::: "memory");
}

/* Under a debugger an STM32 may fetch wrong instructions as it wakes. The ISB fetches them anew. */
static inline void wait_for_interrupt(void)
{
    __asm__ volatile("wfi\n\tisb");
}

#endif
