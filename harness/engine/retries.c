#include "engine/retries.h"

#include "engine/attempt.h"
#include "engine/silent_loss.h"

enum {
    MOST_CONFIRMING_RUNS = 3
};

static bool attempt_with_retries(struct session *session, const struct plan *plan, struct test_result *result)
{
    for (uint32_t retries = 0;; retries++) {
        if (!attempt_once(session, plan, result)) {
            return false;
        }
        if (result->verdict != VERDICT_ERROR || retries == session->rig->file->retries) {
            return true;
        }
        /* A signal, or an adapter that is gone, shows here. */
        if (!session_sleep(session, 0)) {
            return false;
        }
        result->retried =
            arena_grow(session->arena, result->retried, result->retry_count, sizeof(const struct finding *));
        result->retried[result->retry_count++] = result->finding;
        result->measurements = NULL;
        result->measurement_count = 0;
    }
}

/* Runs the test again until it fails again. The first run's record and measurements stand. */
static bool fail_again(struct session *session, const struct plan *plan, const struct test_result *first,
                       bool *has_failed)
{
    bool is_fit = true;
    *has_failed = session->board.lone_loss_in == first->name;
    for (uint32_t runs = 0; is_fit && !*has_failed && runs < MOST_CONFIRMING_RUNS; runs++) {
        struct test_result again;
        const struct test_state first_run = session_set_test_aside(session, &again);
        const bool wanted_verdicts_only = session->wants_verdicts_only;
        session->wants_verdicts_only = true;
        is_fit = attempt_once(session, plan, &again) && session_sleep(session, 0);
        session->wants_verdicts_only = wanted_verdicts_only;
        /* A board that the failure has left unfit for the test contradicts nothing. */
        *has_failed = again.verdict != VERDICT_PASS;
        session_take_test_back(session, &first_run);
    }
    return is_fit;
}

/* Shrinking and hunting repeat what they find by themselves. */
static bool confirm_loss(struct session *session, const struct plan *plan, struct test_result *result)
{
    struct finding doubt = {.cause = CAUSE_NONE};
    bool has_failed = true;
    const bool is_fit = silent_loss_examine(session, result->finding, &doubt) &&
                        (doubt.cause != CAUSE_NONE || fail_again(session, plan, result, &has_failed));
    if (!is_fit) {
        doubt = (struct finding){
            .cause = CAUSE_UNCHECKED, .text = session->error.text, .earlier = result->finding};
    } else if (!has_failed) {
        doubt = (struct finding){
            .cause = CAUSE_LOSS_NOT_REPEATED, .found = MOST_CONFIRMING_RUNS, .earlier = result->finding};
        session->board.lone_loss_in = result->name;
    }
    if (doubt.cause != CAUSE_NONE) {
        result_set(result, finding_keep(session->arena, doubt));
        result->root = NULL;
        result->controller = NULL;
    }
    return is_fit;
}

bool attempt_test(struct session *session, const struct plan *plan, struct test_result *result)
{
    const bool is_fit = attempt_with_retries(session, plan, result) &&
                        (session->wants_verdicts_only || !silent_loss_is_possible(session, result->finding) ||
                         confirm_loss(session, plan, result));
    for (const struct finding *finding = result->finding; finding_verdict(finding) == VERDICT_FAIL;
         finding = finding->earlier) {
        premise_failed(&session->board.premises, finding_cause_name(finding), result);
    }
    return is_fit;
}
