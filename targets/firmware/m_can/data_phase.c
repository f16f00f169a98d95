/* CAN FD: the data bit timing, with its sample point at 75 %, and transmitter delay compensation. */
#include "driver.h"

enum {
    CYCLES = CAN_CLOCK_HZ / (HAS_FD ? DATA_BITRATE : BITRATE) + (VARIANT == ROUNDED_DATA_RATE),
    TSEG2 = VARIANT == EARLY_DATA_SAMPLE_POINT ? CYCLES * 2 / 5 : CYCLES / 4,
    TSEG1 = CYCLES - 1 - TSEG2,
    PRESCALER = VARIANT == WRONG_DATA_PRESCALER ? 2 : 1,
    /* In clock cycles. The secondary sample point lies where the receivers sample. */
    OFFSET = (1 + TSEG1) * PRESCALER * (VARIANT == LATE_DELAY_OFFSET ? 2 : 1)
};

_Static_assert(!HAS_FD || CAN_CLOCK_HZ % (HAS_FD ? DATA_BITRATE : 1) == 0,
               "the clock cannot make this data rate");

uint32_t data_phase_configure(void)
{
    const uint32_t timing = (PRESCALER - 1) << 16 | (TSEG1 - 1) << 8 | (TSEG2 - 1) << 4 | (TSEG2 - 1);
    FDCAN_TDCR = is_variant(NO_DELAY_OFFSET) ? 0 : OFFSET << 8;
    FDCAN_DBTP = timing | (is_variant(LOSES_COMPENSATION) ? 0 : DBTP_TDC);
    return (is_variant(FD_OFF) ? 0 : CCCR_FDOE) | (is_variant(NO_RATE_SWITCH) ? 0 : CCCR_BRSE) |
           (is_variant(NON_ISO) ? CCCR_NISO : 0);
}
