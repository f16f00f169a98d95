#include "engine/slow_rig.h"

#include "measure/quantity.h"

static bool lacks_resolution(enum cause cause)
{
    return cause == CAUSE_TOO_CLOSE || cause == CAUSE_TOO_COARSE;
}

static bool lacks_evidence(enum cause cause)
{
    return lacks_resolution(cause) || cause == CAUSE_NO_EVIDENCE || cause == CAUSE_PRECONDITION ||
           cause == CAUSE_NEVER_HAPPENED;
}

static struct finding because(enum cause cause, double figure, const struct finding *error)
{
    return (struct finding){.cause = cause, .found = figure, .earlier = error};
}

struct finding slow_rig_explain(const struct rig_pace *pace, const struct finding *error)
{
    const struct rig_figures *figures = &pace->figures;
    const struct quantity *quantity =
        lacks_evidence(error->cause) ? error->measurement->quantity : &(const struct quantity){.name = NULL};
    /* A FIFO is looked at in states that last, which no probe is too slow for. */
    const bool is_polled = quantity->sources & (SOURCE_STATUS | SOURCE_COUNTERS);
    const bool is_load = quantity->traits & TRAIT_IS_LOAD;
    const bool is_on_wire = quantity->sources & SOURCE_FRAMES;
    /* A flood of which hardly a frame left met something else than slowness, such as a missing ACK. */
    if (is_load && !error->measurement->found) {
        return because(CAUSE_NONE, 0, error);
    }
    if ((is_polled || error->cause == CAUSE_RESET_BY_STALL) && figures->read_ns > pace->longest_read_ns) {
        struct finding finding = because(CAUSE_SLOW_PROBE, (double)figures->read_ns, error);
        finding.expected = (double)pace->longest_read_ns;
        return finding;
    }
    if (is_load && figures->highest_load > 0 && figures->highest_load < FULL_LOAD) {
        return because(CAUSE_SLOW_ADAPTER, figures->highest_load, error);
    }
    if (is_load && pace->was_at_frame_rate) {
        return because(CAUSE_LOW_FRAME_RATE, figures->frames_per_second, error);
    }
    if (is_on_wire && lacks_resolution(error->cause) && figures->is_stamp_jitter_raised) {
        return because(CAUSE_NOISY_STAMPS, (double)figures->stamp_jitter_ns, error);
    }
    const bool needs_host = is_on_wire || is_polled || error->cause == CAUSE_KEEP_ALIVE_LATE;
    return because(needs_host && figures->is_latency_raised ? CAUSE_SLOW_HOST : CAUSE_NONE,
                   (double)figures->assumed_latency_ns, error);
}
