/* What the firmware's own counters show. */
#include <math.h>

#include "measure/fold.h"

#define TOO_FEW_READS "the counter was read less than twice"

/* A 32-bit counter wraps, so only a step of more than half its range counts as going back. */
static bool went_back(uint32_t earlier, uint32_t later)
{
    return later - earlier > UINT32_MAX / 2;
}

struct history {
    size_t next;
    struct counter_sample first, last;
    struct counter_sample changed; /* the first read of the current value */
    int64_t earliest_change_ns;
    uint32_t reads, changes, setbacks;
    int64_t proven_still_ns, possibly_still_ns; /* the longest time without a change */
};

static void take_read(struct history *history, const struct counter_sample *sample)
{
    if (history->reads++ == 0) {
        history->first = history->last = history->changed = *sample;
        history->earliest_change_ns = sample->before_ns;
    }
    history->setbacks += went_back(history->last.value, sample->value);
    history->possibly_still_ns =
        later_of(history->possibly_still_ns, sample->after_ns - history->earliest_change_ns);
    if (sample->value != history->changed.value) {
        history->changed = *sample;
        history->changes++;
        history->earliest_change_ns = history->last.before_ns;
    }
    history->proven_still_ns =
        later_of(history->proven_still_ns, sample->before_ns - history->changed.after_ns);
    history->last = *sample;
}

static struct history history_of(const struct view *view, enum counter counter)
{
    struct history *history = FOLD_STATE(view, FOLD_COUNTER_HISTORY, counter, struct history);
    for (; history->next < view->window.counter_count; history->next++) {
        if (view->window.counters[history->next].counter == counter) {
            take_read(history, &view->window.counters[history->next]);
        }
    }
    return *history;
}

int64_t view_counter_still_since_ns(const struct view *view, enum counter counter)
{
    return history_of(view, counter).changed.after_ns;
}

static struct reading increase_of(const struct view *view, enum counter counter)
{
    const struct history history = history_of(view, counter);
    if (history.reads < 2) {
        return reading_none(TOO_FEW_READS);
    }
    const uint32_t from = history.first.value;
    const uint32_t to = history.last.value;
    return reading_detailed(reading_exact(went_back(from, to) ? -(double)(from - to) : to - from),
                            "from %u to %u", from, to);
}

struct reading measure_received(const struct view *view)
{
    return increase_of(view, COUNTER_RECEIVED);
}

struct reading measure_lost(const struct view *view)
{
    return increase_of(view, COUNTER_LOST);
}

struct reading measure_unreceived(const struct view *view)
{
    const struct reading received = measure_received(view);
    const double sent = measure_sent(view).low;
    if (!received.found || sent == 0) {
        return received.found ? reading_none("the adapter sent nothing") : received;
    }
    return reading_detailed(reading_exact(sent - received.low), "%.0f sent, %.0f counted by the firmware",
                            sent, received.low);
}

/* Most counters rise once for each overrun, however many frames that costs. */
struct reading measure_uncounted_loss(const struct view *view)
{
    const struct reading lost = measure_lost(view);
    struct reading unreceived = measure_unreceived(view);
    if (!lost.found || lost.low > 0) {
        return lost.found ? reading_detailed(reading_exact(0), "the counter of losses rose by %.0f", lost.low)
                          : lost;
    }
    unreceived.low = unreceived.high = fmax(0, unreceived.low);
    return unreceived;
}

struct reading measure_alive_gap(const struct view *view)
{
    const struct history history = history_of(view, COUNTER_ALIVE);
    if (history.reads < 2) {
        return reading_none(TOO_FEW_READS);
    }
    if (history.changes == 0) {
        /* It may have stood for any time, so this can fail a limit but never meet one. */
        struct reading still = reading_exact((double)history.proven_still_ns);
        still.at_least = true;
        return reading_detailed(still, "the counter never moved");
    }
    return reading_detailed(
        reading_between((double)history.proven_still_ns, (double)history.possibly_still_ns), "%u reads",
        history.reads);
}

struct reading measure_resets(const struct view *view)
{
    const struct history history = history_of(view, COUNTER_ALIVE);
    return history.reads < 2 ? reading_none(TOO_FEW_READS) : reading_exact(history.setbacks);
}
