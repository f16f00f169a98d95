/* What trains of frames show: the bit rate, frame lengths, suspend time and retries. */
#include <math.h>

#include "can/wire.h"
#include "measure/answer_matching.h"
#include "measure/train.h"

#define NO_TRAIN "no frame was repeated back to back, as when something else acknowledges or nothing retries"

/* A transmitter resynchronises to the ACK, which comes late by the bus's round trip. */
#define LATEST_ACK_BITS 0.3

enum {
    USEFUL_SPAN_BITS = 20,
    /* A listener misses the 16 active attempts; half as many missing periods already prove the point. */
    MISSED_PERIODS = 8,
    UNSEEN_ATTEMPTS = 17
};

/* The bit time from two trains, which holds whatever the gap between copies is. */
struct bit_time {
    struct train shortest, longest;
    bool has_two_lengths;
    double bit_ns, uncertainty_ns;
    struct train finest; /* the one whose spacing is known best */
};

static double spacing_bits(const struct train *train)
{
    return train->length_bits + train->gap_bits;
}

static double relative_uncertainty(const struct train *train)
{
    return train->uncertainty_ns / train->spacing_ns;
}

/* Chooses the pair of trains that gives the best slope, and the best single train. */
static bool find_bit_time(const struct view *view, struct bit_time *time)
{
    *time = (struct bit_time){.uncertainty_ns = INFINITY};
    struct train a;
    struct train b;
    for (size_t i = 0; train_next(view, &i, &a);) {
        if (time->finest.count == 0 || relative_uncertainty(&a) < relative_uncertainty(&time->finest)) {
            time->finest = a;
        }
        for (size_t j = 0; train_next(view, &j, &b);) {
            const double span_bits = a.length_bits - b.length_bits;
            if (span_bits < USEFUL_SPAN_BITS || a.gap_bits != b.gap_bits ||
                train_other_gap_bits(&a) != train_other_gap_bits(&b)) {
                continue;
            }
            const double uncertainty_ns = (a.uncertainty_ns + b.uncertainty_ns) / span_bits;
            if (uncertainty_ns < time->uncertainty_ns) {
                *time = (struct bit_time){
                    b, a, true, (a.spacing_ns - b.spacing_ns) / span_bits, uncertainty_ns, time->finest};
            }
        }
    }
    return time->finest.count > 0;
}

static struct reading stamped(struct reading reading, const struct train *train)
{
    reading.coarse_stamps = !train->first->hardware_stamp;
    return reading;
}

/* How many bits longer a train's spacing is than computed. */
static struct reading excess_bits(const struct train *train, const struct bit_time *time)
{
    const double bits = train->spacing_ns / time->bit_ns;
    return reading_around(bits - spacing_bits(train),
                          (train->uncertainty_ns + bits * time->uncertainty_ns) / time->bit_ns);
}

/* Where one length of frame cannot tell a wrong rate from that gap, the reading covers both. */
static struct reading with_other_gap(const struct view *view, const struct train *train, struct reading error)
{
    const double excess = train->spacing_ns / view_bit_ns(view) - spacing_bits(train);
    if (train_suits_other_gap(train, excess)) {
        const double shift = train_other_gap_bits(train) / spacing_bits(train);
        error.low += fmin(0, shift);
        error.high += fmax(0, shift);
        error.remedy = TWO_LENGTHS;
    }
    return error;
}

struct reading measure_wire_rate_error(const struct view *view)
{
    struct bit_time time;
    if (!find_bit_time(view, &time)) {
        return reading_none(NO_TRAIN);
    }
    const struct train *train = &time.finest;
    double bits = spacing_bits(train);
    double doubt = relative_uncertainty(train);
    bool counted = false;
    if (train->first->acknowledged && time.has_two_lengths) {
        counted = true;
        bits = train->spacing_ns / time.bit_ns;
        doubt = time.uncertainty_ns / time.bit_ns;
    } else if (train->first->acknowledged) {
        doubt += LATEST_ACK_BITS / bits;
    } else if (time.has_two_lengths) {
        /* The slope is rough, but good enough to count the whole bits in one spacing. */
        const struct reading excess = excess_bits(train, &time);
        counted = excess.high - excess.low < 1;
        bits += counted ? round((excess.low + excess.high) / 2) : 0;
    }
    const double bitrate = bits * 1e9 / train->spacing_ns;
    struct reading error =
        reading_around(bitrate / view->target->bitrate - 1, doubt + view->adapter->clock_error);
    error = counted ? error : with_other_gap(view, train, error);
    return stamped(reading_detailed(error, "%.0f bit/s over %zu frames of %.0f bits%s", bitrate, train->count,
                                    bits,
                                    counted ? "" : "; with one frame length, a wrong gap looks the same"),
                   train);
}

struct reading measure_frame_length_error(const struct view *view)
{
    struct bit_time time;
    if (!find_bit_time(view, &time)) {
        return reading_none(NO_TRAIN);
    }
    if (!time.has_two_lengths) {
        return reading_none(
            "the repeated frames were all of about one length, so rate and length cannot be told apart");
    }
    /* The worst train is the one whose error may be largest, unless another's is proven to be larger. */
    struct reading worst = reading_none("");
    double worst_rank = -1;
    struct train train;
    for (size_t position = 0; train_next(view, &position, &train);) {
        struct reading excess = excess_bits(&train, &time);
        if (train_suits_other_gap(&train, (excess.low + excess.high) / 2)) {
            excess.low -= train_other_gap_bits(&train);
            excess.high -= train_other_gap_bits(&train);
        }
        const double proven = fmax(excess.low, -excess.high);
        const double rank =
            proven > 0 ? target_longest_bits(view->target) + proven : fmax(-excess.low, excess.high);
        /* The stub of a train that another frame cut short would only blur the result. */
        const bool stub = proven <= 0 && train.uncertainty_ns >
                                             4 * (time.longest.uncertainty_ns + time.shortest.uncertainty_ns);
        if (!stub && rank > worst_rank) {
            worst_rank = rank;
            worst = stamped(
                reading_detailed(excess, "worst for %s, computed as %g bits; lengths %g to %g compared",
                                 view_frame_label(view, &train.first->frame).text, spacing_bits(&train),
                                 spacing_bits(&time.shortest), spacing_bits(&time.longest)),
                &train);
        }
    }
    return worst;
}

struct reading measure_retry_lengths(const struct view *view)
{
    struct bit_time time;
    return find_bit_time(view, &time) ? reading_exact(time.has_two_lengths ? 2 : 1) : reading_none(NO_TRAIN);
}

struct reading measure_suspend_time(const struct view *view)
{
    struct train train;
    if (!train_longest_retry(view, &train)) {
        return reading_none(NO_TRAIN);
    }
    const double bits = train.spacing_ns / view_bit_ns(view);
    /* Half of the spare bit of an FD frame is taken off, and the other half is doubt. */
    const double spare_bits = -train_other_gap_bits(&train) / 2;
    const struct reading suspend =
        reading_around(bits - train.length_bits - GAP_ACTIVE_RETRY_BITS - spare_bits,
                       spare_bits + bits * (WIDEST_RATE_ERROR + relative_uncertainty(&train)));
    return stamped(reading_detailed(suspend, "%zu retries, %.1f bits apart", train.count, bits), &train);
}

/* Single shots leave no train, and neither does a bus on which something else acknowledges. */
static bool shows_ack_errors(const struct view *view)
{
    const struct record *window = &view->window;
    for (size_t i = 0; i < window->status_count; i++) {
        if (window->statuses[i].state == STATE_PASSIVE) {
            return true;
        }
    }
    for (size_t i = 0; i < window->frame_count && view->target->send_count > 0; i++) {
        if (seen_from_board(&window->frames[i]) && !window->frames[i].acknowledged) {
            const int64_t silence_ns = window->frames[i].host_ns - view->opened_ns;
            return silence_ns * (int64_t)view->target->send_count >
                   MISSED_PERIODS * view->target->sends[0].every_ns;
        }
    }
    return false;
}

/* Firmware that aborts each failed frame cannot do so while its core is held. */
struct reading measure_retransmits(const struct view *view)
{
    struct train longest = {.count = 0};
    struct train train;
    for (size_t position = 0; train_next(view, &position, &train);) {
        if (!train.first->acknowledged && train.count_while_running >= SHORTEST_TRAIN &&
            train.count > longest.count) {
            longest = train;
        }
    }
    if (longest.count > 0) {
        return reading_detailed(reading_exact(true), "%s came %zu times in a row",
                                view_frame_label(view, &longest.first->frame).text, longest.count);
    }
    size_t singles = 0;
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        singles += view_selects(view, seen) && !seen->acknowledged &&
                   !(seen->core_held && i > 0 && frame_equal(&seen->frame, &seen[-1].frame));
    }
    if (singles < 4 || !shows_ack_errors(view)) {
        return reading_none(
            "neither retries nor failed single attempts were seen; does something else acknowledge?");
    }
    return reading_detailed(reading_exact(false), "%zu unacknowledged frames were not repeated", singles);
}

/* Without a counter, the next message looks like one more retry. */
static bool is_one_of_a_kind(const struct view *view, const struct seen_frame *seen)
{
    struct view own = *view;
    own.has_id = true;
    own.id = seen->frame.id;
    const struct periodic_frame *declared = view_periodic_frame(&own);
    return declared != NULL ? counter_is_present(&declared->counter) && declared->extra_frames == 0
                            : answers_come_on(view, seen->frame.id);
}

/* Later frames may have spent some of their time in a queue, so only the first that is heard tells. */
struct reading measure_retry_time(const struct view *view)
{
    const struct seen_frame *first = NULL;
    const struct seen_frame *last = NULL;
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        if (!view_selects(view, seen) || seen->acknowledged) {
            continue;
        }
        first = first != NULL ? first : seen;
        if (frame_equal(&seen->frame, &first->frame)) {
            last = seen;
        } else if (last != NULL && seen->frame.id == first->frame.id) {
            break;
        }
    }
    if (last == NULL || !is_one_of_a_kind(view, first)) {
        return reading_none(
            "the first unacknowledged frame was no answer and had no counter, or there was none");
    }
    const double seen_ns = (double)seen_gap_ns(first, last);
    const double blur_ns = view_stamp_jitter_ns(view, first);
    struct reading reading =
        reading_between(fmax(0, seen_ns - blur_ns),
                        seen_ns + blur_ns +
                            UNSEEN_ATTEMPTS * (target_longest_bits(view->target) + GAP_PASSIVE_RETRY_BITS) *
                                view_bit_ns(view));
    reading.inherent = (reading.high - reading.low) / 2 - blur_ns;
    reading.at_least = (double)(view->now_ns - last->host_ns - view->adapter->latency_ns) <
                       UNSEEN_ATTEMPTS * target_longest_bits(view->target) * view_bit_ns(view);
    return reading_detailed(reading, "of %s", view_frame_label(view, &first->frame).text);
}

struct reading measure_deliveries(const struct view *view)
{
    /* Beyond this, a later frame may look the same, as its counter comes round. */
    const struct periodic_frame *declared = view_periodic_frame(view);
    const uint32_t horizon = declared != NULL && counter_is_present(&declared->counter)
                                 ? counter_cycle(&declared->counter) / 2 - 1
                                 : UINT8_MAX / 2;
    const struct seen_frame *held = NULL;
    const struct seen_frame *previous = NULL;
    uint32_t deliveries = 0;
    uint32_t later_frames = 0;
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        if (!view_selects(view, seen)) {
            continue;
        }
        if (!seen->acknowledged) {
            held = seen;
            deliveries = later_frames = 0;
        } else if (held != NULL && frame_equal(&seen->frame, &held->frame)) {
            deliveries += deliveries > 0 || !train_went_unacknowledged(view, seen, previous);
        } else if (++later_frames == horizon) {
            break;
        }
        previous = seen;
    }
    if (held == NULL) {
        return reading_none("no unacknowledged frame was seen");
    }
    return reading_detailed(reading_exact(deliveries), "of %s, followed by %u other frames",
                            view_frame_label(view, &held->frame).text, later_frames);
}
