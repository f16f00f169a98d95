#include "analyze/rate.h"

#include <math.h>
#include <stdlib.h>

#include "base/arena.h"
#include "can/wire.h"

#define JITTER 0.15       /* of a frame's length, by which a host may stamp it early or late */
#define CLOCK_ERROR 0.035 /* of the mean, with what little idle time the jitter lets in */
#define SLOPE_ERROR 0.35
#define EXACT_NS 1500.0
#define SLOWEST_PLAIN_RATE 250e3

enum {
    FEWEST_PAIRS = 5,
    FEWEST_PLAIN_PAIRS = 20,
    FEWEST_TICKS = 2, /* in a frame, for its gap to say anything */
    FEWEST_LENGTHS = 5,
    LENGTH_CLASSES = 800, /* bits, more than any frame has */
    FULL_CLASS = 16,      /* the same two frames again and again are no further evidence */
    SURE_DEVIATIONS = 4
};

/* Two frames that follow each other. */
struct pair {
    double gap_ns;
    double bits[2];
    bool is_repeat;
};

/* What the gaps say about one bit rate. */
struct weight {
    double rate;
    double near;    /* gaps that are about as long as their frame */
    double shorter; /* which that rate cannot give */
    double longer;  /* just beyond the near ones, in a band as wide */
    double exact;

    /* Over the near ones. */
    double gap_ns, length_ns;
    uint32_t lengths; /* how many different ones their frames have */
    bool follows;     /* longer frames have longer gaps, as they do back to back and do not under a timer */
};

/* The near gaps of the frames of one length. */
struct length_class {
    double count, gap_ns;
};

double row_bits(const struct log_row *row, double data_bit)
{
    const struct wire_length length = wire_length(&row->frame);
    return length.nominal_bits + length.fast_bits * data_bit;
}

static bool has_time(const struct log_row *row)
{
    return !(row->flags & LOG_UNTIMED);
}

static double gap_ns_of(const struct log_row *pair)
{
    return (double)(int64_t)((uint64_t)pair[1].time_ns - (uint64_t)pair[0].time_ns);
}

/* A time that went through a floating-point number may be a microsecond off. */
int64_t stamps_tick_ns(const struct log_row *rows, size_t count)
{
    int64_t tick_ns = 100 * MILLISECOND_NS;
    bool has_gap = false;
    for (size_t i = 1; i < count; i++) {
        const double gap_ns = has_time(&rows[i - 1]) && has_time(&rows[i]) ? gap_ns_of(&rows[i - 1]) : 0;
        has_gap |= gap_ns != 0;
        while (tick_ns > MICROSECOND_NS &&
               fabs(remainder(gap_ns, (double)tick_ns)) > (tick_ns > 10 * MICROSECOND_NS ? EXACT_NS : 0)) {
            tick_ns /= 10;
        }
    }
    return has_gap ? tick_ns : MICROSECOND_NS;
}

static bool is_plain_frame(const struct log_row *row)
{
    return has_time(row) && !(row->frame.id & FRAME_ERROR) && !(row->frame.flags & FRAME_FAST_DATA);
}

static size_t find_pairs(const struct log_row *rows, size_t count, struct pair *pairs)
{
    size_t found = 0;
    double bits = count > 0 ? row_bits(&rows[0], 1) : 0;
    for (size_t i = 1; i < count; i++) {
        const struct pair pair = {gap_ns_of(&rows[i - 1]),
                                  {bits, row_bits(&rows[i], 1)},
                                  frame_equal(&rows[i - 1].frame, &rows[i].frame)};
        bits = pair.bits[1];
        if (is_plain_frame(&rows[i - 1]) && is_plain_frame(&rows[i])) {
            pairs[found++] = pair;
        }
    }
    return found;
}

/* A listener gets the retries of an error-passive sender too, which take a little longer. */
static double expected_bits(const struct pair *pair, size_t stamped, double bit_ns)
{
    const double plain_bits = pair->bits[stamped];
    const double retry_bits = plain_bits + GAP_PASSIVE_RETRY_BITS - GAP_ACKNOWLEDGED_BITS;
    return pair->is_repeat && pair->gap_ns > bit_ns * (plain_bits + retry_bits) / 2 ? retry_bits : plain_bits;
}

/* Returns whether the gap is a near one. */
static bool weigh_gap(struct weight *weight, double gap_ns, double length_ns, double tick_ns)
{
    const double band_ns = tick_ns + JITTER * length_ns;
    const double off_ns = gap_ns - length_ns;
    weight->shorter += off_ns < -band_ns;
    weight->longer += off_ns > band_ns && off_ns <= 3 * band_ns;
    if (fabs(off_ns) > band_ns || length_ns < FEWEST_TICKS * tick_ns * (1 - JITTER)) {
        return false;
    }
    weight->near++;
    weight->exact += fabs(off_ns) <= EXACT_NS;
    weight->gap_ns += gap_ns;
    weight->length_ns += length_ns;
    return true;
}

/* Fits a line to the mean gap of each length, both in bits. Its slope is 1 for frames that are back to back.
 */
static void fit_lengths(struct weight *weight, const struct length_class *classes, double bit_ns)
{
    struct {
        double count, x, y, xx, yy, xy;
    } sums = {.count = 0};
    for (uint32_t bits = 0; bits < LENGTH_CLASSES; bits++) {
        const double count = fmin(classes[bits].count, FULL_CLASS);
        const double gap_bits = count > 0 ? classes[bits].gap_ns / classes[bits].count / bit_ns : 0;
        weight->lengths += count > 0;
        sums.count += count;
        sums.x += count * bits;
        sums.y += count * gap_bits;
        sums.xx += count * bits * bits;
        sums.yy += count * gap_bits * gap_bits;
        sums.xy += count * bits * gap_bits;
    }
    if (weight->lengths < FEWEST_LENGTHS) {
        return;
    }
    const double spread = sums.xx - sums.x * sums.x / sums.count;
    const double shared = sums.xy - sums.x * sums.y / sums.count;
    const double slope = shared / spread;
    const double unexplained = fmax(sums.yy - sums.y * sums.y / sums.count - slope * shared, 0);
    const double doubt = sqrt(unexplained / (weight->lengths - 2) / spread);
    weight->follows = fabs(slope - 1) < SLOPE_ERROR && slope > SURE_DEVIATIONS * doubt;
}

/* Timers, and USB's frames and microframes, give gaps like these. */
static bool is_round(double gap_ns, double within_ns)
{
    const double step_ns = gap_ns < 375e3 ? 125e3 : 500e3;
    return fabs(remainder(gap_ns, step_ns)) <= within_ns;
}

static bool speaks_for(const struct weight *weight, double tick_ns)
{
    if (weight->near < FEWEST_PAIRS || weight->near < 2 * weight->longer) {
        return false;
    }
    const double gap_ns = weight->gap_ns / weight->near;
    const double length_ns = weight->length_ns / weight->near;
    if (fabs(gap_ns - length_ns) > CLOCK_ERROR * length_ns) {
        return false;
    }
    if (weight->follows) {
        return weight->shorter <= weight->near / 3;
    }
    const bool is_exact =
        tick_ns < EXACT_NS && weight->exact > weight->near / 2 && !is_round(gap_ns, EXACT_NS);
    const bool is_no_timer = weight->rate >= SLOWEST_PLAIN_RATE && weight->near >= FEWEST_PLAIN_PAIRS &&
                             weight->lengths >= FEWEST_LENGTHS && !is_round(gap_ns, 0.02 * gap_ns);
    return weight->shorter <= weight->near / 50 &&
           ((is_exact && weight->rate >= SLOWEST_PLAIN_RATE / 2) || is_no_timer);
}

static struct weight weigh(const struct pair *pairs, size_t count, size_t stamped, double rate,
                           double tick_ns)
{
    const double bit_ns = 1e9 / rate;
    struct weight weight = {.rate = rate};
    struct length_class classes[LENGTH_CLASSES] = {{0, 0}};
    for (size_t i = 0; i < count; i++) {
        const double bits = expected_bits(&pairs[i], stamped, bit_ns);
        if (weigh_gap(&weight, pairs[i].gap_ns, bits * bit_ns, tick_ns)) {
            struct length_class *same = &classes[(size_t)fmin(bits, LENGTH_CLASSES - 1)];
            same->count++;
            same->gap_ns += pairs[i].gap_ns;
        }
    }
    fit_lengths(&weight, classes, bit_ns);
    return weight;
}

/* Where long and short frames take turns, half of the gaps fit twice the rate, read from the wrong end. */
static bool outweighs(const struct weight *slower, const struct weight *best)
{
    return slower->rate < 0.6 * best->rate && slower->near > best->near &&
           slower->shorter <= slower->near / 10;
}

double rate_infer(const struct log_row *rows, size_t count, int64_t tick_ns)
{
    static const double rates[] = {1e6, 8e5, 5e5, 25e4, 125e3, 1e5, 83333, 5e4, 33333, 2e4, 1e4};
    struct pair *pairs = heap_array(count + 1, sizeof *pairs);
    const size_t pair_count = find_pairs(rows, count, pairs);
    /* Most loggers stamp the end of a frame, and some its start. */
    struct weight weights[2 * COUNT_OF(rates)];
    struct weight best = {.rate = 0};
    for (size_t i = 0; i < COUNT_OF(weights); i++) {
        weights[i] = weigh(pairs, pair_count, i % 2, rates[i / 2], (double)tick_ns);
        /* The gaps that speak for one rate are too short for any slower one. */
        if (best.rate == 0 && speaks_for(&weights[i], (double)tick_ns)) {
            best = weights[i];
        }
    }
    free(pairs);
    for (size_t i = 0; i < COUNT_OF(weights); i++) {
        if (outweighs(&weights[i], &best)) {
            return 0;
        }
    }
    return best.rate;
}
