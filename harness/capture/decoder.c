#include "capture/decoder.h"

#include "can/timing.h"
#include "capture/attempt.h"
#include "capture/pulses.h"
#include "log/row.h"

/* Lengths of runs in bits, each half a bit short for tolerance. */
#define FLAG_BITS 5.5
#define DELIMITER_BITS 6.5 /* a dominant eighth bit of a delimiter is an overload condition */
#define IDLE_BITS 9.5      /* a frame may start in the third bit of the intermission */

#define USUAL_SWITCH_POINT 0.75
#define EARLIEST_SWITCH_POINT 0.5
#define SWITCH_POINT_STEP 0.025

enum {
    SWITCH_POINTS = 19,
    FEWEST_FAST_EDGES = 6, /* the fixed stuff bits alone make so many */
    GUESSED_FAST_EDGES = 24
};

/*
 * The first reads a clean capture. The others are for one with few samples a bit, whose edges are early or
 * late by up to half a bit, and for spikes, which pull a receiver that jumps far out of step.
 */
static const struct {
    double sample_point, jump_width;
} timings[] = {{0.7, 1}, {0.25, 1}, {0.5, 1}, {0.25, 0}, {0.7, 0}, {0.5, 0.1}, {0.85, 0.1}};

struct decoder decoder_create(double bitrate, double data_bitrate, int64_t start_ns)
{
    return (struct decoder){.bit_ns = bit_time_ns(bitrate),
                            .data_bit_ns = data_bitrate > 0 ? bit_time_ns(data_bitrate) : 0,
                            .switch_point = USUAL_SWITCH_POINT,
                            .recessive_since_ns = start_ns};
}

static uint32_t merit(const struct attempt *attempt)
{
    if (attempt->event.kind == BUS_FRAME) {
        return 2;
    }
    const uint8_t place = attempt->event.place;
    return place == CAN_ERR_PROT_LOC_ACK || place == CAN_ERR_PROT_LOC_ACK_DEL ||
           place == CAN_ERR_PROT_LOC_EOF;
}

/* Keeps this reading if it gets further past the CRC than the best so far. */
static void try_receiver(struct decoder *decoder, const struct edges *edges, const struct receiver *receiver,
                         struct attempt *best)
{
    struct attempt attempt;
    attempt_read(edges, decoder->next_edge, receiver, &attempt);
    /* One that drifts can mend a wrong last bit by chance, so it also needs the ACK of a real receiver. */
    const bool is_credible = receiver->jump_width >= 1 || attempt.event.kind == BUS_FRAME;
    if (is_credible && merit(&attempt) > merit(best)) {
        *best = attempt;
        if (attempt.first_fast_edge != 0) {
            decoder->data_bit_ns = receiver->data_bit_ns;
            decoder->switch_point = receiver->switch_point;
        }
    }
}

static void try_timings(struct decoder *decoder, const struct edges *edges, struct receiver receiver,
                        size_t first, struct attempt *best)
{
    for (size_t i = first; i < COUNT_OF(timings) && best->event.kind != BUS_FRAME; i++) {
        receiver.sample_point = timings[i].sample_point;
        receiver.jump_width = timings[i].jump_width;
        try_receiver(decoder, edges, &receiver, best);
    }
}

/* Senders differ in their sample points, and so in how long BRS lasts. */
static void try_data_rate(struct decoder *decoder, const struct edges *edges, struct receiver receiver,
                          struct attempt *best)
{
    try_timings(decoder, edges, receiver, 0, best);
    receiver.sample_point = 0.5;
    for (uint32_t i = 0; i < SWITCH_POINTS && merit(best) == 0; i++) {
        receiver.switch_point = EARLIEST_SWITCH_POINT + i * SWITCH_POINT_STEP;
        try_receiver(decoder, edges, &receiver, best);
    }
}

static void find_data_rate(struct decoder *decoder, const struct edges *edges, struct receiver receiver,
                           struct attempt *best)
{
    const int64_t *at_ns = &edges->at_ns[best->first_fast_edge];
    const size_t left = edges->count - best->first_fast_edge;
    size_t count = 1;
    while (count < left && count < GUESSED_FAST_EDGES &&
           (double)(at_ns[count] - at_ns[count - 1]) < FLAG_BITS * decoder->bit_ns) {
        count++;
    }
    if (count < FEWEST_FAST_EDGES) {
        return;
    }
    const struct guesses guesses = pulses_guess(at_ns, count);
    /* The usual rates come first, for one that fits is more exact than a few pulses. */
    for (size_t i = 0; i < 2 * guesses.count && merit(best) == 0; i++) {
        receiver.data_bit_ns = guesses.bit_ns[i % guesses.count];
        if (pulses_is_usual(receiver.data_bit_ns) == (i < guesses.count) &&
            receiver.data_bit_ns < decoder->bit_ns && receiver.data_bit_ns < 1.5 * guesses.bit_ns[0] &&
            receiver.data_bit_ns > guesses.bit_ns[0] / 2.5) {
            try_data_rate(decoder, edges, receiver, best);
        }
    }
}

static void read_attempt(struct decoder *decoder, const struct edges *edges, struct attempt *best)
{
    const bool knows_data_rate = decoder->data_bit_ns > 0;
    const struct receiver receiver = {.bit_ns = decoder->bit_ns,
                                      .data_bit_ns = knows_data_rate ? decoder->data_bit_ns : decoder->bit_ns,
                                      .sample_point = timings[0].sample_point,
                                      .jump_width = timings[0].jump_width,
                                      .switch_point = decoder->switch_point};
    attempt_read(edges, decoder->next_edge, &receiver, best);
    try_timings(decoder, edges, receiver, 1, best);
    if (best->first_fast_edge == 0 || merit(best) > 0) {
        return;
    }
    if (knows_data_rate) {
        try_data_rate(decoder, edges, receiver, best);
    } else {
        find_data_rate(decoder, edges, receiver, best);
    }
}

static double recessive_bits_until(const struct decoder *decoder, int64_t time_ns)
{
    return (double)(time_ns - decoder->recessive_since_ns) / decoder->bit_ns;
}

static int64_t rise_ns(const struct edges *edges, size_t fall)
{
    return fall + 1 < edges->count ? edges->at_ns[fall + 1] : edges->end_ns;
}

static bool is_flag(const struct decoder *decoder, const struct edges *edges, size_t fall)
{
    return (double)(rise_ns(edges, fall) - edges->at_ns[fall]) >= FLAG_BITS * decoder->bit_ns;
}

static void pass_pulse(struct decoder *decoder, const struct edges *edges)
{
    const size_t fall = decoder->next_edge;
    if (is_flag(decoder, edges, fall)) {
        decoder->pending.flag_ns =
            later_of(decoder->pending.flag_ns, rise_ns(edges, fall) - edges->at_ns[fall]);
        decoder->overload_may_follow = true;
    }
    decoder->recessive_since_ns = rise_ns(edges, fall);
    decoder->next_edge += 2;
}

static bool starts_overload(const struct decoder *decoder, const struct edges *edges)
{
    const double bits = recessive_bits_until(decoder, edges->at_ns[decoder->next_edge]);
    return decoder->overload_may_follow && bits >= DELIMITER_BITS && bits < IDLE_BITS &&
           is_flag(decoder, edges, decoder->next_edge);
}

static void begin_event(struct decoder *decoder, const struct edges *edges)
{
    const int64_t start_ns = edges->at_ns[decoder->next_edge];
    decoder->has_seen_idle |= recessive_bits_until(decoder, start_ns) >= IDLE_BITS;
    decoder->later_pulses = 0;
    decoder->is_waiting = true;
    if (starts_overload(decoder, edges)) {
        decoder->pending = (struct bus_event){.kind = BUS_OVERLOAD, .row.time_ns = start_ns};
        pass_pulse(decoder, edges);
        return;
    }
    struct attempt attempt;
    read_attempt(decoder, edges, &attempt);
    decoder->pending = attempt.event;
    decoder->was_acknowledged = attempt.was_acknowledged;
    if (attempt.event.kind == BUS_SPIKE && decoder->has_seen_idle) {
        decoder->next_edge += 2;
        decoder->is_waiting = false;
        return;
    }
    if (!decoder->has_seen_idle && merit(&attempt) == 0) {
        decoder->pending.kind = BUS_CUT_OFF;
    }
    decoder->has_seen_idle = true;
    decoder->overload_may_follow = attempt.event.kind == BUS_FRAME;
    decoder->is_waiting = attempt.event.kind != BUS_FRAME;
    /* The last pulse that was read may be the flag. */
    decoder->next_edge = (attempt.next_edge - 1) & ~(size_t)1;
    pass_pulse(decoder, edges);
}

/* Nodes that see an error send a flag, or at least the sender falls silent and nobody acknowledges. */
static void end_event(struct decoder *decoder)
{
    struct bus_event *event = &decoder->pending;
    decoder->is_waiting = false;
    if (event->kind == BUS_ERROR && event->flag_ns == 0 &&
        (decoder->later_pulses > 0 || decoder->was_acknowledged)) {
        event->kind = BUS_UNREADABLE;
    }
}

bool decoder_next(struct decoder *decoder, const struct edges *edges, struct bus_event *event)
{
    const size_t margin = edges->is_final ? 0 : DECODER_LOOK_AHEAD_EDGES;
    do {
        const bool has_edge = decoder->next_edge + margin < edges->count;
        if (!has_edge && !(edges->is_final && decoder->is_waiting)) {
            return false;
        }
        if (!decoder->is_waiting) {
            begin_event(decoder, edges);
        } else if (!has_edge ||
                   recessive_bits_until(decoder, edges->at_ns[decoder->next_edge]) >= IDLE_BITS ||
                   starts_overload(decoder, edges)) {
            end_event(decoder);
        } else {
            decoder->later_pulses++;
            pass_pulse(decoder, edges);
        }
    } while (decoder->is_waiting);
    *event = decoder->pending;
    return true;
}

bool bus_event_row(const struct bus_event *event, struct log_row *row)
{
    if (event->kind == BUS_FRAME) {
        *row = event->row;
    } else if (event->kind == BUS_NO_ACK || event->kind == BUS_ERROR) {
        *row = (struct log_row){.time_ns = event->row.time_ns};
        row_add_error(row, CAN_ERR_PROT | CAN_ERR_BUSERROR | (event->kind == BUS_NO_ACK ? CAN_ERR_ACK : 0));
        row->frame.data[2] = event->violation;
        row->frame.data[3] = event->place;
    } else if (event->kind == BUS_OVERLOAD) {
        *row = (struct log_row){.time_ns = event->row.time_ns};
        row_add_error(row, CAN_ERR_PROT);
        row->frame.data[2] = CAN_ERR_PROT_OVERLOAD;
    } else {
        return false;
    }
    row_set_bus(row, 0);
    return true;
}
