/*
 * Four mailboxes with one filter. The upper three are protected, so frames spill downwards, and only the last
 * can be overwritten and report a loss. Their time stamps give the order.
 */
#include "driver.h"

/* A 1 in a local mask is a bit that need not match. */
bool can_set_filter(uint32_t id, uint32_t mask)
{
    const uint32_t ignored = ~msgid_of((id & CAN_EXTENDED) | variant_mask(mask)) & MSGID_BITS;
    const bool takes_both_formats = mask == 0 && !is_variant(DROPS_EXTENDED);
    mask_interrupts();
    CANME &= ~RECEIVE_BITS;
    CANRMP = RECEIVE_BITS;
    for (uint32_t n = LAST_RECEIVE_MAILBOX; n < LAST_RECEIVE_MAILBOX + RECEIVE_MAILBOXES; n++) {
        MSGID(n) = msgid_of(id) | MSGID_AME;
        MSGCTRL(n) = 0;
        LAM(n) = ignored | (takes_both_formats ? LAM_LAMI : 0);
    }
    CANME |= RECEIVE_BITS;
    unmask_interrupts();
    return true;
}

void can_set_receiving(bool receiving)
{
    CANMIM = receiving ? UINT32_MAX : ~RECEIVE_BITS;
}

static uint32_t oldest_of(uint32_t pending)
{
    uint32_t oldest = (uint32_t)__builtin_ctz(pending);
    for (uint32_t n = oldest + 1; n < LAST_RECEIVE_MAILBOX + RECEIVE_MAILBOXES; n++) {
        if ((pending & BIT(n)) && (int32_t)(MOTS(n) - MOTS(oldest)) < 0) {
            oldest = n;
        }
    }
    return oldest;
}

/* In self-test the controller does not store the identifier. */
static struct can_frame read_mailbox(uint32_t n)
{
    const uint32_t msgid = MSGID(CANMC & MC_STM ? SEND_MAILBOX : n);
    const uint32_t control = MSGCTRL(n);
    const uint32_t id =
        msgid & MSGID_IDE ? CAN_EXTENDED | (msgid & MSGID_BITS) : (msgid & MSGID_BITS) >> STANDARD_ID_SHIFT;
    const bool remote = (control & MSGCTRL_RTR) && !is_variant(TAKES_REMOTE_AS_DATA);
    return (struct can_frame){id | (remote ? CAN_REMOTE : 0), control & 15U, {MDL(n), MDH(n)}};
}

/* A new stamp means that the mailbox was overwritten while it was read. */
static void take_frame(uint32_t n)
{
    const uint32_t stamp = MOTS(n);
    const struct can_frame frame = read_mailbox(n);
    const bool lost = CANRML & BIT(n);
    if (MOTS(n) != stamp) {
        return;
    }
    CANRMP = BIT(n);
    if (lost) {
        on_overrun();
    }
    on_frame(&frame);
}

void receive_serve(void)
{
    for (uint32_t pending = CANRMP & CANMIM; pending; pending = CANRMP & CANMIM) {
        take_frame(oldest_of(pending));
    }
}
