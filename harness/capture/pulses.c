#include "capture/pulses.h"

#include <math.h>
#include <stdlib.h>

#include "can/timing.h"

#define SHORTEST_BIT_NS 40.0
#define LONGEST_BIT_NS 1.1e6

/* Unlike usual_bitrates, these are exact, and hold the data rates of CAN FD. */
static const double usual_rates[] = {500e3, 250e3, 125e3,    1e6,      2e6,  4e6,  5e6,   8e6,   10e6,
                                     100e3, 50e3,  1e6 / 12, 1e6 / 30, 20e3, 10e3, 800e3, 2.5e6, 1e6 / 1.5};

/* 0 if none is near. */
static double usual_bit_ns(double bit_ns)
{
    for (size_t i = 0; i < COUNT_OF(usual_rates); i++) {
        if (fabs(bit_ns * usual_rates[i] / 1e9 - 1) < 0.01) {
            return bit_time_ns(usual_rates[i]);
        }
    }
    return 0;
}

bool pulses_is_usual(double bit_ns)
{
    return usual_bit_ns(bit_ns) > 0;
}

double pulses_round(double bit_ns)
{
    return pulses_is_usual(bit_ns) ? usual_bit_ns(bit_ns) : bit_ns;
}

static int compare_widths(const void *a, const void *b)
{
    const int64_t first = *(const int64_t *)a;
    const int64_t second = *(const int64_t *)b;
    return (first > second) - (first < second);
}

/* Short pulses come first, as a rough guess still counts their bits right. `widths_ns` is sorted. */
static double refine(const int64_t *widths_ns, size_t count, double bit_ns)
{
    static const double longest_bits[] = {1.45, 1.45, 2.5, 5.5};
    for (size_t pass = 0; pass < COUNT_OF(longest_bits) && bit_ns > 0; pass++) {
        double total_ns = 0;
        double bits = 0;
        for (size_t i = 0; i < count && (double)widths_ns[i] < longest_bits[pass] * bit_ns; i++) {
            const double whole = round((double)widths_ns[i] / bit_ns);
            total_ns += whole > 0 ? (double)widths_ns[i] : 0;
            bits += whole;
        }
        bit_ns = bits > 0 ? total_ns / bits : bit_ns;
    }
    return bit_ns;
}

static void add(struct guesses *guesses, double bit_ns)
{
    for (size_t i = 0; i < guesses->count; i++) {
        if (fabs(guesses->bit_ns[i] - bit_ns) < 0.002 * bit_ns) {
            return;
        }
    }
    if (bit_ns >= SHORTEST_BIT_NS && bit_ns <= LONGEST_BIT_NS) {
        guesses->bit_ns[guesses->count++] = bit_ns;
    }
}

struct guesses pulses_guess(const int64_t *at_ns, size_t count)
{
    /* The shortest pulses may be spikes, or belong to the data phase of CAN FD. */
    static const size_t percentiles[] = {15, 3, 0, 30, 50, 70, 85, 95};
    _Static_assert(COUNT_OF(percentiles) + COUNT_OF(usual_rates) <= PULSES_MOST_GUESSES, "room for all");
    int64_t widths_ns[PULSES_MOST_EDGES];
    size_t widths = 0;
    for (; widths + 1 < count && widths < PULSES_MOST_EDGES; widths++) {
        widths_ns[widths] = at_ns[widths + 1] - at_ns[widths];
    }
    qsort(widths_ns, widths, sizeof widths_ns[0], compare_widths);
    struct guesses guesses = {0};
    for (size_t i = 0; i < COUNT_OF(percentiles) && widths > 0; i++) {
        const int64_t width_ns = widths_ns[widths * percentiles[i] / 100];
        add(&guesses, pulses_round(refine(widths_ns, widths, (double)width_ns)));
    }
    guesses.measured = guesses.count;
    for (size_t i = 0; i < COUNT_OF(usual_rates); i++) {
        add(&guesses, bit_time_ns(usual_rates[i]));
    }
    return guesses;
}

double pulses_fit(const int64_t *at_ns, size_t count, double bit_ns)
{
    uint32_t lengths = 0;
    uint32_t pulses = 0;
    uint32_t whole_pulses = 0;
    for (size_t i = 1; i < count; i++) {
        const double bits = (double)(at_ns[i] - at_ns[i - 1]) / bit_ns;
        if (bits < 12.5) {
            const bool is_whole = bits > 0.5 && fabs(bits - round(bits)) < 0.26;
            pulses++;
            whole_pulses += is_whole;
            lengths |= is_whole ? UINT32_C(1) << lround(bits) : 0;
        }
    }
    return __builtin_popcount(lengths) >= 3 ? (double)whole_pulses / pulses : 0;
}
