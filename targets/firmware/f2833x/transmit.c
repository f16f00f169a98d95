/* A queue in front of one mailbox, and the mailboxes of the automatic answer and of the updated frame. */
#include "driver.h"
#include "frame_queue.h"

static struct frame_queue queue;
static volatile bool update_waits;

/* The eCAN always retries. */
void can_set_single_shot(bool single_shot)
{
    (void)single_shot;
}

bool can_send(const struct can_frame *frame)
{
    if (!frame_queue_add(&queue, frame)) {
        return false;
    }
    carrier_raise_interrupt();
    return true;
}

bool can_is_sending(uint32_t id)
{
    return frame_queue_holds(&queue, id);
}

/* The identifier can be written only while the mailbox is disabled. No interrupt may come between. */
static void load(uint32_t n, const struct can_frame *frame, uint32_t options)
{
    const bool remote = (frame->id & CAN_REMOTE) && !is_variant(SENDS_REMOTE_AS_DATA);
    CANME &= ~BIT(n);
    MSGID(n) = msgid_of(frame->id) | options | (is_variant(SENDS_AS_EXTENDED) ? MSGID_IDE : 0);
    MSGCTRL(n) = frame->dlc | (remote ? MSGCTRL_RTR : 0);
    MDL(n) = frame->data[0];
    MDH(n) = frame->data[1];
    CANME |= BIT(n);
}

/* The end of an attempt clears TRS even if the data changed meanwhile, so an update is requested after it. */
void transmit_serve(void)
{
    static bool loaded;
    const uint32_t done = CANTA;
    CANTA = done;
    if (done & BIT(SEND_MAILBOX)) {
        loaded = false;
        frame_queue_remove(&queue);
    }
    if (!loaded && !frame_queue_is_empty(&queue)) {
        const struct can_frame frame = frame_queue_oldest(&queue);
        load(SEND_MAILBOX, &frame, 0);
        CANTRS = BIT(SEND_MAILBOX);
        loaded = true;
    }
    if (update_waits && !(CANTRS & BIT(UPDATE_MAILBOX))) {
        update_waits = false;
        CANTRS = BIT(UPDATE_MAILBOX);
    }
}

/* While CDR names a mailbox, the CPU may write its data and the controller does not send it. */
static void raise_guard(uint32_t n)
{
    CANMC = (CANMC & ~MC_MBNR) | MC_CDR | n;
}

bool can_set_answer(const struct can_frame *frame)
{
    mask_interrupts();
    load(ANSWER_MAILBOX, frame, MSGID_AAM);
    unmask_interrupts();
    if (is_variant(NEVER_ANSWERS_REMOTE)) {
        raise_guard(ANSWER_MAILBOX);
    } else if (is_variant(ANSWERS_UNASKED)) {
        CANTRS = BIT(ANSWER_MAILBOX);
    }
    return true;
}

bool can_update(const struct can_frame *frame, uint32_t pause_us)
{
    if (!(CANME & BIT(UPDATE_MAILBOX)) || MSGID(UPDATE_MAILBOX) != msgid_of(frame->id)) {
        mask_interrupts();
        load(UPDATE_MAILBOX, frame, 0);
        unmask_interrupts();
    }
    if (!is_variant(TEARS_UPDATES)) {
        raise_guard(UPDATE_MAILBOX);
    }
    MSGCTRL(UPDATE_MAILBOX) = frame->dlc;
    MDL(UPDATE_MAILBOX) = frame->data[0];
    system_spin(pause_us);
    MDH(UPDATE_MAILBOX) = frame->data[1];
    CANMC &= ~MC_CDR;
    update_waits = true;
    carrier_raise_interrupt();
    return true;
}
