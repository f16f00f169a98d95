/* The three transmit buffers, as a FIFO. */
#include "driver.h"

static uint32_t buffer_id[TX_BUFFERS];

static uint32_t head_of(uint32_t id)
{
    const uint32_t bits = id & ELEMENT_ID;
    return (id & CAN_EXTENDED ? ELEMENT_XTD | bits : bits << STANDARD_ID_SHIFT) |
           (is_variant(SENDS_AS_EXTENDED) ? ELEMENT_XTD : 0) | (is_variant(SETS_ESI) ? ELEMENT_ESI : 0) |
           ((id & CAN_REMOTE) && !is_variant(SENDS_REMOTE_AS_DATA) ? ELEMENT_RTR : 0);
}

static uint32_t form_of(uint32_t dlc)
{
    if (!HAS_FD || !(dlc & CAN_FD_FRAME)) {
        return dlc << 16;
    }
    const uint32_t code = is_variant(LENGTH_AS_CODE) ? can_fd_bytes(dlc) : dlc;
    return (code & CAN_LENGTH_CODE) << 16 | ELEMENT_FDF | (dlc & CAN_RATE_SWITCH ? ELEMENT_BRS : 0);
}

/* As a small memcpy does. The message RAM takes only whole words. */
static void copy_bytes(volatile uint8_t *to, const struct can_frame *frame)
{
    for (uint32_t i = 0; i < sizeof frame->data; i++) {
        to[i] = ((const uint8_t *)frame->data)[i];
    }
}

/* A controller that only listens takes no request. */
bool can_send(const struct can_frame *frame)
{
    const uint32_t status = FDCAN_TXFQS;
    if ((status & TXFQS_TFQF) || is_listening()) {
        return false;
    }
    const uint32_t n = status >> 16 & 3U;
    buffer_id[n] = frame->id;
    TX_ELEMENT(n, 0) = head_of(frame->id);
    TX_ELEMENT(n, 1) = form_of(frame->dlc);
    if (is_variant(WRITES_BYTES)) {
        copy_bytes((volatile uint8_t *)&TX_ELEMENT(n, 2), frame);
    } else {
        for (uint32_t i = 0; i < data_words(frame->dlc); i++) {
            TX_ELEMENT(n, 2 + i) = frame->data[i];
        }
    }
    FDCAN_TXBAR = BIT(n);
    return true;
}

bool can_is_sending(uint32_t id)
{
    const uint32_t pending = FDCAN_TXBRP;
    for (uint32_t n = 0; n < TX_BUFFERS; n++) {
        if ((pending & BIT(n)) && buffer_id[n] == id) {
            return true;
        }
    }
    return false;
}
