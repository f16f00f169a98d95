/* Bit timing arithmetic. Lengths are true values in time quanta, not register codes. */
#ifndef CANRIG_CAN_TIMING_H
#define CANRIG_CAN_TIMING_H

#include "base/common.h"

/* No timing tolerates a larger clock error. */
#define WIDEST_RATE_ERROR 0.0158

enum {
    FEWEST_QUANTA = 8, /* in a bit, as CAN asks of every controller */
    FEWEST_DATA_QUANTA = 5
};

struct bit_timing {
    double clock_hz;
    uint32_t prescaler;
    uint32_t tseg1; /* the propagation segment and phase segment 1 */
    uint32_t tseg2;
    uint32_t sjw;
    double clock_tolerance; /* of an RC oscillator that the clock comes from, or 0 */
};

#define FASTEST_TESTED_DATA_BITRATE 12e6

/* What most CAN FD networks use. */
#define USUAL_FD_SAMPLE_POINT 0.8
#define USUAL_DATA_SAMPLE_POINT 0.75

/* The most that ISO 11898-2 allows a transceiver. */
#define LONGEST_LOOP_DELAY_NS 255

/* How a controller is set up for CAN FD. */
struct data_phase {
    struct bit_timing timing;
    bool is_enabled, may_switch_rate, is_non_iso;
    bool compensates_delay;
    uint32_t offset_cycles; /* of the secondary sample point, from where a bit has come back */
};

/* A transmitter checks its own fast bits between these fractions of them, or it may read a neighbour. */
#define EARLIEST_OWN_CHECK 0.05
#define LATEST_OWN_CHECK 0.95

struct range {
    uint32_t min, max;
};

/* What a board's controller can be set to, at any clock. */
struct controller_limits {
    struct range prescaler, tseg1, tseg2, sjw, quanta;
};

/* What an adapter can be set to. */
struct timing_limits {
    uint32_t clock_hz;
    uint32_t tseg1_min, tseg1_max;
    uint32_t tseg2_min, tseg2_max;
    uint32_t sjw_max;
    uint32_t prescaler_min, prescaler_max, prescaler_step;
    bool is_for_data; /* the data phase allows fewer quanta */
};

/* The nominal bit rates in common use, the likeliest first, with a zero after the last. */
extern const double usual_bitrates[];

/* The same for the data phase. */
extern const double usual_data_bitrates[];

static inline double bit_time_ns(double bitrate)
{
    return 1e9 / bitrate;
}

/* How long so many bits take, in whole nanoseconds. */
static inline int64_t bits_duration_ns(double bits, double bitrate)
{
    return (int64_t)(bits * 1e9 / bitrate);
}

uint32_t timing_quanta(const struct bit_timing *timing);
double timing_bitrate(const struct bit_timing *timing);

/* As a fraction of the bit. */
double timing_sample_point(const struct bit_timing *timing);

/* The clock error that each node may have, as a fraction, if the propagation segment is one quantum. */
double timing_tolerance(const struct bit_timing *timing);

/* The same, where the length of phase segment 1 is known. */
double timing_tolerance_given(const struct bit_timing *timing, double phase1);

/* The clock error that the data phase and the two changes of rate allow each node, as a fraction. */
double timing_data_tolerance(const struct bit_timing *nominal, const struct bit_timing *data);

/* Where a transmitter checks a fast bit that comes back so late, as a fraction of it. It may be outside. */
double timing_own_check(const struct data_phase *phase, double loop_delay_ns);

/* The offset that puts the secondary sample point where the receivers sample. */
uint32_t timing_usual_offset(const struct bit_timing *data_timing);

/* The setting nearest to the rate, then nearest to the sample point, with the widest SJW. */
bool timing_choose(const struct timing_limits *limits, double bitrate, double sample_point,
                   struct bit_timing *timing);

#endif
