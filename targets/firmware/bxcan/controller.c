/* Modes, bit timing and the filter. */
#include "driver.h"

enum {
    PRESCALER = CAN_CLOCK_HZ / (QUANTA * BITRATE),
    MODE_CHANGE_MS = 5
};

_Static_assert(CAN_CLOCK_HZ % (QUANTA * BITRATE) == 0, "the clock cannot make this bit rate");

static uint32_t timing_word(uint32_t prescaler, uint32_t tseg1, uint32_t tseg2)
{
    const uint32_t sjw = is_variant(NARROW_SJW) ? 1 : 2;
    return (is_variant(LISTENS_ONLY) ? BTR_SILM : 0) | (sjw - 1) << 24 | (tseg2 - 1) << 20 |
           (tseg1 - 1) << 16 | (prescaler - 1);
}

/* Sample point 16/18 = 88.9 %, or 12/14 = 85.7 %. */
static uint32_t bit_timing(void)
{
    const uint32_t tseg2 = is_variant(EARLY_SAMPLE_POINT) ? 3 : 2;
    return timing_word(PRESCALER + is_variant(WRONG_PRESCALER), QUANTA - 1 - tseg2, tseg2);
}

static void enter_initialisation(uint32_t mode)
{
    CAN_MCR = mode | MCR_INRQ;
    const uint32_t start_ms = system_ms();
    while (!(CAN_MSR & MSR_INAK) && system_ms() - start_ms < MODE_CHANGE_MS) {
    }
}

void controller_change_timing(uint32_t mask, uint32_t bits)
{
    const uint32_t mode = CAN_MCR;
    enter_initialisation(mode);
    CAN_BTR = (CAN_BTR & ~mask) | bits;
    CAN_MCR = mode;
}

void controller_set_filter(uint32_t id_word, uint32_t mask_word)
{
    CAN_FMR |= 1U;
    CAN_FS1R = BIT(FIRST_BANK);
    CAN_FILTER_ID(0) = id_word;
    CAN_FILTER_MASK(0) = mask_word;
    CAN_FA1R = BIT(FIRST_BANK);
    CAN_FMR &= ~UINT32_C(1);
}

static void set_protocol_filters(void)
{
    CAN_FMR |= 1U;
    CAN_FS1R = (BIT(CAN_FILTERS) - 1) << FIRST_BANK;
    for (uint32_t bank = 0; bank < CAN_FILTERS; bank++) {
        const struct can_filter filter = can_filters[bank];
        CAN_FILTER_ID(bank) = identifier_word(filter.id);
        CAN_FILTER_MASK(bank) = identifier_word(filter.mask | (filter.id & CAN_EXTENDED)) | ID_IDE;
    }
    CAN_FA1R = (BIT(CAN_FILTERS) - 1) << FIRST_BANK;
    CAN_FMR &= ~UINT32_C(1);
}

/* A frame passes if it has a 0 wherever this has a 1. */
static uint32_t first_mask(void)
{
    return (is_variant(DROPS_EXTENDED) ? ID_IDE : 0) |
           (is_variant(DROPS_STANDARD) ? BIT(3 + ID_STANDARD_SHIFT) : 0) |
           (is_variant(DROPS_ONE_EXTENDED_BIT) ? BIT(17 + ID_EXTENDED_SHIFT) : 0);
}

static uint32_t operating_mode(void)
{
    const bool by_priority = is_flavour(MANAGED) ? !is_variant(INVERTS_PRIORITY) : is_variant(MAILBOX_ORDER);
    return (by_priority ? 0 : MCR_TXFP) | (bus_off_recovers_in_hardware() ? MCR_ABOM : 0) |
           (is_variant(SINGLE_SHOT) || is_flavour(BEACON) ? MCR_NART : 0) |
           (is_variant(STAMP_IN_DATA) ? MCR_TTCM : 0);
}

static void start_controller(void)
{
    enter_initialisation(operating_mode());
    CAN_BTR = bit_timing();
    if (flavour_has_protocol()) {
        set_protocol_filters();
    } else {
        controller_set_filter(0, first_mask());
    }
    CAN_IER = IER_TMEIE | IER_FMPIE0 | IER_ERRIE | IER_BOFIE | (is_variant(ERROR_STORM) ? IER_LECIE : 0) |
              (is_variant(RESETS_WHEN_PASSIVE) ? IER_EPVIE : 0);
    if (!is_variant(NEVER_STARTS)) {
        CAN_MCR = operating_mode();
    }
}

static void run_at_half_rate(void)
{
    enter_initialisation(0);
    CAN_BTR = timing_word(2 * PRESCALER, QUANTA - 3, 2);
    CAN_MCR = 0;
    system_idle_until(20);
}

void can_start(void)
{
    port_connect();
    if (is_variant(WRONG_RATE_AT_BOOT)) {
        run_at_half_rate();
    }
    start_controller();
    if (!variant_polls()) {
        port_enable_interrupts();
    }
}

void controller_poll(void)
{
    if ((CAN_RF0R & RF0R_FMP) && (CAN_IER & IER_FMPIE0)) {
        on_can_received();
    }
    if (CAN_TSR & TSR_RQCP_ALL) {
        on_can_sent();
    }
    if (CAN_MSR & MSR_ERRI) {
        on_can_error();
    }
}

void can_set_single_shot(bool single_shot)
{
    const uint32_t mode = CAN_MCR;
    if (((mode & MCR_NART) != 0) != single_shot) {
        enter_initialisation(mode);
        CAN_MCR = mode ^ MCR_NART;
    }
}

void controller_restart(void)
{
    const uint32_t mode = CAN_MCR;
    enter_initialisation(mode);
    if (is_variant(REINIT_WRONG_RATE)) {
        CAN_BTR = timing_word(PRESCALER, QUANTA - 2, 2);
    } else if (is_variant(REINIT_WRONG_SAMPLE_POINT)) {
        CAN_BTR = timing_word(PRESCALER, QUANTA - 5, 4);
    } else if (is_variant(DEAF_AFTER_RECOVERY)) {
        CAN_IER = IER_TMEIE | IER_ERRIE | IER_BOFIE;
    }
    CAN_MCR = mode;
}

void controller_reset(void)
{
    port_reset();
    start_controller();
}
