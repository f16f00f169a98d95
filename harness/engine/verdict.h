/* The one place where evidence becomes a verdict. It touches no equipment. */
#ifndef CANRIG_ENGINE_VERDICT_H
#define CANRIG_ENGINE_VERDICT_H

#include "engine/bus/keep_alive.h"
#include "engine/faults/outage_watch.h"
#include "engine/slow_rig.h"
#include "rig/sleep_guard.h"

/* Of one attempt at a test. What was not found is NULL or false. */
struct evidence {
    /* From the steps. */
    const struct finding *const *objections;
    size_t objection_count;
    const struct finding *rig_failure;
    bool judged;
    struct interference in_window; /* since the last window opened */
    struct meddling meddling;

    /* From undoing the faults. */
    const struct finding *left_undone;
    const char *unlanded_fault;
    enum cause unlanded_excuse;
    bool probe_restarted;

    /* From the look at the firmware afterwards. */
    const struct finding *firmware;
    const struct finding *unchecked;
    enum neglect neglect_in_test;

    /* What the firmware has used and a simulated rig does not model, if the test had done nothing to it yet.
     */
    const char *unmodelled;

    /* From measuring the rig. */
    struct rig_pace pace;
    struct known_word known_word;
    uint32_t halts_for_reads; /* that the firmware's meddling with the probe's settings has cost it */
};

/* NULL is a pass. It may be asked again as evidence is added. */
const struct finding *verdict_decide(struct arena *arena, const struct evidence *evidence);

/* Whether the firmware's finding may be its own answer to missing keep-alives, and so no fault. */
bool verdict_excuses_reset(const struct evidence *evidence);

struct rounds {
    uint32_t wanted, run, passed;
};

/* Whether a round with this finding stands for the test in place of the worst so far. */
bool verdict_is_worse(const struct finding *finding, const struct finding *worst);
const struct finding *verdict_of_rounds(struct arena *arena, const struct finding *worst,
                                        struct rounds rounds);

#endif
