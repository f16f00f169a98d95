/* Bus-off sets INIT, and recovery starts when the driver clears it. Frames that wait to be sent survive. */
#include "driver.h"

enum {
    LATE_RESTART_MS = 150,
    FRAME_WAIT_MS = 4,
    RESTART_US = 4000,
    LEC_NO_EVENT = 7
};

static volatile uint32_t bus_offs, last_bus_off_ms;
static uint32_t error_code;

static void restart_if_due(void)
{
    const bool holds_back = is_variant(NEVER_RECOVERS) || is_variant(RESTARTS_ONLY_WHEN_PASSIVE) ||
                            (is_variant(RECOVERS_TWICE) && bus_offs > 2) ||
                            (is_variant(RECOVERS_LATE) && system_ms() - last_bus_off_ms < LATE_RESTART_MS);
    if (is_variant(REINIT_LOSES_FD)) {
        FDCAN_CCCR |= CCCR_CCE;
        FDCAN_CCCR &= ~CCCR_BRSE;
    }
    if (!holds_back) {
        FDCAN_CCCR &= ~CCCR_INIT;
    }
}

/* The interrupt also comes at the end of bus-off. INIT tells the two apart without a read of PSR. */
void bus_off_serve(void)
{
    if (FDCAN_CCCR & CCCR_INIT) {
        bus_offs++;
        last_bus_off_ms = system_ms();
        restart_if_due();
    }
}

/* As a protocol stack that is set up anew, pins and all, at the first sign of trouble. */
static void restart_when_passive(void)
{
    static bool was_passive;
    const bool is_passive = FDCAN_PSR & PSR_EP;
    if (is_passive && !was_passive) {
        FDCAN_CCCR |= CCCR_INIT;
        system_spin(RESTART_US);
        port_connect();
        FDCAN_CCCR &= ~CCCR_INIT;
    }
    was_passive = is_passive;
}

void can_supervise(void)
{
    if (is_variant(RESTARTS_ONLY_WHEN_PASSIVE)) {
        restart_when_passive();
    }
    if (variant_polls()) {
        controller_poll();
    }
    if (is_variant(RECOVERS_LATE) && (FDCAN_CCCR & CCCR_INIT)) {
        restart_if_due();
    }
}

static uint32_t take_status(void)
{
    const uint32_t status = FDCAN_PSR;
    if ((status & PSR_LEC) != LEC_NO_EVENT) {
        error_code = status & PSR_LEC;
    }
    return status;
}

void wait_for_frame_end(void)
{
    const uint32_t start_ms = system_ms();
    while ((take_status() & PSR_IN_FRAME) && system_ms() - start_ms < FRAME_WAIT_MS) {
    }
}

bool can_take_error(enum can_error *error)
{
    static const enum can_error kinds[LEC_NO_EVENT] = {CAN_ERROR_NONE, CAN_ERROR_STUFF, CAN_ERROR_FORM,
                                                       CAN_ERROR_ACK,  CAN_ERROR_BIT,   CAN_ERROR_BIT,
                                                       CAN_ERROR_CRC};
    (void)take_status();
    *error = kinds[error_code >> is_variant(MISREADS_ERROR)];
    error_code = 0;
    return true;
}
