/* The millisecond count, sleeping and waiting. */
#include "app.h"
#include "cortex_m.h"
#include "fpu.h"
#include "system.h"
#include "variant.h"

static volatile uint32_t ticks;
static volatile bool has_work;

void on_tick(void)
{
    ticks++;
    if (HAS_FPU) {
        fpu_note_time(ticks);
    }
    if (is_variant(BLOCKS_WHILE_TICKING)) {
        loop_count++; /* as an RTOS counts its ticks, whatever the tasks do */
    }
    system_wake();
}

uint32_t system_ms(void)
{
    return ticks;
}

void system_wake(void)
{
    has_work = true;
}

/* A masked interrupt still ends WFI, so none is missed between the test and the sleep. */
void system_sleep(void)
{
    /* A loop that polls goes on only to use its FPU, and only when WFI would be passed by. */
    if (variant_polls() && !(HAS_FPU && has_work)) {
        return;
    }
    mask_interrupts();
    if (!has_work) {
        wait_for_interrupt();
    }
    has_work = false;
    if (HAS_FPU) {
        fpu_unmask_interrupts();
    } else {
        unmask_interrupts();
    }
}

void system_idle(void)
{
    system_feed_watchdog();
    system_sleep();
}

void system_idle_until(uint32_t ms)
{
    while (ticks < ms) {
        system_idle();
    }
}

void system_spin(uint32_t us)
{
    const uint32_t tick_cycles = SYSTICK_RELOAD + 1;
    uint32_t before = SYSTICK_VALUE;
    for (uint32_t cycles = 0; cycles < us * (tick_cycles / 1000);) {
        const uint32_t now = SYSTICK_VALUE;
        cycles += (before + tick_cycles - now) % tick_cycles;
        before = now;
    }
}

void system_wait_into_tick(uint32_t us)
{
    const uint32_t tick_cycles = SYSTICK_RELOAD + 1;
    while (tick_cycles - SYSTICK_VALUE < us * (tick_cycles / 1000)) {
    }
}
