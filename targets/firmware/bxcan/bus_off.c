/* The error interrupt, and what follows a bus-off: which frames are dropped, and who restarts when. */
#include "driver.h"

enum {
    RESTART_MS = VARIANT == RECOVERS_LATE ? 150 : 6,
    FAST_MS = VARIANT == FAST_TOO_LONG ? 60 : 30,
    FAST_COUNT = VARIANT == SLOWS_EARLY ? 2 : 3,
    SLOW_MS = VARIANT == SLOW_TOO_SHORT ? 90 : 150,
    LOGGING_US = 2000
};

static volatile uint32_t bus_offs, last_bus_off_ms;
static volatile uint32_t streak; /* bus-offs since the last acknowledged frame */

static bool restarts_in_software(void)
{
    return is_flavour(MANAGED) || is_variant(SOFTWARE_RESTART) || is_variant(RECOVERS_LATE) ||
           is_variant(RECOVERS_TWICE) || is_variant(RECOVERS_SEVEN_TIMES) || is_variant(RESETS_CONTROLLER) ||
           is_variant(REJOINS_EARLY_SOMETIMES) || is_variant(DEAF_AFTER_RECOVERY) ||
           is_variant(REINIT_WRONG_RATE) || is_variant(REINIT_WRONG_SAMPLE_POINT);
}

bool bus_off_recovers_in_hardware(void)
{
    if (is_flavour(LATCHING)) {
        return is_variant(RESTARTS_ANYWAY);
    }
    return !restarts_in_software() && !is_variant(NEVER_RECOVERS);
}

/* A frame taken during bus-off would be stale by the time it left. */
bool bus_off_refuses_frames(void)
{
    if (is_variant(MUTE_AFTER_WARNING)) {
        return CAN_ESR & (ESR_EWGF | ESR_EPVF | ESR_BOFF);
    }
    return (is_flavour(MANAGED) && (CAN_ESR & ESR_BOFF)) || (is_variant(STAYS_STOPPED) && bus_offs > 0);
}

void bus_off_end_streak(void)
{
    if (!is_variant(STAYS_SLOW)) {
        streak = 0;
    }
}

void on_can_error(void)
{
    CAN_MSR = MSR_ERRI;
    const uint32_t status = CAN_ESR;
    if (is_variant(RESETS_WHEN_PASSIVE) && (status & ESR_EPVF)) {
        SCB_AIRCR = AIRCR_RESET;
    }
    if (status & ESR_BOFF) {
        last_bus_off_ms = system_ms();
        bus_offs++;
        streak++;
        system_wake();
    }
    if (is_variant(ERROR_STORM)) {
        system_spin(LOGGING_US);
        system_feed_watchdog();
    }
}

static void drop_frames(void)
{
    if (!is_variant(SENDS_STALE)) {
        transmit_abort_all();
    }
    on_frames_dropped();
}

static bool restart_is_due(void)
{
    const uint32_t since_ms = last_bus_off_ms;
    const uint32_t elapsed_ms = system_ms() - since_ms;
    if (is_flavour(MANAGED)) {
        return elapsed_ms >= (streak <= FAST_COUNT || is_variant(NEVER_SLOWS) ? FAST_MS : SLOW_MS);
    }
    if ((is_variant(RECOVERS_TWICE) && bus_offs > 2) || (is_variant(RECOVERS_SEVEN_TIMES) && bus_offs > 7)) {
        return false;
    }
    return restarts_in_software() && elapsed_ms >= RESTART_MS;
}

static void restart(void)
{
    if (is_variant(RESETS_CONTROLLER) || (is_variant(REJOINS_EARLY_SOMETIMES) && bus_offs % 3 == 0)) {
        controller_reset();
    } else {
        controller_restart();
    }
}

void can_supervise(void)
{
    static uint32_t dropped_for, restarted_for;
    if (variant_polls()) {
        controller_poll();
    }
    const uint32_t latest = bus_offs;
    const bool drops = is_flavour(MANAGED) || is_variant(DROPS_AT_BUS_OFF) || is_variant(STAYS_STOPPED);
    if (drops && dropped_for != latest) {
        dropped_for = latest;
        drop_frames();
    }
    if (restarted_for != latest && restart_is_due()) {
        restarted_for = latest;
        restart();
    }
}

bool can_has_been_bus_off(void)
{
    return bus_offs > 0;
}

bool can_lacks_ack(void)
{
    const uint32_t status = CAN_ESR;
    return (status & ESR_EPVF) && (status >> ESR_LEC_SHIFT & 7U) == LEC_ACK;
}
