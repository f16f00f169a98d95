/*
 * The count of recessive runs that ends bus-off.
 *
 * With the fault held, a board cycles through bus-off. Its flag lasts for the firmware's delay plus the count
 * times the length of a run, and the rig's traffic sets that length. A line through the flag's length under
 * several kinds of traffic has the count as its slope and the delay as its intercept.
 */
#include <math.h>
#include <stdlib.h>

#include "base/arena.h"
#include "can/wire.h"
#include "measure/line.h"
#include "measure/measure.h"

/* A return that lasts more than this many polls, and as many shortest returns, held idle time. */
#define IDLE_RETURNS 2.5
/* Runs come in pairs under retries, and the first one may be cut short. */
#define SYSTEMATIC_RUNS 1.5

/* A longer delay is taken to come from a timer in the firmware. */
#define SOFTWARE_DELAY_NS 5e5
/* A coarser tick leaves too little of a count to pass on. */
#define MOST_TICK_RUNS 40.0

enum {
    FEWEST_EPISODES = 6,
    MAX_TRAFFIC_KINDS = 8
};

/* Bus-off as the polls saw it. If they missed the short return in between, it holds several cycles. */
struct episode {
    double off_ns;
    double cycle_ns; /* to the start of the next one, less any time in which the board had nothing to send */
    double run_bits;
    double poll_ns;
    bool is_single; /* the polls came too close together to miss a return */
};

struct episodes {
    struct episode *items;
    size_t count;
};

/* The length of the flag under one kind of traffic. */
struct dwell {
    double run_ns;
    double length_ns, uncertainty_ns;
};

struct recovery_fit {
    struct reading runs, delay;
};

static double edge_ns(const struct status_sample *after)
{
    return (sample_time_ns(after - 1) + sample_time_ns(after)) / 2;
}

/*
 * `start` and `next` are the first samples of two bus-offs, and `end` is the first one after the first.
 * `next` is NULL where the firmware has undone the fault.
 */
static struct episode episode_of(const struct status_sample *start, const struct status_sample *end,
                                 const struct status_sample *next, double bit_ns)
{
    const double off_ns = edge_ns(end) - edge_ns(start);
    const double back_ns = next != NULL ? edge_ns(next) - edge_ns(end) : INFINITY;
    const double poll_ns =
        next != NULL ? (off_ns + back_ns) / (double)(next - start) : off_ns / (double)(end - start);
    const double shortest_ns = SHORTEST_RETURN_BITS * bit_ns;
    bool is_single = true;
    for (const struct status_sample *sample = start + 1; sample < end; sample++) {
        is_single = is_single && (double)(sample->after_ns - sample[-1].before_ns) < shortest_ns;
    }
    /* A board that drops its frames at bus-off idles until it has a new one. That is no measure of a cycle.
     */
    const double brief_ns = fmax(poll_ns, shortest_ns);
    return (struct episode){off_ns, off_ns + (back_ns > IDLE_RETURNS * brief_ns ? brief_ns : back_ns),
                            start->run_bits, poll_ns, is_single};
}

static struct episodes find_episodes(const struct view *view, struct arena *arena)
{
    const struct status_sample *samples = view->window.statuses;
    struct episodes found = {arena_array(arena, view->window.status_count, sizeof *found.items), 0};
    const struct status_sample *start = NULL;
    const struct status_sample *end = NULL;
    for (size_t i = 1; i < view->window.status_count; i++) {
        const struct status_sample *sample = &samples[i];
        const bool off = sample->state == STATE_BUS_OFF;
        if (sample->phase != sample[-1].phase) {
            if (sample->pin_reopened && start != NULL && end != NULL && end > start) {
                found.items[found.count++] = episode_of(start, end, NULL, view_bit_ns(view));
            }
            start = NULL;
        } else if (!off && sample[-1].state == STATE_BUS_OFF) {
            end = sample;
        } else if (off && sample[-1].state != STATE_BUS_OFF) {
            if (start != NULL) {
                found.items[found.count++] = episode_of(start, end, sample, view_bit_ns(view));
            }
            start = sample;
        }
    }
    return found;
}

static int by_traffic_then_cycle(const void *left, const void *right)
{
    const struct episode *a = left;
    const struct episode *b = right;
    if (a->run_bits != b->run_bits) {
        return a->run_bits < b->run_bits ? -1 : 1;
    }
    return (a->cycle_ns > b->cycle_ns) - (a->cycle_ns < b->cycle_ns);
}

/* The shortest episodes are single cycles. They are sorted by length. */
static double single_cycle_ns(struct episodes group)
{
    const double longest_ns = 1.5 * group.items[group.count / 10].cycle_ns;
    double sum_ns = 0;
    size_t singles = 0;
    for (; singles < group.count && group.items[singles].cycle_ns <= longest_ns; singles++) {
        sum_ns += group.items[singles].cycle_ns;
    }
    return sum_ns / (double)singles;
}

static double cycles_in(const struct episode *episode, double cycle_ns)
{
    return episode->is_single ? 1 : fmax(1, round(episode->cycle_ns / cycle_ns));
}

/* False if the polls are too slow to follow a correct board under this traffic. */
static bool find_dwell(struct episodes group, double bit_ns, struct dwell *dwell)
{
    double poll_ns = 0;
    for (size_t i = 0; i < group.count; i++) {
        poll_ns += group.items[i].poll_ns / (double)group.count;
    }
    dwell->run_ns = group.items[0].run_bits * bit_ns;
    if (group.count < FEWEST_EPISODES || RECOVERY_RUNS * dwell->run_ns < 2.5 * poll_ns ||
        poll_ns > 4 * SHORTEST_RETURN_BITS * bit_ns) {
        return false;
    }
    const double cycle_ns = single_cycle_ns(group);
    double cycles = 0;
    double off_ns = 0;
    for (size_t i = 0; i < group.count; i++) {
        cycles += cycles_in(&group.items[i], cycle_ns);
        off_ns += group.items[i].off_ns;
    }
    if (off_ns / (double)group.count < 2 * poll_ns) {
        /* So short a flag often falls between two polls, and only an upper bound holds. */
        dwell->length_ns = dwell->uncertainty_ns = (off_ns / (double)group.count + poll_ns) / 2;
        return true;
    }
    dwell->length_ns = off_ns / cycles;
    double squares_ns2 = 0;
    for (size_t i = 0; i < group.count; i++) {
        squares_ns2 +=
            pow(group.items[i].off_ns - cycles_in(&group.items[i], cycle_ns) * dwell->length_ns, 2);
    }
    /* Each cycle's return is measured to one poll, whatever scatter a few episodes happen to show. */
    dwell->uncertainty_ns = COVERAGE * sqrt(fmax(squares_ns2, cycles * poll_ns * poll_ns / 4)) / cycles;
    return true;
}

static size_t find_dwells(const struct view *view, struct dwell dwells[MAX_TRAFFIC_KINDS],
                          size_t *episode_count)
{
    struct arena scratch = {NULL};
    const struct episodes all = find_episodes(view, &scratch);
    qsort(all.items, all.count, sizeof *all.items, by_traffic_then_cycle);
    size_t count = 0;
    for (size_t start = 0, end = 0; start < all.count && count < MAX_TRAFFIC_KINDS; start = end) {
        while (end < all.count && all.items[end].run_bits == all.items[start].run_bits) {
            end++;
        }
        count +=
            find_dwell((struct episodes){all.items + start, end - start}, view_bit_ns(view), &dwells[count]);
    }
    *episode_count = all.count;
    arena_release(&scratch);
    return count;
}

static struct recovery_fit fit_recovery(const struct view *view)
{
    struct dwell dwells[MAX_TRAFFIC_KINDS];
    size_t episodes = 0;
    const size_t count = find_dwells(view, dwells, &episodes);
    if (count < 2) {
        const struct reading none = reading_detailed(
            reading_none(""),
            "%zu bus-offs gave a length under %zu of the 2 kinds of traffic needed; the board "
            "does not keep recovering, or the probe is too slow for this bit rate",
            episodes, count);
        return (struct recovery_fit){none, none};
    }
    struct line line = {0};
    double most_runs = INFINITY; /* the delay cannot be negative */
    for (size_t i = 0; i < count; i++) {
        line_add(&line, dwells[i].run_ns, dwells[i].length_ns, pow(dwells[i].uncertainty_ns, -2));
        most_runs = fmin(most_runs, (dwells[i].length_ns + dwells[i].uncertainty_ns) / dwells[i].run_ns);
    }
    const struct dwell *last = &dwells[count - 1];
    /* Firmware that restarts on a tick locks the cycle to it, so its delay differs by up to a tick between
     * kinds of traffic. */
    const double tick_ns = (double)view->target->recovery_tick_ns;
    const double tick_runs =
        line_at(&line, 0) > SOFTWARE_DELAY_NS ? tick_ns / (last->run_ns - dwells[0].run_ns) : 0;
    const double doubt = 1 / sqrt(line.xx) + SYSTEMATIC_RUNS + tick_runs;
    const double high = fmax(0, fmin(line_slope(&line) + doubt, most_runs + SYSTEMATIC_RUNS));
    const double low = fmin(fmax(0, line_slope(&line) - doubt), high);
    const double delay_doubt_ns = 1 / sqrt(line.weight) + doubt * line.mean_x;
    struct reading runs = reading_between(low, high);
    runs.inherent = fmin(tick_runs, MOST_TICK_RUNS);
    return (struct recovery_fit){
        reading_detailed(runs, "bus-off lasts %s at %.0f bits per run and %s at %.0f, over %zu bus-offs",
                         unit_format(dwells[0].length_ns, UNIT_TIME).text,
                         dwells[0].run_ns / view_bit_ns(view), unit_format(last->length_ns, UNIT_TIME).text,
                         last->run_ns / view_bit_ns(view), episodes),
        reading_between(fmax(0, line_at(&line, 0) - delay_doubt_ns),
                        fmax(0, line_at(&line, 0) + delay_doubt_ns))};
}

/* A controller that the firmware stops counts nothing. The firmware's pause must then outlast the runs. */
static struct reading runs_in_pause(const struct view *view)
{
    const struct reading shortest = measure_shortest_bus_off(view);
    return shortest.found
               ? reading_detailed(
                     reading_between(fmin(shortest.low, RECOVERY_RUNS), fmin(shortest.high, RECOVERY_RUNS)),
                     "the firmware stops its controller, and its shortest pause holds %.0f to %.0f runs",
                     shortest.low, shortest.high)
               : shortest;
}

struct reading measure_recovery_runs(const struct view *view)
{
    for (size_t i = 0; i < view->window.status_count; i++) {
        if (view->window.statuses[i].withdrawn) {
            return runs_in_pause(view);
        }
    }
    return fit_recovery(view).runs;
}

struct reading measure_restart_delay(const struct view *view)
{
    return fit_recovery(view).delay;
}
