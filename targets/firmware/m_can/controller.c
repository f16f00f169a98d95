/* Bit timing, modes and the interrupt. */
#include "driver.h"

/* The sample point is at 87.5 %, or a little later if the quanta are no multiple of 8. CAN FD has it at 80 %,
 * with quanta as short as the register allows. */
enum {
    BIT_QUANTA = HAS_FD ? CAN_CLOCK_HZ / (BITRATE > 500000 ? 1000000 : 500000) : QUANTA,
    TSEG2 = BIT_QUANTA / (HAS_FD ? 5 : 8) + (VARIANT == EARLY_SAMPLE_POINT ? 2 : 0),
    TSEG1 = BIT_QUANTA - 1 - TSEG2,
    WIDEST_SJW = TSEG2 < 4 || HAS_FD ? TSEG2 : 4,
    SJW = VARIANT == NARROW_SJW ? 1 : WIDEST_SJW,
    QUANTA_HZ = CAN_CLOCK_HZ / BIT_QUANTA,
    MAX_PRESCALER = 512
};

_Static_assert(CAN_CLOCK_HZ % (BIT_QUANTA * BITRATE) == 0, "the clock cannot make this bit rate");
_Static_assert(FLAVOUR <= AGENT || FLAVOUR == MONITOR || FLAVOUR == TOLERANT,
               "the M_CAN has no such flavour");

static uint32_t present_bitrate = BITRATE;
static enum can_mode present_mode = VARIANT == LISTENS_ONLY ? CAN_MODE_LISTEN_ONLY : CAN_MODE_NORMAL;
static bool is_single_shot = VARIANT == SINGLE_SHOT;

static uint32_t mode_bits(void)
{
    if (present_mode == CAN_MODE_LISTEN_ONLY && !is_variant(ACKS_WHILE_LISTENING)) {
        return CCCR_MON;
    }
    return present_mode == CAN_MODE_SELF_TEST && !is_variant(SELF_TEST_NEEDS_ACK) ? CCCR_MON | CCCR_TEST : 0;
}

/* INIT would cut a frame short, and CCE empties the FIFOs. */
static void configure(void)
{
    uint32_t modes = mode_bits() | (is_single_shot ? CCCR_DAR : 0);
    const uint32_t prescaler = QUANTA_HZ / present_bitrate + is_variant(WRONG_PRESCALER);
    wait_for_frame_end();
    mask_interrupts();
    FDCAN_CCCR |= CCCR_INIT;
    while (!(FDCAN_CCCR & CCCR_INIT)) {
    }
    FDCAN_CCCR |= CCCR_CCE;
    if (HAS_FD) {
        modes |= data_phase_configure();
    } else if ((is_flavour(TOLERANT) && !is_variant(FD_OFF)) || is_variant(ENABLES_FD)) {
        modes |= CCCR_FDOE;
    }
    FDCAN_CCCR = CCCR_INIT | CCCR_CCE | modes;
    FDCAN_TEST = modes & CCCR_TEST ? TEST_LBCK : 0;
    FDCAN_NBTP = (SJW - 1) << 25 | (prescaler - 1) << 16 | (TSEG1 - 1) << 8 | (TSEG2 - 1);
    FDCAN_RXGFC = RXGFC_ONE_FILTER_EACH | RXGFC_REJECT_OTHERS;
    FDCAN_TXBC = is_variant(MAILBOX_ORDER) ? TXBC_TFQM : 0;
    if (!is_variant(NEVER_STARTS)) {
        FDCAN_CCCR = modes;
    }
    unmask_interrupts();
}

void can_start(void)
{
    port_connect();
    (void)can_set_filter(0, 0);
    FDCAN_TXBTIE = BIT(TX_BUFFERS) - 1;
    FDCAN_TXBCIE = BIT(TX_BUFFERS) - 1;
    FDCAN_IE = IR_RF0N | IR_TC | IR_TCF | IR_BO | (is_variant(DATA_ERROR_STORM) ? IR_PED : 0);
    FDCAN_ILE = BIT(is_variant(WRONG_INTERRUPT_LINE));
    configure();
    if (!variant_polls()) {
        port_enable_interrupt();
    }
}

void controller_poll(void)
{
    if ((FDCAN_RXF0S & RXF0S_FILL) && (FDCAN_IE & IR_RF0N)) {
        receive_serve();
    }
    if (FDCAN_IR & IR_BO) {
        FDCAN_IR = IR_BO;
        bus_off_serve();
    }
}

void can_set_single_shot(bool single_shot)
{
    if (single_shot != is_single_shot && !is_variant(IGNORES_SINGLE_SHOT)) {
        is_single_shot = single_shot;
        configure();
    }
}

bool can_set_mode(enum can_mode mode)
{
    present_mode = mode;
    configure();
    return true;
}

bool is_listening(void)
{
    return present_mode == CAN_MODE_LISTEN_ONLY;
}

bool can_set_bitrate(uint32_t bitrate)
{
    if (bitrate == 0 || QUANTA_HZ % bitrate != 0 || QUANTA_HZ / bitrate > MAX_PRESCALER) {
        return false;
    }
    present_bitrate = bitrate;
    return can_set_mode(is_variant(RATE_CHANGE_ENDS_LISTENING) ? CAN_MODE_NORMAL : present_mode);
}

void on_can_interrupt(void)
{
    const uint32_t events = FDCAN_IR & FDCAN_IE;
    FDCAN_IR = is_variant(DATA_ERROR_STORM) ? events & ~IR_PED : events;
    if (events & IR_BO) {
        bus_off_serve();
    }
    if (events & (IR_TC | IR_TCF)) {
        system_wake();
    }
    if (events & IR_RF0N) {
        receive_serve();
    }
}
