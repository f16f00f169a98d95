#include "analyze/rhythm.h"

#include <stdlib.h>

/* Frames closer than this are a burst, which may end without anything being wrong. */
#define BURST_NS (900 * MICROSECOND_NS)
#define SHORTEST_REST_NS (20 * MILLISECOND_NS)
#define STEADY_RUN_NS SECOND_NS
#define LONGEST_BURST_NS (2 * SECOND_NS)

enum {
    FEWEST_INTERVALS = 3,
    REST_PERIODS = 4,
    STEADY_INTERVALS = 8,
    LONGEST_BURST_FRAMES = 20,
    SLOW_RATE_PROOF = 3
};

/* An interval that more than two thirds of the recent ones lie within a quarter of, as their mean; or 0. */
static int64_t agreed_period_ns(const int64_t *recent_ns, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        size_t near = 0;
        int64_t sum_ns = 0;
        for (size_t k = 0; k < count; k++) {
            const bool is_near = llabs(recent_ns[k] - recent_ns[i]) <= recent_ns[i] / 4;
            near += is_near;
            sum_ns += is_near ? recent_ns[k] : 0;
        }
        if (3 * near > 2 * count) {
            return sum_ns / (int64_t)near;
        }
    }
    return 0;
}

bool rhythm_is_rest(int64_t period_ns, int64_t interval_ns)
{
    return period_ns > 0 && interval_ns > later_of(REST_PERIODS * period_ns, SHORTEST_REST_NS);
}

/* A run that the log began in the middle of may have lasted for any time. */
static void extend_run(struct rhythm *rhythm, int64_t interval_ns)
{
    rhythm->rests_in_a_row = 0;
    rhythm->run_intervals++;
    rhythm->run_ns += interval_ns;
    const bool began_before = rhythm->rests == 0 && rhythm->first_ns <= 2 * rhythm->period_ns;
    rhythm->has_run_steadily |=
        rhythm->period_ns >= BURST_NS &&
        (began_before || (rhythm->run_intervals >= STEADY_INTERVALS && rhythm->run_ns >= STEADY_RUN_NS));
}

static void add_rest(struct rhythm *rhythm, int64_t interval_ns)
{
    rhythm->rests++;
    rhythm->rest_ns += (double)interval_ns;
    rhythm->run_intervals = 0;
    rhythm->run_ns = 0;
    if (++rhythm->rests_in_a_row > rhythm->most_rests_in_a_row) {
        rhythm->most_rests_in_a_row = rhythm->rests_in_a_row;
    }
}

static void class_interval(struct rhythm *rhythm, int64_t interval_ns)
{
    const int64_t period_ns = rhythm->period_ns;
    if (period_ns > 0 && llabs(interval_ns - period_ns) <= period_ns / 2) {
        rhythm->shortest_ns =
            rhythm->regular++ == 0 ? interval_ns : earlier_of(rhythm->shortest_ns, interval_ns);
        rhythm->longest_ns = later_of(rhythm->longest_ns, interval_ns);
        rhythm->sum_ns += (double)interval_ns;
        extend_run(rhythm, interval_ns);
        return;
    }
    rhythm->irregular++;
    if (period_ns > 0 && interval_ns > period_ns) {
        rhythm->gaps++;
        rhythm->longest_gap_ns = later_of(rhythm->longest_gap_ns, interval_ns);
    }
    if (rhythm_is_rest(period_ns, interval_ns)) {
        add_rest(rhythm, interval_ns);
    } else {
        rhythm->rests_in_a_row = 0;
    }
}

static void forget_period(struct rhythm *rhythm)
{
    rhythm->irregular += rhythm->regular;
    rhythm->regular = rhythm->gaps = rhythm->rests = rhythm->run_intervals = 0;
    rhythm->sum_ns = rhythm->rest_ns = 0;
    rhythm->longest_ns = rhythm->longest_gap_ns = rhythm->run_ns = 0;
}

/* The first intervals are classed once there are enough of them. Later, the period follows only a steady
 * change. */
static void learn(struct rhythm *rhythm, size_t count)
{
    const int64_t agreed_ns = count >= FEWEST_INTERVALS ? agreed_period_ns(rhythm->recent_ns, count) : 0;
    const bool is_new =
        rhythm->period_ns == 0 || (agreed_ns > 0 && rhythm->regular < rhythm->irregular &&
                                   llabs(agreed_ns - rhythm->period_ns) > rhythm->period_ns / 4);
    if (is_new && rhythm->period_ns > 0) {
        forget_period(rhythm);
    }
    rhythm->period_ns = is_new ? agreed_ns : rhythm->period_ns;
    for (size_t i = 0; rhythm->intervals <= RECENT_INTERVALS && i < count; i++) {
        class_interval(rhythm, rhythm->recent_ns[i]);
    }
}

void rhythm_add(struct rhythm *rhythm, int64_t interval_ns)
{
    rhythm->recent_ns[rhythm->intervals++ % RECENT_INTERVALS] = interval_ns;
    if (rhythm->intervals > RECENT_INTERVALS) {
        class_interval(rhythm, interval_ns);
    }
    if (rhythm->intervals % RECENT_INTERVALS == 0) {
        learn(rhythm, RECENT_INTERVALS);
    }
}

void rhythm_finish(struct rhythm *rhythm, int64_t last_interval_ns)
{
    if (rhythm->intervals < RECENT_INTERVALS) {
        learn(rhythm, rhythm->intervals);
    }
    /* A frame that stops once may have failed. One that stops twice may be meant to. */
    if (rhythm->rests > 0 && rhythm_is_rest(rhythm->period_ns, last_interval_ns)) {
        rhythm->rests++;
    }
}

double rhythm_period_ns(const struct rhythm *rhythm)
{
    return rhythm->regular > 2 * rhythm->irregular ? rhythm->sum_ns / (double)rhythm->regular : 0;
}

bool rhythm_is_bursts(const struct rhythm *rhythm)
{
    const bool mostly_rests = rhythm->rest_ns > rhythm->sum_ns;
    const bool runs_are_short = rhythm->sum_ns < (double)(rhythm->rests + 1) * (double)LONGEST_BURST_NS;
    const bool runs_are_few_frames =
        rhythm->rests >= SLOW_RATE_PROOF && rhythm->regular < rhythm->rests * LONGEST_BURST_FRAMES;
    return mostly_rests && (runs_are_short || runs_are_few_frames) &&
           (rhythm->rests >= 2 || !rhythm->has_run_steadily);
}

bool rhythm_has_two_rates(const struct rhythm *rhythm)
{
    return rhythm->most_rests_in_a_row >= SLOW_RATE_PROOF;
}
