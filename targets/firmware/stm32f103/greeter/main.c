/*
 * A bootloader that joins the bus, greets it, and waits as if for an update. It leaves the watchdog running,
 * so an application that hangs brings another greeting every 1.5 s.
 */
#include "../../stm32/watchdog.h"
#include "driver.h"

enum {
    GREETING_ID = 0x7F5,
    VERSION = 0x0201,
    WAIT_MS = 100,
    LONGEST_FRAME_MS = 2,
    WATCHDOG_MS = 1400,
    APPLICATION = 0x08002000
};

void on_frame(const struct can_frame *frame)
{
    (void)frame;
}

void on_overrun(void)
{
}

/* A reset in the middle of the greeting would disturb the bus. */
static void leave_bus(void)
{
    transmit_abort_all();
    system_idle_until(system_ms() + LONGEST_FRAME_MS + 1);
    NVIC_ICER0 = UINT32_MAX;
    RCC_APB1RSTR |= RCC_CAN;
    RCC_APB1RSTR &= ~RCC_CAN;
    NVIC_ICPR0 = UINT32_MAX;
}

/* system_start has it count 2.5 times a millisecond. A new value takes up to 5 cycles of 40 kHz to arrive. */
static void lengthen_watchdog(void)
{
    IWDG_KR = 0x5555; /* unlock */
    IWDG_RLR = WATCHDOG_MS * 5 / 2;
    system_spin(250);
    system_feed_watchdog();
}

int main(void)
{
    static const struct can_frame greeting = {GREETING_ID, 2, {VERSION, 0}};
    system_start();
    can_start();
    (void)can_send(&greeting);
    system_idle_until(WAIT_MS);
    leave_bus();
    lengthen_watchdog();
    start_application(APPLICATION);
    return 0;
}
