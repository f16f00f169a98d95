#include "engine/attempt.h"

#include "can/wire.h"
#include "engine/board/aftermath.h"
#include "engine/board/health.h"
#include "engine/board/prepare.h"
#include "engine/board/repair.h"
#include "engine/bus/traffic.h"
#include "engine/faults/faults.h"
#include "engine/faults/outage_watch.h"
#include "engine/faults/prompter.h"
#include "engine/observe.h"
#include "engine/verdict.h"
#include "measure/echoes.h"

#define NEAR_FRAME_RATE 0.9

/* The session's error, as a finding. */
static const struct finding *rig_finding(struct session *session, enum cause cause)
{
    return finding_keep(session->arena, (struct finding){.cause = cause, .text = session->error.text});
}

/* What does not need the probe is undone first, as restarting that takes a while and may fail. */
static bool make_safe(struct session *session)
{
    prompter_forget(session);
    const bool undone = faults_undo_all(session);
    if (!repair_is_needed(session)) {
        return undone;
    }
    const struct error left = session->error;
    if (!repair_probe(session)) {
        return undone ? false : error_set(&session->error, "%s; %s", left.text, session->error.text);
    }
    return faults_undo_all(session);
}

static enum flow begin(struct session *session, const struct plan *plan, struct test_result *result,
                       struct health *health)
{
    session_begin_test(session, result, plan->demands.faults);
    health_forget(session);
    const enum flow flow = prepare_test(session, &plan->demands);
    if (flow != FLOW_GOES_ON) {
        return flow;
    }
    return flow_unless_broken(
        sleep_guard_settle(&session->rig->sleep_guard, plan->demands.may_restart, &session->error) &&
        health_begin(session, health));
}

/* Runs the steps again only to sample the PC up to the reset. The first run's verdict and log stand. */
static void trace_reset(struct session *session, const struct plan *plan, int64_t duration_ns,
                        struct finding *reset)
{
    struct test_result ignored;
    const struct test_state first_run = session_set_test_aside(session, &ignored);
    struct health health;
    if (begin(session, plan, &ignored, &health) == FLOW_GOES_ON) {
        struct pc_sampler sampler;
        pc_sampler_begin(&sampler, session->rig);
        (void)steps_run(session, &plan->steps);
        bool goes_on = faults_undo_all(session);
        while (goes_on && !session->rig->resets.first.happened && sampler.crash.kind == CRASH_NONE &&
               session_now_ns(session) < health.ready_ns + 2 * duration_ns) {
            goes_on = session_sleep(session, 10 * MILLISECOND_NS);
        }
        pc_sampler_end(&sampler);
        health_add_second_run(session, &sampler, reset);
    }
    session_take_test_back(session, &first_run);
}

static void examine_firmware(struct session *session, const struct plan *plan, struct health *health,
                             struct evidence *evidence)
{
    struct finding *finding = arena_array(session->arena, 1, sizeof *finding);
    if (plan->demands.may_restart) {
        health_forget(session);
    }
    if ((plan->demands.may_restart && !health_begin(session, health)) ||
        !health_examine(session, health, verdict_decide(session->arena, evidence) == NULL, finding)) {
        evidence->unchecked = rig_finding(session, CAUSE_UNCHECKED);
    }
    if (finding->cause == CAUSE_NONE) {
        return;
    }
    session->board.disturbed = true;
    evidence->firmware = finding;
    evidence->neglect_in_test = keep_alives_interference(session, health->ready_ns).neglect;
    if (health_wants_second_run(session, finding) && !verdict_excuses_reset(evidence) &&
        !repair_is_needed(session)) {
        trace_reset(session, plan, session_now_ns(session) - health->ready_ns, finding);
    }
}

static struct rig_pace pace_of(const struct session *session)
{
    const struct rig_figures *figures = &session->rig->figures;
    const struct view view = observe_view(session);
    const bool limits_bus =
        figures->frames_per_second > 0 &&
        figures->frames_per_second *
                wire_occupied_bits(&(struct frame){.id = SPARE_IDENTIFIER}, target_speedup(session->target)) <
            FULL_LOAD * session->target->bitrate;
    return (struct rig_pace){*figures, longest_good_read_ns(session->target->bitrate),
                             limits_bus &&
                                 echoes_per_second(&view) >= NEAR_FRAME_RATE * figures->frames_per_second};
}

/* With `suspects`, the known word is read even if the probe's settings stand. */
static void review_probe(struct session *session, bool suspects, struct evidence *evidence)
{
    struct sleep_guard *guard = &session->rig->sleep_guard;
    if (evidence->known_word.false_reads > 0 || repair_is_needed(session)) {
        return;
    }
    evidence->halts_for_reads = guard->is_always_wary ? guard->halts : 0;
    if (!sleep_guard_review(guard, suspects, &evidence->known_word, &session->error)) {
        evidence->unchecked = rig_finding(session, CAUSE_UNCHECKED);
    }
}

static struct evidence evidence_of_steps(struct session *session, enum flow flow)
{
    const struct test_state *test = &session->test;
    struct evidence evidence = {.objections = test->objections,
                                .objection_count = test->objection_count,
                                .judged = test->judged,
                                .pace = pace_of(session)};
    if (flow == FLOW_RIG_BROKE) {
        evidence.rig_failure = rig_finding(session, CAUSE_RIG);
    }
    if (test->is_under_way) {
        evidence.in_window = keep_alives_interference(session, test->opened_ns);
        evidence.meddling = outage_watch_meddling(session);
    }
    return evidence;
}

static bool was_left_alone(const struct session *session)
{
    const struct record *record = &session->test.record;
    bool alone = faults_injected(session) == 0;
    for (size_t i = 0; alone && session->test.is_under_way && i < record->frame_count; i++) {
        alone = !seen_echo(&record->frames[i]) || record->frames[i].host_ns < session->test.began_ns;
    }
    return alone;
}

static void note_omissions(struct session *session, const struct demands *demands, struct test_result *result)
{
    size_t count = 0;
    for (const struct remark *remark = demands->omitted; remark != NULL; remark = remark->before) {
        count++;
    }
    const struct test_state *test = &session->test;
    struct omission *omissions = arena_array(session->arena, count + test->omission_count, sizeof *omissions);
    for (size_t i = 0; i < test->omission_count; i++) {
        omissions[count + i] = test->omissions[i];
    }
    result->omissions = omissions;
    result->omission_count = count + test->omission_count;
    for (const struct remark *remark = demands->omitted; remark != NULL; remark = remark->before) {
        omissions[--count] = (struct omission){
            arena_text(session->arena, remark->text),
            remark->unmet != NULL
                ? finding_keep(session->arena, demands_finding(remark->unmet, session->abilities))
                : NULL};
    }
}

static void conclude(struct session *session, const struct plan *plan, const struct evidence *evidence,
                     struct test_result *result)
{
    result_set(result, verdict_decide(session->arena, evidence));
    if (result->verdict == VERDICT_PASS) {
        note_omissions(session, &plan->demands, result);
    }
}

bool attempt_once(struct session *session, const struct plan *plan, struct test_result *result)
{
    struct health health;
    const enum flow beginning = begin(session, plan, result, &health);
    struct evidence evidence =
        evidence_of_steps(session, beginning == FLOW_GOES_ON ? steps_run(session, &plan->steps) : beginning);
    /* A test that has passed so far gets its verdict from the checks below. */
    session->test.record.verdict_ns =
        verdict_decide(session->arena, &evidence) != NULL ? session_now_ns(session) : 0;

    review_probe(session, session->rig->figures.false_reads > 0, &evidence);
    struct aftermath aftermath = aftermath_begin(session, verdict_decide(session->arena, &evidence));

    const bool was_untouched = was_left_alone(session);
    struct error cause = session->error;
    const uint32_t attachments = session->rig->attachments;
    bool is_safe = make_safe(session);
    evidence.left_undone = is_safe ? NULL : rig_finding(session, CAUSE_RIG);
    evidence.unlanded_fault = faults_first_unlanded(session);
    evidence.unlanded_excuse = faults_unlanded_excuse(session);
    evidence.probe_restarted = session->rig->attachments != attachments;

    if (beginning == FLOW_GOES_ON && is_safe && !evidence.probe_restarted && !session->board.lost_firmware) {
        examine_firmware(session, plan, &health, &evidence);
        aftermath_examine(session, &health, verdict_decide(session->arena, &evidence), &aftermath);
        is_safe = make_safe(session);
        cause = session->error;
    }
    if (is_safe && finding_verdict(verdict_decide(session->arena, &evidence)) == VERDICT_FAIL) {
        review_probe(session, true, &evidence);
    }
    if (was_untouched && finding_verdict(verdict_decide(session->arena, &evidence)) == VERDICT_FAIL) {
        evidence.unmodelled = rig_suspect_gaps(session->rig, session->arena);
    }
    conclude(session, plan, &evidence, result);
    aftermath_conclude(session, &aftermath, result);
    if (is_safe && session->board.lost_firmware) {
        session->error = cause;
    }
    return is_safe && !session->board.lost_firmware;
}

void attempt_digest(struct session *session, struct test_result *result)
{
    result->digest = arena_array(session->arena, 1, sizeof *result->digest);
    digest_record(result->digest, &session->test.record, session_now_ns(session), session->target->bitrate,
                  target_speedup(session->target), session_has(session, ABLE(ERROR_COUNTERS)));
    result->digest->dbc = session->target->dbc;
}
