/* Receive FIFO 0. */
#include "driver.h"

void can_set_receiving(bool receiving)
{
    CAN_IER = (CAN_IER & ~IER_FMPIE0) | (receiving ? IER_FMPIE0 : 0);
}

static bool note_overrun(void)
{
    if (!(CAN_RF0R & RF0R_FOVR)) {
        return false;
    }
    CAN_RF0R = RF0R_FOVR;
    on_overrun();
    return true;
}

static uint32_t identifier_of(uint32_t word)
{
    const bool is_extended = (word & ID_IDE) && !is_variant(IGNORES_IDE);
    const uint32_t id = is_extended ? word >> ID_EXTENDED_SHIFT | CAN_EXTENDED : word >> ID_STANDARD_SHIFT;
    return id | ((word & ID_RTR) && !is_variant(TAKES_REMOTE_AS_DATA) ? CAN_REMOTE : 0);
}

/* A plain write: reading first would clear the overrun flag too. The release takes a moment. */
static void release(void)
{
    CAN_RF0R = RF0R_RFOM;
    while (CAN_RF0R & RF0R_RFOM) {
    }
}

static struct can_frame read_frame(void)
{
    struct can_frame frame = {identifier_of(CAN_RX_WORD(0)), CAN_RX_WORD(1) & 15U, {CAN_RX_WORD(2), 0}};
    if (is_variant(RELEASES_EARLY)) {
        release();
    }
    frame.data[1] = CAN_RX_WORD(3);
    return frame;
}

void on_can_received(void)
{
    bool repeat = note_overrun() && is_variant(REPEATS_AFTER_OVERRUN);
    while (CAN_RF0R & RF0R_FMP) {
        const struct can_frame frame = read_frame();
        if (is_variant(HANGS_ON_REMOTE) && (frame.id & CAN_REMOTE)) {
            continue; /* skipped, but never released */
        }
        if (!repeat && !is_variant(RELEASES_EARLY)) {
            release();
        }
        repeat = false;
        on_frame(&frame);
    }
}
