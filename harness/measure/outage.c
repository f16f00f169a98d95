/* The length of single bus-offs, from polls. recovery.c fits a line through many. */
#include <math.h>

#include "can/wire.h"
#include "measure/fold.h"

enum {
    LONGEST_RECOVERY_BITS = (RECOVERY_RUNS + 1) * RECESSIVE_RUN_BITS,
    /* A controller without readable counters shows nothing of its first attempts. */
    UNSEEN_ATTEMPTS = 16,
    CUT_RUNS = 2, /* runs come in pairs under retries, and the first may be cut short */
    FEWEST_OUTAGES = 3,
    /* Slower polls miss so many returns that several short bus-offs pass for a long one. */
    SLOWEST_POLL_RETURNS = 8
};

static bool shows_attempts(const struct status_sample *sample)
{
    return !sample_is_off_bus(sample) && sample_shows_errors(sample);
}

enum pause_stage {
    PAUSE_NOT_BEGUN,
    PAUSE_PIN_OPEN,
    PAUSE_PIN_RESTORED,
    PAUSE_OVER
};

struct pause {
    size_t next;
    enum pause_stage stage;
    int64_t earliest_ns; /* at which the bus-off can have begun */
    int64_t restored_ns, ended_ns;
    double low_ns;
};

static void follow_pause(const struct view *view, const struct status_sample *sample, struct pause *pause)
{
    if (pause->stage == PAUSE_NOT_BEGUN) {
        if (!sample_is_off_bus(sample)) {
            return;
        }
        pause->earliest_ns = pause->next > 0 ? sample[-1].before_ns : view->opened_ns;
        pause->stage = PAUSE_PIN_OPEN;
    }
    if (shows_attempts(sample)) {
        pause->ended_ns = sample->after_ns;
        pause->stage = PAUSE_OVER;
    } else if (pause->stage == PAUSE_PIN_OPEN && !sample->pin_open) {
        pause->restored_ns = sample->after_ns;
        pause->stage = PAUSE_PIN_RESTORED;
    }
    if (pause->stage == PAUSE_PIN_RESTORED) {
        const int64_t beat_ns = view_beat_ns(view);
        const double idle_ns = UNSEEN_ATTEMPTS * target_longest_bits(view->target) * view_bit_ns(view) +
                               (beat_ns > 0 ? (double)beat_ns : INFINITY);
        const double quiet_ns =
            (double)(sample->before_ns - pause->restored_ns) - (sample_is_off_bus(sample) ? 0 : idle_ns);
        pause->low_ns = fmax(pause->low_ns, quiet_ns - LONGEST_RECOVERY_BITS * view_bit_ns(view));
    }
}

/*
 * Firmware may wait before the 128 runs, during them, or after them with its frames held back. The bounds
 * cover all three. While the pin is open a whole cycle can pass between two polls, so that time proves
 * nothing.
 */
struct reading measure_bus_off_pause(const struct view *view)
{
    struct pause *pause = FOLD_STATE(view, FOLD_BUS_OFF_PAUSE, view->is_prompted, struct pause);
    for (; pause->stage != PAUSE_OVER && pause->next < view->window.status_count; pause->next++) {
        follow_pause(view, &view->window.statuses[pause->next], pause);
    }
    if (pause->stage == PAUSE_NOT_BEGUN) {
        return reading_none("the board was not seen in bus-off");
    }
    if (pause->stage == PAUSE_OVER) {
        return reading_between(pause->low_ns, (double)(pause->ended_ns - pause->earliest_ns));
    }
    struct reading reading = reading_exact(pause->low_ns);
    reading.at_least = true;
    return reading_detailed(reading, "the board did not try to send again");
}

/* With its pin open a board sends nothing successfully, so TEC falls only through a bus-off or a reset. */
static bool tec_was_cleared(const struct status_sample *sample)
{
    return sample->pin_open && sample[-1].pin_open && sample->phase == sample[-1].phase &&
           sample->tec + ERROR_STEP <= sample[-1].tec && (!sample->pin_taken_back || sample->tec == 0);
}

static bool begins_outage(const struct view *view, size_t i)
{
    const struct status_sample *sample = &view->window.statuses[i];
    if (i == 0) {
        return sample_is_off_bus(sample);
    }
    return !sample_is_off_bus(sample - 1) && (sample_is_off_bus(sample) || tec_was_cleared(sample));
}

struct outages {
    size_t next;
    uint32_t count;
    uint32_t seen_off_bus; /* the others showed only in TEC */
    int64_t last_began_ns;
    bool is_recovering; /* from one that showed as a stop, so the next fall of TEC is still its own */
};

static struct outages count_outages(const struct view *view)
{
    struct outages *outages = FOLD_STATE(view, FOLD_OUTAGES, 0, struct outages);
    for (; outages->next < view->window.status_count; outages->next++) {
        const struct status_sample *sample = &view->window.statuses[outages->next];
        const bool has_recovered = outages->is_recovering && !sample_is_off_bus(sample) &&
                                   sample->tec + ERROR_STEP <= sample[-1].tec;
        outages->is_recovering = outages->is_recovering && !has_recovered;
        if (!has_recovered && begins_outage(view, outages->next)) {
            outages->is_recovering = sample_is_off_bus(sample) && sample->tec >= PASSIVE_COUNT &&
                                     controller_shows_only_stop(board_controller(&view->target->board));
            outages->count++;
            outages->seen_off_bus += sample_is_off_bus(sample);
            outages->last_began_ns = sample->after_ns;
        }
    }
    return *outages;
}

struct reading measure_bus_offs(const struct view *view)
{
    return view->window.status_count > 0 ? reading_exact(count_outages(view).seen_off_bus)
                                         : reading_none("the state was not read");
}

struct reading measure_outages(const struct view *view)
{
    return view->window.status_count > 0 ? reading_exact(count_outages(view).count)
                                         : reading_none("the state was not read");
}

struct reading measure_outage_age(const struct view *view)
{
    const struct outages outages = count_outages(view);
    return reading_exact(
        (double)(view->now_ns - (outages.count > 0 ? outages.last_began_ns : view->opened_ns)));
}

/* From poll `i - 1` to poll `i`. A poll next to a bus-off may hold a TEC from inside it, which means nothing.
 */
static bool tec_fell(const struct record *window, size_t i)
{
    const struct status_sample *polls = window->statuses;
    return tec_was_cleared(&polls[i]) && (i < 2 || !sample_is_off_bus(&polls[i - 2])) &&
           i + 1 < window->status_count && !sample_is_off_bus(&polls[i + 1]);
}

struct shortest {
    size_t next;
    bool has_before;
    size_t before; /* the last poll outside bus-off */
    uint32_t outages;
    double low_runs, high_runs;
};

static void include_outage(const struct view *view, const struct status_sample *before,
                           const struct status_sample *sample, struct shortest *shortest)
{
    const double run_ns = sample->run_bits * view_bit_ns(view);
    const double poll_ns = (double)(sample->after_ns - before->after_ns) / (double)(sample - before);
    const bool is_followed = poll_ns <= SLOWEST_POLL_RETURNS * SHORTEST_RETURN_BITS * view_bit_ns(view);
    const int64_t seen_ns = is_followed ? later_of(0, sample[-1].before_ns - before[1].after_ns) : 0;
    if (shortest->outages++ == 0) {
        shortest->low_runs = shortest->high_runs = INFINITY;
    }
    shortest->low_runs = fmin(shortest->low_runs, (double)seen_ns / run_ns);
    shortest->high_runs =
        fmin(shortest->high_runs, (double)(sample->after_ns - before->before_ns) / run_ns + CUT_RUNS);
}

static void follow_outages(const struct view *view, size_t end, struct shortest *shortest)
{
    for (; shortest->next < end; shortest->next++) {
        const struct status_sample *sample = &view->window.statuses[shortest->next];
        const struct status_sample *before = &view->window.statuses[shortest->before];
        shortest->has_before = shortest->has_before && sample->pin_open && before->phase == sample->phase;
        if (sample_is_off_bus(sample) || !sample->pin_open) {
            continue;
        }
        if (shortest->has_before && (before + 1 < sample || tec_fell(&view->window, shortest->next))) {
            include_outage(view, before, sample, shortest);
        }
        shortest->has_before = true;
        shortest->before = shortest->next;
    }
}

struct reading measure_shortest_bus_off(const struct view *view)
{
    const size_t count = view->window.status_count;
    /* What the last poll means depends on the next, so it is not kept. */
    struct shortest *kept = FOLD_STATE(view, FOLD_SHORTEST_BUS_OFF, 0, struct shortest);
    follow_outages(view, count > 0 ? count - 1 : 0, kept);
    struct shortest all = *kept;
    follow_outages(view, count, &all);
    return reading_detailed(all.outages < FEWEST_OUTAGES ? reading_none("")
                                                         : reading_between(all.low_runs, all.high_runs),
                            "%u bus-offs were seen from start to end", all.outages);
}
