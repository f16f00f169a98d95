/* The data phase of CAN FD as the wire shows it: its rate, its sample point, and the ESI bit. */
#include <math.h>

#include "measure/measure.h"
#include "measure/train.h"

/* How far the nominal rate is taken to be off where only one length of frame was timed. */
#define ASSUMED_RATE_ERROR 0.002

enum {
    USEFUL_SPAN_BITS = 100, /* at the data rate */
    FEWEST_SWITCHES = 8
};

static double fast_bits(const struct train *train)
{
    return wire_encode(&train->first->frame).fast_bits;
}

static double slow_bits(const struct train *train)
{
    return wire_encode(&train->first->frame).length_bits - fast_bits(train) + train->gap_bits;
}

/* `slow_doubt_bits` is how far the time at the nominal rate may be from `slow`. */
static struct reading rate_from(const struct view *view, double time_ns, double doubt_ns, double slow,
                                double slow_doubt_bits, double fast)
{
    const double fast_ns = time_ns - slow * view_bit_ns(view);
    const double bitrate = fast * 1e9 / fast_ns;
    const double doubt =
        (doubt_ns + slow_doubt_bits * view_bit_ns(view)) / fast_ns + view->adapter->clock_error;
    return reading_detailed(reading_around(bitrate / view->target->data_bitrate - 1, doubt),
                            "%.0f bit/s over %.0f bits", bitrate, fast);
}

/* The difference between two trains holds whatever their gap and the nominal rate are. */
static struct reading rate_from_pair(const struct view *view, const struct train *a, const struct train *b)
{
    const double slow = slow_bits(a) - slow_bits(b);
    return rate_from(view, a->spacing_ns - b->spacing_ns, a->uncertainty_ns + b->uncertainty_ns, slow,
                     fabs(slow) * WIDEST_RATE_ERROR, fast_bits(a) - fast_bits(b));
}

/* One train decides only if it suits the usual gap better than the other. */
static struct reading rate_from_one(const struct view *view, const struct train *train)
{
    const double other_bits = train_other_gap_bits(train);
    const double excess = train->spacing_ns / view_bit_ns(view) - train->length_bits - train->gap_bits;
    const double half_bits = train_suits_other_gap(train, excess) ? other_bits / 2 : 0;
    struct reading reading =
        rate_from(view, train->spacing_ns, train->uncertainty_ns, slow_bits(train) + half_bits,
                  fabs(half_bits) + slow_bits(train) * ASSUMED_RATE_ERROR, fast_bits(train));
    reading.remedy = TWO_LENGTHS;
    return reading;
}

static void keep_finer(struct reading *best, struct reading reading, const struct train *train)
{
    if (!best->found || reading.high - reading.low < best->high - best->low) {
        *best = reading;
        best->coarse_stamps = !train->first->hardware_stamp;
        best->remedy = best->coarse_stamps ? NULL : best->remedy;
    }
}

struct reading measure_wire_data_rate_error(const struct view *view)
{
    struct reading single = reading_none("no frame with the rate switch was repeated back to back");
    struct reading pair = single;
    struct train a;
    struct train b;
    for (size_t i = 0; train_next(view, &i, &a);) {
        if (fast_bits(&a) == 0) {
            continue;
        }
        keep_finer(&single, rate_from_one(view, &a), &a);
        for (size_t j = 0; train_next(view, &j, &b);) {
            if (fast_bits(&b) > 0 && fast_bits(&a) - fast_bits(&b) >= USEFUL_SPAN_BITS &&
                a.gap_bits == b.gap_bits) {
                keep_finer(&pair, rate_from_pair(view, &a, &b), &a);
            }
        }
    }
    return pair.found ? pair : single;
}

/*
 * BRS lasts up to the nominal sample point, and then for what follows the data sample point. Each timing of
 * it is less than one sample off, so the true length is within a sample of all of them.
 */
struct reading measure_wire_data_sample_point(const struct view *view)
{
    double shortest_ns = INFINITY;
    double longest_ns = 0;
    uint32_t count = 0;
    for (size_t i = 0; i < view->event_count; i++) {
        const struct bus_event *event = &view->events[i];
        if (view_selects_event(view, event) && event->switch_ns > 0) {
            shortest_ns = fmin(shortest_ns, (double)event->switch_ns);
            longest_ns = fmax(longest_ns, (double)event->switch_ns);
            count++;
        }
    }
    if (count < FEWEST_SWITCHES) {
        return reading_detailed(
            reading_none(""),
            "the analyser saw %u frames of the board with the rate switch, and %d are needed", count,
            FEWEST_SWITCHES);
    }
    const struct bit_timing *nominal = &view->snapshot.timing;
    const double sample_ns = 1e9 / view->analyser->sample_rate_hz;
    const double slow_ns = (1 + timing_sample_point(nominal)) * view_bit_ns(view);
    const double data_bit_ns = bit_time_ns(view->target->data_bitrate);
    const double doubt_ns = fabs(sample_ns - (longest_ns - shortest_ns) / 2) + slow_ns * ASSUMED_RATE_ERROR;
    const double switch_ns = (shortest_ns + longest_ns) / 2;
    struct reading reading = reading_around(1 - (switch_ns - slow_ns) / data_bit_ns, doubt_ns / data_bit_ns);
    reading.remedy = "needs an analyser with a higher sample_rate";
    return reading_detailed(reading,
                            "res and BRS took %.0f ns in %u frames, with a nominal sample point of %.1f %%",
                            switch_ns, count, 100 * timing_sample_point(nominal));
}

struct reading measure_esi_share(const struct view *view)
{
    uint32_t frames = 0;
    uint32_t passive = 0;
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        if (view_selects(view, seen) && (seen->frame.flags & FRAME_FD)) {
            frames++;
            passive += (seen->frame.flags & FRAME_PASSIVE_SENDER) != 0;
        }
    }
    return frames == 0 ? reading_none("the board sent no FD frame")
                       : reading_detailed(reading_exact((double)passive / frames), "%u of %u frames", passive,
                                          frames);
}
