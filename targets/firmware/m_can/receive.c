/* One filter for each format, and FIFO 0, which keeps its three frames when a fourth arrives. */
#include "driver.h"

/* The filters lie in RAM, so they can change while the controller runs. */
bool can_set_filter(uint32_t id, uint32_t mask)
{
    const bool extended = id & CAN_EXTENDED;
    const uint32_t compared = variant_mask(mask);
    STANDARD_FILTER = FILTER_CLASSIC | STANDARD_TO_FIFO_0 | (extended ? 0 : (id & compared) << 16 | compared);
    EXTENDED_FILTER(0) = (is_variant(DROPS_EXTENDED) ? 0 : EXTENDED_TO_FIFO_0) | (id & ELEMENT_ID);
    EXTENDED_FILTER(1) = FILTER_CLASSIC | (extended ? compared : 0);
    return true;
}

void can_set_receiving(bool receiving)
{
    FDCAN_IE = (FDCAN_IE & ~IR_RF0N) | (receiving ? IR_RF0N : 0);
}

static void take_frame(uint32_t n)
{
    const uint32_t head = RX_ELEMENT(n, 0);
    const uint32_t id =
        head & ELEMENT_XTD ? CAN_EXTENDED | (head & ELEMENT_ID) : (head & ELEMENT_ID) >> STANDARD_ID_SHIFT;
    const bool remote = (head & ELEMENT_RTR) && !is_variant(TAKES_REMOTE_AS_DATA);
    const uint32_t form = RX_ELEMENT(n, 1);
    struct can_frame frame = {id | (remote ? CAN_REMOTE : 0), form >> 16 & CAN_LENGTH_CODE, {0}};
    if (HAS_FD) {
        frame.dlc |= (form & ELEMENT_FDF ? CAN_FD_FRAME : 0U) | (form & ELEMENT_BRS ? CAN_RATE_SWITCH : 0U);
    }
    for (uint32_t i = 0; i < data_words(frame.dlc); i++) {
        frame.data[i] = RX_ELEMENT(n, 2 + i);
    }
    if (!is_variant(FIFO_UNACKNOWLEDGED)) {
        FDCAN_RXF0A = n;
    }
    on_frame(&frame);
}

void receive_serve(void)
{
    for (uint32_t status = FDCAN_RXF0S; status & RXF0S_FILL; status = FDCAN_RXF0S) {
        take_frame(status >> 8 & 3U);
        if (is_variant(ONE_PER_INTERRUPT)) {
            break;
        }
    }
    if (FDCAN_IR & IR_RF0L) {
        FDCAN_IR = IR_RF0L;
        on_overrun();
    }
}
