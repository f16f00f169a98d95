#include "field/trial.h"

#include "engine/board/startup.h"
#include "engine/calibration.h"
#include "engine/retries.h"
#include "report/reason.h"

enum {
    PHASE_SAMPLES = 16
};

/* Stands in for a test's steps, to see which of them ends it. */
struct follower {
    struct steps steps;
    int64_t patience_ns;
    const struct test_result *result;
    struct trial *trial;
};

void trials_close(struct trials *trials)
{
    if (trials->session != NULL) {
        session_close(trials->session);
    }
    arena_release(&trials->arena);
    trials->session = NULL;
}

bool trials_use(struct trials *trials, const struct target *target)
{
    if (!trials_go_on(trials) || (trials->session != NULL && trials->session->target == target)) {
        return trials_go_on(trials);
    }
    trials_close(trials);
    const uint32_t seed = trials->seed + trials->runs;
    struct session *session = session_create(
        &(struct session_setup){trials->file, target, seed, &trials->arena, trials->interrupted});
    session->wants_verdicts_only = true;
    trials->session = session;
    return (rig_open(session->rig, trials->file, target, seed, &session->error) && startup_run(session) &&
            calibrate_for_run(session)) ||
           error_set(&trials->trouble, "%s", session->error.text);
}

bool trials_fail_alike(const struct trial *a, const struct trial *b)
{
    return a->verdict == VERDICT_FAIL && b->verdict == VERDICT_FAIL &&
           breakdowns_equal(&a->breakdown, &b->breakdown) &&
           (a->breakdown.cause != CAUSE_NONE || a->quantity == b->quantity);
}

/* The mean over some periodic frames, as each reaches the host after a delay of its own. */
static int64_t phase_of(const struct session *session, size_t request)
{
    const int64_t period_ns = session_period_ns(session);
    int64_t first_ns = 0;
    int64_t sum_ns = 0;
    int64_t count = 0;
    for (size_t i = request; period_ns > 0 && i-- > 0 && count < PHASE_SAMPLES;) {
        const struct seen_frame *seen = &session->test.record.frames[i];
        if (seen_from_board(seen) && seen->frame.id == session->target->sends[0].id) {
            const int64_t since_ns = session->test.record.frames[request].stamp_ns - seen->host_ns;
            first_ns = count++ == 0 ? since_ns : first_ns;
            sum_ns += (since_ns - first_ns + period_ns / 2) % period_ns - period_ns / 2;
        }
    }
    return count > 0 ? (first_ns + sum_ns / count + period_ns) % period_ns : -1;
}

static void find_suspect(const struct session *session, const struct frame *frame, struct trial *trial)
{
    for (size_t i = session->test.record.frame_count; !trial->has_suspect && i-- > 0;) {
        const struct seen_frame *seen = &session->test.record.frames[i];
        if (seen->kind == SEEN_REQUEST && frame_equal(&seen->frame, frame)) {
            trial->has_suspect = true;
            trial->suspect = seen->frame;
            trial->suspect_phase_ns = phase_of(session, i);
        }
    }
}

static enum flow run_followed(struct session *session, const void *arguments)
{
    const struct follower *follower = arguments;
    /* After a reset the engine runs the steps once more, for a result that it throws away. */
    struct trial unused;
    struct trial *trial = session->test.result == follower->result ? follower->trial : &unused;
    *trial = (struct trial){.rounds = 0};
    const int64_t start_ns = session_now_ns(session);
    do {
        trial->rounds++;
        for (trial->stopped_at = 0; trial->stopped_at < follower->steps.count; trial->stopped_at++) {
            const enum flow flow =
                steps_run(session, &(struct steps){&follower->steps.items[trial->stopped_at], 1});
            trial->duration_ns = session_now_ns(session) - start_ns;
            if (flow != FLOW_GOES_ON) {
                return flow;
            }
        }
    } while (trial->duration_ns > 0 && trial->duration_ns < follower->patience_ns);
    return FLOW_GOES_ON;
}

/* What the reason holds beyond that of the steps, up to its first remark. Addresses stay, and counts go. */
static void note_failure(const struct session *session, const struct finding *finding, struct trial *trial)
{
    const struct measurement *missed = finding_missed_limit(finding);
    trial->breakdown = finding_breakdown(finding);
    trial->quantity = missed != NULL ? missed->quantity : NULL;
    if (missed != NULL && missed->has_frame) {
        find_suspect(session, &missed->frame, trial);
    }
}

static void attempt(struct trials *trials, struct plan plan, int64_t patience_ns, struct trial *trial)
{
    struct session *session = trials->session;
    struct test_result result = {.suite = "", .name = ""};
    const struct follower follower = {plan.steps, patience_ns, &result, trial};
    const struct step step = {run_followed, &follower};
    plan.steps = (struct steps){&step, 1};
    session_forget_board(session);
    trials->runs++;
    if (!attempt_test(session, &plan, &result) || !session_sleep(session, 0)) {
        trials->trouble = session->error;
    }

    trial->verdict = trials_go_on(trials) ? result.verdict : VERDICT_ERROR;
    if (trial->verdict == VERDICT_FAIL) {
        note_failure(session, result.finding, trial);
    }
    trial->reason = reason_of(result.finding);
}

struct trial trials_run(struct trials *trials, const struct test *test, int64_t patience_ns)
{
    struct session *session = trials->session;
    struct trial trial = {.verdict = VERDICT_ERROR, .reason = trials->trouble};
    if (!trials_go_on(trials)) {
        return trial;
    }
    /* Thousands of results would add up. */
    struct arena scratch = {NULL};
    struct reader reader = {.arena = &scratch, .error = &trial.reason};
    const struct plan plan = test_plan(&reader, test, session->target, session->abilities);
    session->arena = &scratch;
    if (!reader.failed && demands_are_met(&plan.demands, session->abilities)) {
        attempt(trials, plan, patience_ns, &trial);
    } else if (!reader.failed) {
        trial.verdict = VERDICT_SKIP;
        const struct finding lack = demands_finding(&plan.demands, session->abilities);
        trial.reason = reason_of(&lack);
    }
    session->arena = &trials->arena;
    arena_release(&scratch);
    return trial;
}
