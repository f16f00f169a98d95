/* The reference application: a numbered frame every 10 ms, two responders, and counters. */
#include "app.h"
#include "cortex_m.h"
#include "hooks.h"
#include "system.h"
#include "variant.h"

enum {
    STATUS_PERIOD_MS = FLAVOUR == BEACON ? 1000 : 10,
    SLOW_BOOT_MS = 125,
    TIMER_COUNTS_PER_MS = 10,
    SELF_TEST_PERIODS = 100,
    SELF_TEST_US = 1500
};

volatile uint32_t loop_count;

static uint32_t last_period_ms;

/* The comparison holds only while the deadline and the 16-bit timer are on the same side of a wrap. */
static bool deadline_has_passed(void)
{
    static uint16_t deadline = STATUS_PERIOD_MS * TIMER_COUNTS_PER_MS;
    const uint16_t now = (uint16_t)(system_ms() * TIMER_COUNTS_PER_MS);
    if (now < deadline) {
        return false;
    }
    deadline = (uint16_t)(now + STATUS_PERIOD_MS * TIMER_COUNTS_PER_MS);
    return true;
}

static bool period_has_ended(void)
{
    if (is_variant(TIMER_WRAPS)) {
        return deadline_has_passed();
    }
    const uint32_t period_ms = STATUS_PERIOD_MS + is_variant(SLOW_PERIOD);
    const uint32_t elapsed_ms = system_ms() - last_period_ms;
    last_period_ms += elapsed_ms - elapsed_ms % period_ms;
    return elapsed_ms >= period_ms;
}

/* Stands for a RAM test, which no interrupt may disturb. */
static void run_self_test_if_due(void)
{
    static uint32_t periods;
    if (++periods % SELF_TEST_PERIODS == 0) {
        mask_interrupts();
        system_spin(SELF_TEST_US);
        unmask_interrupts();
    }
}

static void send_what_is_due(void)
{
    const bool status_is_due = period_has_ended();
    if (is_flavour(GUARDED) && !guard_allows_sending()) {
        answers_drop();
    } else if (hooks_allow_sending()) {
        answers_send();
        if (status_is_due && !is_flavour(RECEIVER)) {
            status_send();
        }
    }
    if (is_variant(MASKS_TOO_LONG) && status_is_due) {
        run_self_test_if_due();
    }
}

/* Stands for a sensor that is not fitted. The flag is volatile, so the rest of the image is still linked. */
__attribute__((noinline)) static void wait_for_sensor(void)
{
    const volatile bool is_ready = false;
    while (!is_ready) {
    }
}

static void show_progress(void)
{
    if (is_variant(WAITS)) {
        loop_count = system_ms(); /* so a pass that finds no work changes nothing */
    } else if (!is_variant(BLOCKS_WHILE_TICKING)) {
        loop_count++;
    }
}

int main(void)
{
    if (is_variant(HANGS_AT_START)) {
        wait_for_sensor();
    }
    if (is_variant(CRASHES_AT_START)) {
        /* After __builtin_trap, the symbols that the target file names would be dropped as unused. */
        __asm__ volatile("udf #0");
    }
    system_start();
    can_start();
    if (is_flavour(MONITOR)) {
        hooks_start_monitor();
    }
    if (is_variant(BOOTS_SLOWLY)) {
        system_idle_until(SLOW_BOOT_MS);
        last_period_ms = (uint32_t)SLOW_BOOT_MS - STATUS_PERIOD_MS;
    }
    for (;;) {
        system_feed_watchdog();
        hooks_poll();
        reception_poll();
        can_supervise();
        send_what_is_due();
        system_sleep();
        show_progress();
    }
}
