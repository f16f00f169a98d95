/* The order of start-up, and the steps that each family's clocks share. */
#include "system.h"

#include "board.h"
#include "watchdog.h"

#define LSI_HZ UINT32_C(32000)
#define ACR_LATENCY UINT32_C(7)
#define ACR_PRFTEN BIT(8)

/* Each ready flag lies above its switch. */
void start_oscillator(uint32_t on_bit)
{
    RCC_CR |= on_bit;
    while (!(RCC_CR & on_bit << 1)) {
    }
}

/* The other bits must stay: on the G0 and G4, clearing one of them shuts the debugger out. */
void set_wait_states(volatile uint32_t *flash_acr, uint32_t count)
{
    *flash_acr = (*flash_acr & ~ACR_LATENCY) | ACR_PRFTEN | count;
    while ((*flash_acr & ACR_LATENCY) != count) {
    }
}

void system_start(void)
{
    start_clocks();
    start_watchdog(LSI_HZ);
    start_ticks(CORE_CLOCK_HZ);
}

void system_feed_watchdog(void)
{
    feed_watchdog();
}
