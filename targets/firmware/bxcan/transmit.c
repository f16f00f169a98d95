/* The three transmit mailboxes. */
#include "driver.h"

enum {
    MAILBOXES = 3
};

static bool is_refusing;

void transmit_refuse(bool refuses)
{
    is_refusing = refuses;
}

static uint32_t word_to_send(uint32_t id)
{
    const bool widens = is_variant(SENDS_AS_EXTENDED) && !(id & CAN_EXTENDED);
    return (identifier_word(id) | (widens ? ID_IDE : 0)) & ~(is_variant(SENDS_REMOTE_AS_DATA) ? ID_RTR : 0);
}

static bool holds(uint32_t mailbox, uint32_t id)
{
    return !(CAN_TSR & TSR_TME(mailbox)) && (CAN_TX_WORD(mailbox, 0) & ~ID_TXRQ) == word_to_send(id);
}

static bool load(const struct can_frame *frame)
{
    const uint32_t status = CAN_TSR;
    for (uint32_t mailbox = 0; mailbox < MAILBOXES; mailbox++) {
        if (status & TSR_TME(mailbox)) {
            CAN_TX_WORD(mailbox, 1) = frame->dlc | (is_variant(STAMP_IN_DATA) ? TDT_TGT : 0) |
                                      (is_variant(KEEPS_OLD_DLC) ? CAN_TX_WORD(mailbox, 1) & 15U : 0);
            CAN_TX_WORD(mailbox, 2) = frame->data[0];
            CAN_TX_WORD(mailbox, 3) = frame->data[1];
            CAN_TX_WORD(mailbox, 0) = word_to_send(frame->id) | ID_TXRQ;
            return true;
        }
    }
    return false;
}

bool can_send(const struct can_frame *frame)
{
    if (is_variant(ACKS_WHILE_LISTENING) && is_refusing) {
        return false;
    }
    /* By priority, equal identifiers would leave in the order of their mailboxes. So each gets only one. */
    if (bus_off_refuses_frames() || (is_flavour(MANAGED) && can_is_sending(frame->id))) {
        return false;
    }
    while (!load(frame)) {
        if (!variant_blocks_when_full()) {
            return false;
        }
        system_idle();
    }
    return true;
}

bool can_is_sending(uint32_t id)
{
    for (uint32_t mailbox = 0; mailbox < MAILBOXES; mailbox++) {
        if (holds(mailbox, id)) {
            return true;
        }
    }
    return false;
}

void can_abort(uint32_t id)
{
    for (uint32_t mailbox = 0; mailbox < MAILBOXES; mailbox++) {
        if (holds(mailbox, id)) {
            CAN_TSR = TSR_ABRQ(mailbox);
        }
    }
}

void transmit_abort_all(void)
{
    CAN_TSR = TSR_ABRQ(0) | TSR_ABRQ(1) | TSR_ABRQ(2);
}

/* Takes a risen TEC to mean that the frame was lost, though the controller has retried it. */
static void repeat_after_errors(uint32_t mailbox)
{
    static uint32_t last_tec;
    const uint32_t tec = CAN_ESR >> ESR_TEC_SHIFT & 0xFFU;
    if (tec > last_tec) {
        CAN_TX_WORD(mailbox, 0) |= ID_TXRQ;
    }
    last_tec = tec;
}

void on_can_sent(void)
{
    const uint32_t status = CAN_TSR;
    CAN_TSR = status & (is_variant(MISSES_MAILBOX_FLAG) ? TSR_RQCP(0) | TSR_RQCP(1) : TSR_RQCP_ALL);
    for (uint32_t mailbox = 0; mailbox < MAILBOXES; mailbox++) {
        if (status & TSR_TXOK(mailbox)) {
            bus_off_end_streak();
            if (is_variant(REPEATS_AFTER_REPLUG)) {
                repeat_after_errors(mailbox);
            }
        }
    }
    system_wake();
}
