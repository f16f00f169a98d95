#include "capture/search.h"

#include <math.h>
#include <stdlib.h>

#include "can/timing.h"
#include "capture/decoder.h"
#include "capture/pulses.h"

enum {
    WINDOW_EDGES = PULSES_MOST_EDGES,
    /* Of a signal that shows no frame, such as a clock, only the first windows and a few later ones are
     * tried. */
    EAGER_WINDOWS = 8,
    LAZY_WINDOW_PERIOD = 64,
    SURE_FRAMES = 3
};

#define LEAST_FIT 0.85

/* The latest edges of one signal. The first entry is the time from which it had `first_level`. */
struct window {
    bool first_level;
    uint64_t number;
    size_t count;
    int64_t at_ns[WINDOW_EDGES];
};

struct search {
    double bitrate, data_bitrate;
    struct search_result result;
    struct changes changes;
    struct window windows[MOST_SIGNALS];
};

struct trial {
    uint32_t kinds[BUS_EVENT_KINDS];
    uint32_t good, flagged, total;
    double timed_ns, timed_bits;
};

static struct trial try_rate(const struct search *search, const struct window *window, int64_t end_ns,
                             bool is_inverted, double bitrate)
{
    const size_t first = window->first_level == is_inverted ? 0 : 1;
    const struct edges edges = {&window->at_ns[first], window->count - first, end_ns, true};
    struct decoder decoder = decoder_create(bitrate, search->data_bitrate, window->at_ns[0]);
    struct trial trial = {0};
    for (struct bus_event event; decoder_next(&decoder, &edges, &event);) {
        trial.kinds[event.kind]++;
        trial.total += event.kind != BUS_CUT_OFF;
        trial.flagged += event.kind == BUS_ERROR && event.flag_ns > 0;
        if (event.kind == BUS_FRAME || event.kind == BUS_NO_ACK) {
            trial.good++;
            trial.timed_ns += (double)event.timed_ns;
            trial.timed_bits += event.timed_bits;
        }
    }
    return trial;
}

/* A node's TX pin has frames too, but the bus has the acknowledged ones. */
static struct bus_line judge(const struct search *search, const struct window *window,
                             const struct trial *trial, struct bus_line line)
{
    if (trial->good > 0) {
        line.evidence = EVIDENCE_CRC;
        line.score = trial->good + 2.0 * trial->kinds[BUS_FRAME];
        if (line.bitrate != search->bitrate && trial->timed_ns > 0) {
            line.bitrate = round(1e9 / pulses_round(trial->timed_ns / trial->timed_bits));
        }
        return line;
    }
    const double fit = pulses_fit(&window->at_ns[1], window->count - 1, bit_time_ns(line.bitrate));
    if (fit >= LEAST_FIT && trial->flagged > 0 && trial->flagged >= LEAST_FIT * trial->total) {
        line.evidence = EVIDENCE_PULSES;
        line.score = fit * trial->flagged / trial->total;
    } else if (line.bitrate == search->bitrate) {
        line.evidence = EVIDENCE_GIVEN_RATE;
        line.score = !line.is_inverted;
    }
    return line;
}

static void keep_better(struct bus_line *best, struct bus_line line)
{
    if (line.evidence > best->evidence || (line.evidence == best->evidence && line.score > best->score)) {
        *best = line;
    }
}

static struct bus_line try_guesses(const struct search *search, uint32_t signal, int64_t end_ns,
                                   const struct guesses *guesses)
{
    const struct window *window = &search->windows[signal];
    struct bus_line best = {0};
    for (size_t i = 0; i < 2 * guesses->count; i++) {
        const size_t guess = i / 2;
        const double bitrate =
            guesses->bit_ns[guess] > 0 ? round(1e9 / guesses->bit_ns[guess]) : search->bitrate;
        const struct bus_line line = {.signal = signal, .is_inverted = i % 2 != 0, .bitrate = bitrate};
        const struct trial trial = try_rate(search, window, end_ns, line.is_inverted, bitrate);
        if (trial.good > 0 || guess < guesses->measured) {
            keep_better(&best, judge(search, window, &trial, line));
        }
        if (trial.good >= SURE_FRAMES && trial.good == trial.total) {
            break;
        }
    }
    return best;
}

static void try_signal(struct search *search, uint32_t signal, int64_t end_ns)
{
    const struct window *window = &search->windows[signal];
    struct search_result *result = &search->result;
    if (window->count < 2) {
        return;
    }
    static const struct guesses given = {.count = 1, .measured = 1};
    const struct guesses guesses = pulses_guess(&window->at_ns[1], window->count - 1);
    const struct bus_line line = try_guesses(search, signal, end_ns, search->bitrate > 0 ? &given : &guesses);
    if (search->bitrate > 0 && line.evidence != EVIDENCE_CRC && result->better_rate == 0) {
        const struct bus_line other = try_guesses(search, signal, end_ns, &guesses);
        result->better_rate = other.evidence == EVIDENCE_CRC ? other.bitrate : 0;
    }
    result->carrying |= (uint64_t)(line.evidence == EVIDENCE_CRC) << signal;
    keep_better(&result->line, line);
}

/* False once the bus is found. */
static bool add_edge(struct search *search, uint32_t signal, struct change change)
{
    struct window *window = &search->windows[signal];
    window->at_ns[window->count++] = change.time_ns;
    if (window->count < WINDOW_EDGES) {
        return true;
    }
    if (window->number < EAGER_WINDOWS || window->number % LAZY_WINDOW_PERIOD == 0) {
        try_signal(search, signal, change.time_ns);
    }
    window->number++;
    window->first_level = (change.levels >> signal & 1U) != 0;
    window->at_ns[0] = change.time_ns;
    window->count = 1;
    return search->result.line.evidence != EVIDENCE_CRC;
}

static bool add_changes(struct search *search, uint64_t *levels, int64_t *end_ns)
{
    bool goes_on = true;
    for (size_t i = 0; i < search->changes.count && goes_on; i++) {
        const struct change change = search->changes.items[i];
        if (search->windows[0].count == 0) {
            *levels = change.levels;
            for (uint32_t signal = 0; signal < MOST_SIGNALS; signal++) {
                search->windows[signal].first_level = (change.levels >> signal & 1U) != 0;
                search->windows[signal].at_ns[search->windows[signal].count++] = change.time_ns;
            }
        }
        search->result.moving |= change.levels ^ *levels;
        for (uint64_t moved = change.levels ^ *levels; moved != 0; moved &= moved - 1) {
            goes_on &= add_edge(search, (uint32_t)__builtin_ctzll(moved), change);
        }
        *levels = change.levels;
        *end_ns = change.time_ns;
    }
    return goes_on;
}

bool search_bus(const struct signal_reader *reader, void *state, const struct signals *signals,
                double bitrate, double data_bitrate, struct search_result *result, struct error *error)
{
    struct search *search = calloc(1, sizeof *search);
    if (search == NULL) {
        return error_set(error, "%s: out of memory", signals->file_name);
    }
    search->bitrate = bitrate;
    search->data_bitrate = data_bitrate;
    uint64_t levels = 0;
    int64_t end_ns = 0;
    bool is_readable = true;
    bool goes_on = true;
    do {
        is_readable = reader->read(state, &search->changes, error);
        goes_on = add_changes(search, &levels, &end_ns);
    } while (goes_on && is_readable && search->changes.count > 0);
    for (uint32_t signal = 0; signal < MOST_SIGNALS; signal++) {
        try_signal(search, signal, goes_on ? signals->end_ns : end_ns);
    }
    *result = search->result;
    result->better_rate = result->line.evidence == EVIDENCE_CRC ? 0 : result->better_rate;
    free(search);
    return is_readable || result->line.evidence != EVIDENCE_NONE;
}
