#include "capture/attempt.h"

#include <math.h>

#include "log/row.h"

enum {
    STUFF_RUN_BITS = 5,
    FIXED_STUFF_PERIOD_BITS = 4,
    SHORT_CRC_BYTES = 16,
    CHECKED_END_BITS = 6, /* a receiver has accepted the frame before the seventh */
    MOST_FRAME_BITS = 800
};

/* The generator polynomials, with their highest term shifted out of 32 bits. */
#define CRC15_POLYNOMIAL (UINT32_C(0x4599) << (32 - 15))
#define CRC17_POLYNOMIAL (UINT32_C(0x1685B) << (32 - 17))
#define CRC21_POLYNOMIAL (UINT32_C(0x102899) << (32 - 21))
#define FD_CRC_START (UINT32_C(1) << 31)

/* Times are from the start of frame. */
struct sampler {
    const struct edges *edges;
    int64_t origin_ns;
    size_t next;
    double next_ns; /* of that edge */
    double bit_start_ns, bit_ns;
    double sample_point, jump_width;
    bool may_jump_freely; /* at the next falling edge */
    bool recessive;       /* the last sample */
    uint32_t bits;
    double fall_ns; /* the last edge that it synchronised on */
    uint32_t fall_bit;
};

struct reading_state {
    struct sampler sampler;
    const struct receiver *receiver;
    struct attempt *attempt;
    bool stopped;
    uint8_t place;
    uint32_t run, stuff_bits;
    uint32_t crc15;
    uint32_t stuffed_count;
    uint8_t stuffed[MOST_FRAME_BITS]; /* for the CRC of CAN FD, whose kind the DLC decides */
};

static inline void pass_edge(struct sampler *sampler)
{
    const size_t next = ++sampler->next;
    sampler->next_ns =
        next < sampler->edges->count ? (double)(sampler->edges->at_ns[next] - sampler->origin_ns) : INFINITY;
}

/* Synchronises at most once a bit, on a falling edge that follows a recessive sample. */
static inline bool sample(struct sampler *sampler)
{
    const double offset_ns = sampler->sample_point * sampler->bit_ns;
    if (sampler->recessive && sampler->next_ns <= sampler->bit_start_ns + offset_ns) {
        const double most_ns = sampler->may_jump_freely ? INFINITY : sampler->jump_width * sampler->bit_ns;
        const double late_ns = sampler->next_ns - sampler->bit_start_ns;
        sampler->bit_start_ns += fabs(late_ns) > most_ns ? copysign(most_ns, late_ns) : late_ns;
        sampler->may_jump_freely = false;
        sampler->fall_ns = sampler->next_ns;
        sampler->fall_bit = sampler->bits;
    }
    while (sampler->next_ns <= sampler->bit_start_ns + offset_ns) {
        pass_edge(sampler);
    }
    sampler->bit_start_ns += sampler->bit_ns;
    sampler->bits++;
    sampler->recessive = sampler->next % 2 == 0;
    return sampler->recessive;
}

static bool is_past_the_end(const struct sampler *sampler)
{
    const double sampled_ns = sampler->bit_start_ns - (1 - sampler->sample_point) * sampler->bit_ns;
    return sampled_ns > (double)(sampler->edges->end_ns - sampler->origin_ns);
}

/* The bit that was just sampled has the old rate up to the sender's sample point, and the new one after it.
 */
static void switch_rate(struct sampler *sampler, double bit_ns, double switch_point)
{
    sampler->bit_start_ns += (1 - switch_point) * (bit_ns - sampler->bit_ns);
    sampler->bit_ns = bit_ns;
    sampler->may_jump_freely = true;
}

static void stop(struct reading_state *state, enum bus_event_kind kind, uint8_t violation)
{
    if (!state->stopped) {
        state->stopped = true;
        state->attempt->event.kind = is_past_the_end(&state->sampler) ? BUS_CUT_OFF : kind;
        state->attempt->event.violation = violation;
        state->attempt->event.place = state->place;
        state->attempt->next_edge = state->sampler.next;
    }
}

static inline uint32_t crc_step(uint32_t crc, uint32_t polynomial, bool bit)
{
    return crc << 1 ^ ((crc >> 31 != 0) != bit ? polynomial : 0);
}

static void drop_stuff_bit(struct reading_state *state)
{
    const bool before = state->sampler.recessive;
    if (sample(&state->sampler) == before) {
        stop(state, BUS_ERROR, CAN_ERR_PROT_STUFF);
    }
    state->stuffed[state->stuffed_count++] = !before;
    state->stuff_bits++;
    state->run = 1;
}

/* Takes a field from the stuffed part. Once the attempt has stopped, it reads nothing. */
static uint32_t take(struct reading_state *state, uint32_t width, uint8_t place)
{
    uint32_t value = 0;
    state->place = place;
    for (; width > 0 && !state->stopped; width--) {
        if (state->run == STUFF_RUN_BITS) {
            drop_stuff_bit(state);
        }
        const bool before = state->sampler.recessive;
        const bool bit = sample(&state->sampler);
        state->run = bit == before ? state->run + 1 : 1;
        state->crc15 = crc_step(state->crc15, CRC15_POLYNOMIAL, bit);
        state->stuffed[state->stuffed_count++] = bit;
        value = value << 1 | bit;
    }
    return value;
}

static void note_timing(struct reading_state *state)
{
    state->attempt->event.timed_ns = (int64_t)state->sampler.fall_ns;
    state->attempt->event.timed_bits = state->sampler.fall_bit;
}

/* From the identifier to FDF. SocketCAN numbers the bits of every identifier from 28. */
static void take_arbitration(struct reading_state *state, struct frame *frame)
{
    uint32_t id = take(state, 8, CAN_ERR_PROT_LOC_ID28_21) << 3;
    id |= take(state, 3, CAN_ERR_PROT_LOC_ID20_18);
    bool is_remote = take(state, 1, CAN_ERR_PROT_LOC_SRTR) != 0;
    if (take(state, 1, CAN_ERR_PROT_LOC_IDE) != 0) {
        id = id << 5 | take(state, 5, CAN_ERR_PROT_LOC_ID17_13);
        id = id << 8 | take(state, 8, CAN_ERR_PROT_LOC_ID12_05);
        id = id << 5 | take(state, 5, CAN_ERR_PROT_LOC_ID04_00) | FRAME_EXTENDED;
        is_remote = take(state, 1, CAN_ERR_PROT_LOC_RTR) != 0;
    }
    const bool is_fd =
        take(state, 1, id & FRAME_EXTENDED ? CAN_ERR_PROT_LOC_RES1 : CAN_ERR_PROT_LOC_RES0) != 0;
    frame->id = id | (is_remote && !is_fd ? FRAME_REMOTE : 0);
    frame->flags = is_fd ? FRAME_FD : 0;
}

static void take_fd_control(struct reading_state *state, struct frame *frame)
{
    struct sampler *sampler = &state->sampler;
    sampler->may_jump_freely = true;
    if (take(state, 1, CAN_ERR_PROT_LOC_RES0) != 0) {
        stop(state, BUS_ERROR, CAN_ERR_PROT_FORM);
    }
    /* BRS may end soon after the sender's sample point. */
    sampler->sample_point = fmin(sampler->sample_point, 0.5);
    const bool is_fast = take(state, 1, CAN_ERR_PROT_LOC_RES0) != 0;
    sampler->sample_point = state->receiver->sample_point;
    if (is_fast) {
        note_timing(state);
        frame->flags |= FRAME_FAST_DATA;
        state->attempt->first_fast_edge = sampler->next;
        switch_rate(sampler, state->receiver->data_bit_ns, state->receiver->switch_point);
    }
    if (take(state, 1, CAN_ERR_PROT_LOC_RES0) != 0) {
        frame->flags |= FRAME_PASSIVE_SENDER;
    } else if (is_fast) {
        state->attempt->event.switch_ns = (int64_t)sampler->fall_ns - state->attempt->event.timed_ns;
    }
}

static bool take_classic_crc(struct reading_state *state)
{
    (void)take(state, 15, CAN_ERR_PROT_LOC_CRC_SEQ);
    if (state->run == STUFF_RUN_BITS && !state->stopped) {
        drop_stuff_bit(state);
    }
    return state->crc15 == 0;
}

/* The count of stuff bits in Gray code with even parity, then the CRC; a fixed stuff bit leads every four. */
static bool take_fd_crc(struct reading_state *state, const struct frame *frame)
{
    const bool is_short = frame_bytes(frame) <= SHORT_CRC_BYTES;
    const uint32_t polynomial = is_short ? CRC17_POLYNOMIAL : CRC21_POLYNOMIAL;
    const uint32_t crc_bits = is_short ? 17 : 21;
    uint32_t crc = FD_CRC_START;
    for (uint32_t i = 0; i < state->stuffed_count; i++) {
        crc = crc_step(crc, polynomial, state->stuffed[i] != 0);
    }
    state->place = CAN_ERR_PROT_LOC_CRC_SEQ;
    uint32_t field = 0;
    for (uint32_t i = 0; i < 4 + crc_bits && !state->stopped; i++) {
        const bool before = state->sampler.recessive;
        if (i % FIXED_STUFF_PERIOD_BITS == 0 && sample(&state->sampler) == before) {
            stop(state, BUS_ERROR, CAN_ERR_PROT_FORM);
        }
        const bool bit = sample(&state->sampler);
        crc = crc_step(crc, polynomial, bit);
        field = field << 1 | bit;
    }
    const uint32_t gray = state->stuff_bits % 8 ^ state->stuff_bits % 8 >> 1;
    return crc == 0 && field >> crc_bits == (gray << 1 | (uint32_t)__builtin_parity(gray));
}

static void take_recessive(struct reading_state *state, uint8_t place)
{
    state->place = place;
    if (!sample(&state->sampler)) {
        stop(state, BUS_ERROR, CAN_ERR_PROT_FORM);
    }
}

/* In CAN FD the ACK may come a bit late, and last two. An error flag lasts longer. */
static bool take_ack(struct sampler *sampler, bool is_fd)
{
    const bool is_on_time = !sample(sampler);
    if (!is_fd) {
        return is_on_time;
    }
    struct sampler ahead = *sampler;
    if (sample(&ahead)) {
        return is_on_time;
    }
    const struct sampler second_bit = ahead;
    if (sample(&ahead)) {
        *sampler = second_bit;
        return true;
    }
    return is_on_time;
}

static void take_end(struct reading_state *state, const struct frame *frame, bool crc_matches)
{
    struct sampler *sampler = &state->sampler;
    take_recessive(state, CAN_ERR_PROT_LOC_CRC_DEL);
    if (frame->flags & FRAME_FAST_DATA) {
        switch_rate(sampler, state->receiver->bit_ns, state->receiver->switch_point);
    } else {
        note_timing(state);
    }
    const bool is_acknowledged = take_ack(sampler, (frame->flags & FRAME_FD) != 0);
    state->attempt->event.ack_end_ns = sampler->origin_ns + (int64_t)sampler->bit_start_ns;
    if (!crc_matches) {
        state->attempt->was_acknowledged = is_acknowledged && !state->stopped;
        state->place = CAN_ERR_PROT_LOC_CRC_SEQ;
        stop(state, BUS_ERROR, CAN_ERR_PROT_UNSPEC);
    } else if (!is_acknowledged) {
        state->place = CAN_ERR_PROT_LOC_ACK;
        stop(state, BUS_NO_ACK, CAN_ERR_PROT_UNSPEC);
    }
    take_recessive(state, CAN_ERR_PROT_LOC_ACK_DEL);
    for (uint32_t i = 0; i < CHECKED_END_BITS; i++) {
        take_recessive(state, CAN_ERR_PROT_LOC_EOF);
    }
    stop(state, BUS_FRAME, CAN_ERR_PROT_UNSPEC);
}

void attempt_read(const struct edges *edges, size_t first_edge, const struct receiver *receiver,
                  struct attempt *attempt)
{
    *attempt = (struct attempt){.event.row.time_ns = edges->at_ns[first_edge]};
    struct log_row *row = &attempt->event.row;
    struct frame *frame = &row->frame;
    struct reading_state state = {.sampler = {.edges = edges,
                                              .origin_ns = row->time_ns,
                                              .next = first_edge,
                                              .bit_ns = receiver->bit_ns,
                                              .sample_point = receiver->sample_point,
                                              .jump_width = receiver->jump_width,
                                              .recessive = true},
                                  .receiver = receiver,
                                  .attempt = attempt};
    if (take(&state, 1, CAN_ERR_PROT_LOC_SOF) != 0) {
        stop(&state, BUS_SPIKE, CAN_ERR_PROT_UNSPEC);
    }
    take_arbitration(&state, frame);
    if (frame->flags & FRAME_FD) {
        take_fd_control(&state, frame);
    } else if (frame->id & FRAME_EXTENDED) {
        (void)take(&state, 1, CAN_ERR_PROT_LOC_RES0);
    }
    (void)row_set_dlc(row, take(&state, 4, CAN_ERR_PROT_LOC_DLC));
    for (size_t i = 0; i < frame_bytes(frame); i++) {
        frame->data[i] = (uint8_t)take(&state, 8, CAN_ERR_PROT_LOC_DATA);
    }
    if (!state.stopped) {
        const bool crc_matches =
            frame->flags & FRAME_FD ? take_fd_crc(&state, frame) : take_classic_crc(&state);
        take_end(&state, frame, crc_matches);
    }
}
