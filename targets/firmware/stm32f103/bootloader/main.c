/* Waits as if for an update, then starts the application. It leaves the clocks and the CAN pins alone. */
#include "cortex_m.h"

enum {
    RESET_CLOCK_HZ = 8000000,
    WAIT_MS = 150,
    APPLICATION = 0x08002000
};

__attribute__((section(".calibration"), used)) static const uint32_t calibration = 0x0000CA1B;

static volatile uint32_t ticks;

void on_tick(void)
{
    ticks++;
}

void on_fault(void)
{
    for (;;) {
        wait_for_interrupt();
    }
}

/* With the application's flash erased, it waits for ever. */
void on_reset(void)
{
    ticks = 0;
    start_ticks(RESET_CLOCK_HZ);
    while (ticks < WAIT_MS || REGISTER(APPLICATION) == UINT32_MAX) {
        wait_for_interrupt();
    }
    start_application(APPLICATION);
}

__attribute__((section(".vectors"), used)) static const union vector vectors[] = {
    [0] = {.word = stack_top},   [1] = {.handler = on_reset}, [2] = {.handler = on_fault},
    [3] = {.handler = on_fault}, [15] = {.handler = on_tick},
};
