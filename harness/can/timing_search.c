#include "can/timing_search.h"

#include <math.h>

/* A sample point that is further than this from the one asked for does not answer the request. */
#define FURTHEST_SAMPLE_POINT 0.05
#define SAME 1e-9

static bool within(struct range range, uint32_t value)
{
    return value >= range.min && value <= range.max;
}

static bool check_range(const char *name, struct range range, uint32_t value, struct error *error)
{
    return within(range, value) || error_set(error, "%s is %u, and this controller allows %u to %u", name,
                                             value, range.min, range.max);
}

bool timing_check(const struct controller_limits *limits, const struct bit_timing *timing,
                  struct error *error)
{
    return check_range("the prescaler", limits->prescaler, timing->prescaler, error) &&
           check_range("tseg1", limits->tseg1, timing->tseg1, error) &&
           check_range("tseg2", limits->tseg2, timing->tseg2, error) &&
           check_range("the SJW", limits->sjw, timing->sjw, error) &&
           check_range("the number of quanta", limits->quanta, timing_quanta(timing), error);
}

static double wanted_sample_point(const struct timing_request *request)
{
    if (request->sample_point > 0) {
        return request->sample_point;
    }
    if (request->bitrate > 800e3) {
        return 0.75;
    }
    return request->bitrate > 500e3 ? 0.8 : 0.875;
}

static double rate_error(const struct bit_timing *timing, const struct timing_request *request)
{
    return fabs(timing_bitrate(timing) / request->bitrate - 1);
}

/* As in Linux, a point a little early beats any that is late by a per mille or more. */
static double sample_point_cost(const struct bit_timing *timing, const struct timing_request *request)
{
    const double early = wanted_sample_point(request) - timing_sample_point(timing);
    return fabs(early) + (early <= -1e-3 + SAME || early > FURTHEST_SAMPLE_POINT + SAME ? 1 : 0);
}

/* The rate comes first, then the sample point. Equal settings are all kept. */
static void consider(const struct bit_timing *trial, const struct timing_request *request,
                     struct timing_choices *choices)
{
    const struct bit_timing *best = &choices->items[0];
    double gain = 1;
    if (choices->count > 0) {
        gain = rate_error(best, request) - rate_error(trial, request);
        if (fabs(gain) < SAME) {
            gain = sample_point_cost(best, request) - sample_point_cost(trial, request);
        }
    }
    if (gain >= SAME) {
        choices->items[0] = *trial;
        choices->count = 1;
    } else if (gain > -SAME && choices->count < MOST_TIMING_CHOICES &&
               fabs(timing_sample_point(trial) - timing_sample_point(best)) < SAME &&
               trial->prescaler * timing_quanta(trial) == best->prescaler * timing_quanta(best)) {
        choices->items[choices->count++] = *trial;
    }
}

static void try_quanta(const struct controller_limits *limits, const struct timing_request *request,
                       uint32_t quanta, struct timing_choices *choices)
{
    const double prescaler = round(request->clock_hz / request->bitrate / quanta);
    struct bit_timing trial = {
        .clock_hz = request->clock_hz,
        .prescaler = (uint32_t)fmin(fmax(prescaler, limits->prescaler.min), limits->prescaler.max),
        .sjw = request->sjw};
    for (trial.tseg2 = limits->tseg2.min; trial.tseg2 <= limits->tseg2.max && 2 * trial.tseg2 < quanta;
         trial.tseg2++) {
        trial.tseg1 = quanta - 1 - trial.tseg2;
        if (within(limits->tseg1, trial.tseg1)) {
            consider(&trial, request, choices);
        }
    }
}

static bool refuse_rate(const struct controller_limits *limits, const struct timing_request *request,
                        struct range quanta, const struct bit_timing *nearest, struct error *error)
{
    const double cycles = request->clock_hz / request->bitrate;
    if (cycles < (double)limits->prescaler.min * quanta.min) {
        return error_set(
            error,
            "a bit would last %.4g clock cycles, and the limit is at least %u quanta with a prescaler "
            "of at least %u; use a faster clock, or at most %.6g kbit/s",
            cycles, quanta.min, limits->prescaler.min, timing_bitrate(nearest) / 1e3);
    }
    if (cycles > (double)limits->prescaler.max * quanta.max) {
        return error_set(
            error,
            "a bit would last %.6g clock cycles, and the limit is at most %u quanta with a prescaler "
            "of at most %u; use a slower clock, or at least %.6g kbit/s",
            cycles, quanta.max, limits->prescaler.max, timing_bitrate(nearest) / 1e3);
    }
    return error_set(
        error,
        "a bit would last %.6g clock cycles, which no prescaler of %u to %u divides into %u to %u "
        "quanta; the nearest rate, %.6g kbit/s, is %.3g %% off, and its tolerance is %.3g %%; use "
        "another clock",
        cycles, limits->prescaler.min, limits->prescaler.max, quanta.min, quanta.max,
        timing_bitrate(nearest) / 1e3, 100 * rate_error(nearest, request), 100 * timing_tolerance(nearest));
}

/* Drops the choices with a phase segment shorter than the SJW. One quantum of tseg1 is for propagation. */
static bool keep_wide_enough(struct timing_choices *choices, struct error *error)
{
    const struct bit_timing first = choices->items[0];
    size_t kept = 0;
    for (size_t i = 0; i < choices->count; i++) {
        const struct bit_timing *item = &choices->items[i];
        if (item->sjw <= item->tseg2 && item->sjw < item->tseg1) {
            choices->items[kept++] = *item;
        }
    }
    choices->count = kept;
    return kept > 0 || error_set(error,
                                 "the SJW is %u, and may not exceed a phase segment, which is %u here; use a "
                                 "smaller SJW or an earlier sample point",
                                 first.sjw, first.tseg2 < first.tseg1 ? first.tseg2 : first.tseg1 - 1);
}

bool timing_search(const struct controller_limits *limits, const struct timing_request *request,
                   struct timing_choices *choices, struct error *error)
{
    const uint32_t fewest = request->is_for_data ? FEWEST_DATA_QUANTA : FEWEST_QUANTA;
    struct range quanta = {limits->quanta.min > fewest ? limits->quanta.min : fewest, limits->quanta.max};
    if (request->quanta > 0) {
        quanta = (struct range){request->quanta, request->quanta};
    }
    if (!check_range("the SJW", limits->sjw, request->sjw, error) ||
        !check_range("the number of quanta", limits->quanta, quanta.min, error)) {
        return false;
    }
    choices->count = 0;
    for (uint32_t count = quanta.max; count >= quanta.min; count--) {
        try_quanta(limits, request, count, choices);
    }
    if (choices->count == 0) {
        return error_set(
            error,
            "%u quanta cannot be split into a tseg2 of %u to %u and a tseg1 at least as long, of %u to %u",
            quanta.min, limits->tseg2.min, limits->tseg2.max, limits->tseg1.min, limits->tseg1.max);
    }
    const struct bit_timing *best = &choices->items[0];
    if (rate_error(best, request) > timing_tolerance(best) + SAME) {
        return refuse_rate(limits, request, quanta, best, error);
    }
    if (request->sample_point > 0 &&
        fabs(timing_sample_point(best) - request->sample_point) > FURTHEST_SAMPLE_POINT + SAME) {
        return error_set(
            error,
            "the nearest sample point at this rate and clock is %.4g %%, as tseg2 is limited to %u to "
            "%u quanta, and tseg1 to %u to %u and no less than tseg2; ask for that, or use another clock",
            100 * timing_sample_point(best), limits->tseg2.min, limits->tseg2.max, limits->tseg1.min,
            limits->tseg1.max);
    }
    return keep_wide_enough(choices, error);
}
