#include "engine/verdict.h"

static const struct finding *overrule(struct arena *arena, enum cause cause, const struct finding *earlier)
{
    return finding_keep(arena, (struct finding){.cause = cause, .earlier = earlier});
}

/* Firmware may handle bus-off in a way that takes the evidence with it. That is nobody's fault. */
static enum cause excuse_meddling(const struct finding *objection, const struct meddling *meddling)
{
    const struct quantity *quantity = objection->measurement->quantity;
    const bool lacks_evidence =
        finding_verdict(objection) == VERDICT_ERROR && objection->cause != CAUSE_PRECONDITION;
    const bool is_hidden = lacks_evidence || (quantity->traits & TRAIT_IS_STATE);
    if (is_hidden && meddling->has_stopped_controller) {
        return CAUSE_BUS_OFF_HIDDEN;
    }
    const bool counts_on_silence =
        (quantity->sources & SOURCE_FRAMES) && !(quantity->traits & TRAIT_FOLLOWS_BUS_OFF);
    return (is_hidden && meddling->has_taken_pin_back) || (counts_on_silence && meddling->fault_has_gaps)
               ? CAUSE_FAULT_UNDONE
               : CAUSE_NONE;
}

/* Why a step's objection may only show what the rig did to the node, or CAUSE_NONE. */
static enum cause excuse_for(const struct finding *objection, const struct evidence *evidence)
{
    const struct interference *interference = &evidence->in_window;
    if (objection->measurement == NULL) {
        return CAUSE_NONE;
    }
    const uint32_t traits = objection->measurement->quantity->traits;
    if (finding_verdict(objection) == VERDICT_SKIP) {
        /* A faster probe is no remedy where the firmware hides the state. */
        return objection->cause == CAUSE_NEEDS_FASTER_PROBE ? excuse_meddling(objection, &evidence->meddling)
                                                            : CAUSE_NONE;
    }
    if (interference->start_up_barred) {
        return CAUSE_START_UP_BARRED;
    }
    if (interference->neglect != NEGLECT_NONE) {
        return interference->neglect == NEGLECT_FOR_FAULT ? CAUSE_KEEP_ALIVES_BARRED : CAUSE_KEEP_ALIVE_LATE;
    }
    if (interference->crowded && (traits & TRAIT_NEEDS_FREE_SLOTS)) {
        return CAUSE_KEEP_ALIVE_DELAYED_FRAME;
    }
    if (interference->unacknowledged && (traits & TRAIT_COUNTS_BUS_ERRORS)) {
        return CAUSE_KEEP_ALIVE_UNACKNOWLEDGED;
    }
    return excuse_meddling(objection, &evidence->meddling);
}

/* The first failure counts, and otherwise the first objection. */
static const struct finding *weigh_objections(struct arena *arena, const struct evidence *evidence)
{
    const struct finding *finding = NULL;
    for (size_t i = 0; i < evidence->objection_count && finding_verdict(finding) != VERDICT_FAIL; i++) {
        const struct finding *objection = evidence->objections[i];
        if (i == 0 || finding_verdict(objection) == VERDICT_FAIL) {
            const enum cause excuse = excuse_for(objection, evidence);
            finding = excuse != CAUSE_NONE ? overrule(arena, excuse, objection) : objection;
        }
    }
    return finding;
}

static const struct finding *weigh_steps(struct arena *arena, const struct evidence *evidence)
{
    if (evidence->objection_count > 0) {
        return weigh_objections(arena, evidence);
    }
    if (evidence->rig_failure != NULL) {
        return evidence->rig_failure;
    }
    if (!evidence->judged) {
        return overrule(arena, CAUSE_NOTHING_APPLIED, NULL);
    }
    return evidence->in_window.start_up_barred ? overrule(arena, CAUSE_START_UP_BARRED, NULL) : NULL;
}

/* A verdict about the board stands only if every fault really reached it. */
static const struct finding *weigh_landing(struct arena *arena, const struct evidence *evidence,
                                           const struct finding *so_far)
{
    const enum verdict verdict = finding_verdict(so_far);
    if (evidence->unlanded_fault == NULL || (verdict != VERDICT_PASS && verdict != VERDICT_FAIL)) {
        return so_far;
    }
    if (evidence->meddling.has_taken_pin_back) {
        return overrule(arena, CAUSE_FAULT_UNDONE, so_far);
    }
    if (evidence->unlanded_excuse != CAUSE_NONE) {
        return overrule(arena, evidence->unlanded_excuse, so_far);
    }
    return finding_keep(arena, (struct finding){.cause = CAUSE_FAULT_NOT_LANDED,
                                                .subject = evidence->unlanded_fault,
                                                .earlier = so_far});
}

/* A node may restart itself on purpose when its master falls silent. A watchdog is no such way. */
bool verdict_excuses_reset(const struct evidence *evidence)
{
    const struct finding *firmware = evidence->firmware;
    return firmware != NULL && !firmware->at_start && evidence->neglect_in_test != NEGLECT_NONE &&
           (firmware->cause == CAUSE_RESET || firmware->cause == CAUSE_COUNTER_RESTARTED);
}

static const struct finding *weigh_firmware(struct arena *arena, const struct evidence *evidence,
                                            const struct finding *so_far)
{
    if (evidence->firmware == NULL) {
        return so_far != NULL ? so_far : evidence->unchecked;
    }
    if (verdict_excuses_reset(evidence)) {
        const enum cause excuse = evidence->neglect_in_test == NEGLECT_FOR_FAULT
                                      ? CAUSE_RESET_WITHOUT_KEEP_ALIVES
                                      : CAUSE_RESET_AFTER_LATE_KEEP_ALIVE;
        return so_far != NULL ? so_far : overrule(arena, excuse, evidence->firmware);
    }
    struct finding finding = *evidence->firmware;
    finding.earlier = finding_verdict(so_far) != VERDICT_SKIP ? so_far : NULL;
    return finding_keep(arena, finding);
}

static const struct finding *weigh_probe(struct arena *arena, const struct evidence *evidence,
                                         const struct finding *so_far)
{
    const struct known_word *word = &evidence->known_word;
    if (word->false_reads > 0) {
        return finding_keep(arena, (struct finding){.cause = CAUSE_FALSE_READS,
                                                    .found = word->false_reads,
                                                    .expected = word->reads,
                                                    .earlier = so_far});
    }
    if (evidence->halts_for_reads > 0 && so_far != NULL && so_far->cause == CAUSE_LIMIT_MISSED) {
        return finding_keep(arena, (struct finding){.cause = CAUSE_HALTED_FOR_READS,
                                                    .found = evidence->halts_for_reads,
                                                    .earlier = so_far});
    }
    return so_far;
}

const struct finding *verdict_decide(struct arena *arena, const struct evidence *evidence)
{
    /* 1. What the steps found, unless the rig's own keep-alives explain it. */
    const struct finding *finding = weigh_steps(arena, evidence);

    /* 2. No pass on a rig that is left with a fault. */
    finding = finding != NULL ? finding : evidence->left_undone;

    /* 3. Neither a pass nor a failure without the fault. */
    finding = weigh_landing(arena, evidence, finding);

    /* 4. No pass if restarting the probe has wiped out what the firmware went through. */
    if (finding == NULL && evidence->probe_restarted) {
        finding = overrule(arena, CAUSE_PROBE_RESTARTED, NULL);
    }

    /* 5. A crash, a reset or a hang outweighs all of that, and so does the rig's part in one. */
    finding = weigh_firmware(arena, evidence, finding);

    /* 6. But a simulated rig's limits are never the firmware's failure. */
    if (finding != NULL && cause_traits[finding->cause].is_breakdown && evidence->unmodelled != NULL) {
        finding = finding_keep(arena, (struct finding){.cause = CAUSE_NOT_MODELLED,
                                                       .subject = evidence->unmodelled,
                                                       .earlier = finding});
    }

    /* 7. Nothing rests on a probe that reads falsely. */
    finding = weigh_probe(arena, evidence, finding);

    /* 8. What this rig is too slow for is no error. */
    if (finding_verdict(finding) == VERDICT_ERROR) {
        const struct finding skip = slow_rig_explain(&evidence->pace, finding);
        finding = skip.cause != CAUSE_NONE ? finding_keep(arena, skip) : finding;
    }
    return finding;
}

bool verdict_is_worse(const struct finding *finding, const struct finding *worst)
{
    static const uint32_t severity[VERDICT_COUNT] = {
        [VERDICT_SKIP] = 1, [VERDICT_ERROR] = 2, [VERDICT_FAIL] = 3};
    return severity[finding_verdict(finding)] > severity[finding_verdict(worst)];
}

const struct finding *verdict_of_rounds(struct arena *arena, const struct finding *worst,
                                        struct rounds rounds)
{
    if (worst == NULL && rounds.run < rounds.wanted) {
        return finding_keep(arena, (struct finding){.cause = CAUSE_ROUNDS_CUT_SHORT,
                                                    .found = rounds.run,
                                                    .expected = rounds.wanted});
    }
    if (rounds.passed > 0 && rounds.passed < rounds.run) {
        return finding_keep(arena, (struct finding){.cause = CAUSE_FLAKY,
                                                    .found = rounds.passed,
                                                    .expected = rounds.run,
                                                    .earlier = worst});
    }
    return worst;
}
