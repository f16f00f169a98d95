#include "engine/attempt.h"

#include "engine/board/health.h"
#include "engine/board/repair.h"
#include "engine/board/startup.h"
#include "engine/faults/faults.h"

/* A verdict about the board stands only if every fault really reached it. */
static void review_verdict(struct session *session)
{
    const char *unlanded = faults_first_unlanded(session);
    const enum verdict verdict = session->result->verdict;
    if (unlanded != NULL && (verdict == VERDICT_PASS || verdict == VERDICT_FAIL)) {
        session_conclude(session, VERDICT_ERROR,
                         "the fault %s was not shown to land: no transmission of the board met it%s%s",
                         unlanded, verdict == VERDICT_FAIL ? "; without it, " : "", session->result->reason);
    }
}

/* What does not need the probe is undone first, as restarting that takes a while and may fail. */
static bool make_safe(struct session *session)
{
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

static bool begin(struct session *session, const struct plan *plan, struct health *health)
{
    record_clear(&session->record);
    session->record.started_ns = session_now_ns(session);
    session->concluded = session->judged = false;
    session->counter_sources = 0;
    session->window = record_end(&session->record);
    session->faults.injected = session->faults.landed = 0;
    health_forget(session);
    return prepare_test(session, &plan->demands) && health_begin(session, health);
}

/* Runs the steps again only to sample the PC up to the reset. The first run's verdict and log stand. */
static void trace_reset(struct session *session, const struct plan *plan, int64_t duration_ns)
{
    struct test_result *result = session->result;
    const struct record record = session->record;
    struct test_result ignored = {.reason = ""};
    struct health health;
    struct trail trail;
    session->result = &ignored;
    session->record = (struct record){.frames = NULL};
    const bool began = begin(session, plan, &health);
    if (began) {
        trail_begin(&trail, session->rig);
        (void)steps_run(session, &plan->steps);
        bool goes_on = faults_undo_all(session);
        while (goes_on && !session->rig->resets.first.happened && trail.crash.text[0] == '\0' &&
               session_now_ns(session) < health.ready_ns + 2 * duration_ns) {
            goes_on = session_sleep(session, 10 * MILLISECOND_NS);
        }
        trail_end(&trail);
    }
    record_clear(&session->record);
    session->record = record;
    session->result = result;
    if (began) {
        health_add_trail(session, &trail);
    }
}

/* Returns whether the rig is still safe. */
static bool review_firmware(struct session *session, const struct plan *plan, struct health *health)
{
    health_review(session, health);
    if (health->wants_trail && !repair_is_needed(session)) {
        trace_reset(session, plan, session_now_ns(session) - health->ready_ns);
    }
    return make_safe(session);
}

static bool attempt_once(struct session *session, const struct plan *plan)
{
    struct health health;
    const bool began = begin(session, plan, &health);
    if (began && steps_run(session, &plan->steps)) {
        session_conclude(
            session, session->judged ? VERDICT_PASS : VERDICT_SKIP, "%s",
            session->judged ? "" : "needs more of the rig or the target: none of its expectations applied");
    } else if (!session->concluded) {
        session_conclude(session, VERDICT_ERROR, "%s", session->error.text);
    }
    /* A test that has passed so far gets its verdict from the checks below. */
    session->record.verdict_ns = session->result->verdict != VERDICT_PASS ? session_now_ns(session) : 0;
    struct error cause = session->error;
    const uint32_t attachments = session->rig->attachments;
    bool is_safe = make_safe(session);
    if (!is_safe && session->result->verdict == VERDICT_PASS) {
        session_conclude(session, VERDICT_ERROR, "%s", session->error.text);
    }
    review_verdict(session);
    /* Restarting the probe resets the board, which wipes out the evidence. */
    const bool has_evidence = session->rig->attachments == attachments;
    if (!has_evidence && session->result->verdict == VERDICT_PASS) {
        session_conclude(session, VERDICT_ERROR,
                         "the firmware could not be checked after the test: the probe failed");
    }
    if (began && is_safe && has_evidence && !session->lost_firmware) {
        is_safe = review_firmware(session, plan, &health);
        cause = session->error;
    }
    if (is_safe && session->lost_firmware) {
        session->error = cause;
    }
    return is_safe && !session->lost_firmware;
}

bool attempt_test(struct session *session, const struct plan *plan)
{
    struct test_result *result = session->result;
    for (uint32_t retries = 0;; retries++) {
        if (!attempt_once(session, plan)) {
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
            arena_grow(session->arena, result->retried, result->retry_count, sizeof *result->retried);
        result->retried[result->retry_count++] = result->reason;
        result->measurements = NULL;
        result->measurement_count = 0;
    }
}

void attempt_digest(struct session *session, struct test_result *result)
{
    result->digest = arena_array(session->arena, 1, sizeof *result->digest);
    digest_record(result->digest, &session->record, session_now_ns(session), session->target->bitrate,
                  session_has(session, ABLE(ERROR_COUNTERS)));
}
