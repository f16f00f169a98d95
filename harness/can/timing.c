#include "can/timing.h"

#include <math.h>

const double usual_bitrates[] = {500e3, 250e3, 125e3, 1e6,  800e3, 100e3, 83333,
                                 62500, 50e3,  33333, 20e3, 10e3,  0};

const double usual_data_bitrates[] = {2e6, 5e6, 4e6, 1e6, 8e6, 2.5e6, 500e3, 0};

uint32_t timing_quanta(const struct bit_timing *timing)
{
    return 1 + timing->tseg1 + timing->tseg2;
}

double timing_bitrate(const struct bit_timing *timing)
{
    return timing->clock_hz / timing->prescaler / timing_quanta(timing);
}

double timing_sample_point(const struct bit_timing *timing)
{
    return (1.0 + timing->tseg1) / timing_quanta(timing);
}

double timing_tolerance(const struct bit_timing *timing)
{
    return timing_tolerance_given(timing, timing->tseg1 - 1.0);
}

double timing_tolerance_given(const struct bit_timing *timing, double phase1)
{
    const double quanta = timing_quanta(timing);
    const double phase = fmin(phase1, timing->tseg2);
    /* 13 bits pass without a resynchronisation in an error flag, and 10 in a stuffed frame. */
    return fmin(phase / (2 * (13 * quanta - timing->tseg2)), fmin(timing->sjw, phase) / (20 * quanta));
}

/* The three conditions that ISO 11898-1 adds for CAN FD: resynchronising, an error flag, and the switch. */
double timing_data_tolerance(const struct bit_timing *nominal, const struct bit_timing *data)
{
    const double slow = timing_quanta(nominal);
    const double fast = timing_quanta(data);
    const double ratio = (double)nominal->prescaler / data->prescaler;
    const double in_step = data->sjw / (20 * fast);
    const double after_error =
        fmin(nominal->tseg1 - 1.0, nominal->tseg2) / (2 * ((6 * fast - data->tseg2) / ratio + 7 * slow));
    const double at_switch = (data->sjw - fmax(0, ratio - 1)) /
                             (2 * ((2 * slow - nominal->tseg2) * ratio + data->tseg2 + 4 * fast));
    return fmax(0, fmin(in_step, fmin(after_error, at_switch)));
}

double timing_own_check(const struct data_phase *phase, double loop_delay_ns)
{
    const struct bit_timing *timing = &phase->timing;
    if (phase->compensates_delay) {
        return (double)phase->offset_cycles / timing->prescaler / timing_quanta(timing);
    }
    return timing_sample_point(timing) - loop_delay_ns / bit_time_ns(timing_bitrate(timing));
}

uint32_t timing_usual_offset(const struct bit_timing *data_timing)
{
    return (1 + data_timing->tseg1) * data_timing->prescaler;
}

/* A rate error always outweighs a sample point error; between equals, finer quanta win. */
static double badness(const struct bit_timing *timing, double bitrate, double sample_point)
{
    return fabs(timing_bitrate(timing) / bitrate - 1) * 1e4 +
           fabs(timing_sample_point(timing) - sample_point) + 1e-6 / timing_quanta(timing);
}

bool timing_choose(const struct timing_limits *limits, double bitrate, double sample_point,
                   struct bit_timing *timing)
{
    const double step = limits->prescaler_step > 0 ? limits->prescaler_step : 1;
    double best = INFINITY;
    for (uint32_t tseg1 = limits->tseg1_min; tseg1 <= limits->tseg1_max; tseg1++) {
        for (uint32_t tseg2 = limits->tseg2_min; tseg2 <= limits->tseg2_max && tseg2 <= tseg1; tseg2++) {
            struct bit_timing trial = {.clock_hz = limits->clock_hz, .tseg1 = tseg1, .tseg2 = tseg2};
            const double prescaler = round(trial.clock_hz / bitrate / timing_quanta(&trial) / step) * step;
            if (timing_quanta(&trial) < (limits->is_for_data ? FEWEST_DATA_QUANTA : FEWEST_QUANTA) ||
                prescaler < fmax(1, limits->prescaler_min) || prescaler > limits->prescaler_max) {
                continue;
            }
            trial.prescaler = (uint32_t)prescaler;
            /* Linux refuses an SJW above either phase segment, and phase 1 is half of tseg1, rounded up. */
            trial.sjw = (uint32_t)fmin(fmin(limits->sjw_max, tseg2), ceil(tseg1 / 2.0));
            if (badness(&trial, bitrate, sample_point) < best) {
                best = badness(&trial, bitrate, sample_point);
                *timing = trial;
            }
        }
    }
    return isfinite(best);
}
