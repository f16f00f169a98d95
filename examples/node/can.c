#include "can.h"

#include "stm32f103.h"

enum {
    /* 36 MHz / 4 / (1 + 15 + 2 quanta) is 500 kbit/s, sampled at 16 / 18 = 88.9 %. */
    PRESCALER = 4,
    SEGMENT_1 = 15,
    SEGMENT_2 = 2,
    JUMP_WIDTH = 2,

    /* A power of two, so that the slots stay in step when a count wraps. */
    QUEUE_SLOTS = 32
};

/* One side writes only `added`, and the other only `removed`, so neither has to mask interrupts. */
struct queue {
    struct can_frame slots[QUEUE_SLOTS];
    uint32_t added, removed;
};

static volatile struct queue outgoing, incoming;

volatile uint32_t can_received, can_lost;

static bool queue_add(volatile struct queue *queue, const struct can_frame *frame)
{
    if (queue->added - queue->removed == QUEUE_SLOTS) {
        return false;
    }
    queue->slots[queue->added % QUEUE_SLOTS] = *frame;
    queue->added++; /* last, as it hands the slot over */
    return true;
}

static bool queue_peek(const volatile struct queue *queue, struct can_frame *frame)
{
    if (queue->added == queue->removed) {
        return false;
    }
    *frame = queue->slots[queue->removed % QUEUE_SLOTS];
    return true;
}

void can_start(void)
{
    /* The controller gets its clock before its pin. A TX pin that is low even briefly jams the bus. */
    RCC_APB1ENR |= BIT(25);                                             /* CAN */
    RCC_APB2ENR |= BIT(2);                                              /* port A */
    GPIOA_BSRR = BIT(11) | BIT(12);                                     /* both high */
    GPIOA_CRH = (GPIOA_CRH & ~(0xFFU << 12)) | 0x8U << 12 | 0xBU << 16; /* pulled input, alternate output */

    /* The timing can be written only in initialisation mode. Each field holds its value less one. */
    CAN_MCR = MCR_INRQ;
    while (!(CAN_MSR & MSR_INAK)) {
    }
    CAN_BTR = (JUMP_WIDTH - 1U) << 24 | (SEGMENT_2 - 1U) << 20 | (SEGMENT_1 - 1U) << 16 | (PRESCALER - 1U);

    /* With no active filter, bxCAN receives nothing. One of 32 bits with a mask of 0 passes everything. */
    CAN_FMR |= FMR_FINIT;
    CAN_FS1R = BIT(0);
    CAN_F0R1 = 0;
    CAN_F0R2 = 0;
    CAN_FA1R = BIT(0);
    CAN_FMR &= ~FMR_FINIT;

    /* Error interrupts stay off: with no ACK, every retry would raise one. */
    CAN_IER = IER_TMEIE | IER_FMPIE0;
    NVIC_ISER0 = BIT(IRQ_CAN_TX) | BIT(IRQ_CAN_RX0);

    /*
     * Without ABOM, the controller would stay bus-off for ever. Joining takes 11 recessive bits, which a
     * shorted bus never gives, so nothing waits for it.
     */
    CAN_MCR = MCR_ABOM;
}

bool can_send(const struct can_frame *frame)
{
    const bool added = queue_add(&outgoing, frame);
    NVIC_ISPR0 = BIT(IRQ_CAN_TX); /* only the interrupt touches the mailbox, so there is no race for it */
    return added;
}

bool can_is_sending(uint32_t id)
{
    for (uint32_t i = outgoing.removed; i != outgoing.added; i++) {
        if (outgoing.slots[i % QUEUE_SLOTS].id == id) {
            return true;
        }
    }
    return false;
}

static void load_mailbox(const struct can_frame *frame)
{
    const uint32_t id_bits =
        frame->id & CAN_EXTENDED ? frame->id << IR_EXID_SHIFT | IR_IDE : frame->id << IR_STID_SHIFT;
    CAN_TDT0R = frame->length;
    CAN_TDL0R = frame->data[0];
    CAN_TDH0R = frame->data[1];
    CAN_TI0R = id_bits | (frame->id & CAN_REMOTE ? IR_RTR : 0) | IR_TXRQ;
}

/* One mailbox of the three is used, so no frame can overtake another. The controller retries by itself. */
void can_transmit_interrupt(void)
{
    static bool mailbox_is_loaded;
    const uint32_t status = CAN_TSR;
    if (status & TSR_RQCP0) {
        CAN_TSR = TSR_RQCP0;
        mailbox_is_loaded = false;
        if (status & TSR_TXOK0) {
            outgoing.removed++;
        }
    }
    struct can_frame frame;
    if (!mailbox_is_loaded && queue_peek(&outgoing, &frame)) {
        load_mailbox(&frame);
        mailbox_is_loaded = true;
    }
}

static struct can_frame read_fifo(void)
{
    const uint32_t id_bits = CAN_RI0R;
    const uint32_t id = id_bits & IR_IDE ? id_bits >> IR_EXID_SHIFT | CAN_EXTENDED : id_bits >> IR_STID_SHIFT;
    const uint32_t dlc = CAN_RDT0R & 0xFU;
    return (struct can_frame){
        .id = id | (id_bits & IR_RTR ? CAN_REMOTE : 0),
        .length = dlc < 8 ? dlc : 8, /* a DLC of 9 to 15 is legal, and means 8 bytes */
        .data = {CAN_RDL0R, CAN_RDH0R},
    };
}

/* RF0R's flags are cleared by writing a 1, so `|=` would wipe out an overrun that nobody has counted. */
void can_receive_interrupt(void)
{
    while (CAN_RF0R & RF0R_FMP0) {
        const struct can_frame frame = read_fifo(); /* all of it, before the release shows the next one */
        CAN_RF0R = RF0R_RFOM0;
        while (CAN_RF0R & RF0R_RFOM0) {
        }
        can_received++;
        if (!queue_add(&incoming, &frame)) {
            can_lost++;
        }
    }
    if (CAN_RF0R & RF0R_FOVR0) {
        CAN_RF0R = RF0R_FOVR0;
        can_lost++;
    }
}

bool can_receive(struct can_frame *frame)
{
    if (!queue_peek(&incoming, frame)) {
        return false;
    }
    incoming.removed++;
    return true;
}
