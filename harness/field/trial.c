#include "field/trial.h"

#include <ctype.h>
#include <string.h>

#include "base/text.h"
#include "can/wire.h"
#include "engine/attempt.h"
#include "engine/board/startup.h"

#define SECOND_RUN "; in a second run, "

enum {
    PHASE_SAMPLES = 16,
    QUOTED_REASON = 500 /* so much of a test's own reason comes before a finding */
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
    if (trials->session.target != NULL) {
        record_clear(&trials->session.record);
        rig_close(&trials->rig);
    }
    arena_release(&trials->arena);
    trials->session.target = NULL;
}

bool trials_use(struct trials *trials, const struct target *target)
{
    struct session *session = &trials->session;
    if (!trials_go_on(trials) || session->target == target) {
        return trials_go_on(trials);
    }
    trials_close(trials);
    *session = (struct session){.rig = &trials->rig,
                                .target = target,
                                .arena = &trials->arena,
                                .interrupted = trials->interrupted,
                                .random = trials->seed + trials->runs,
                                .faults.run_bits = RECESSIVE_RUN_BITS};
    return (rig_open(&trials->rig, trials->file, target, trials->seed + trials->runs, &session->error) &&
            startup_run(session)) ||
           error_set(&trials->trouble, "%s", session->error.text);
}

/* The mean over some periodic frames, as each reaches the host after a delay of its own. */
static int64_t phase_of(const struct session *session, size_t request)
{
    const int64_t period_ns = session_period_ns(session);
    int64_t first_ns = 0;
    int64_t sum_ns = 0;
    int64_t count = 0;
    for (size_t i = request; period_ns > 0 && i-- > 0 && count < PHASE_SAMPLES;) {
        const struct seen_frame *seen = &session->record.frames[i];
        if (seen_from_board(seen) && seen->frame.id == session->target->sends[0].id) {
            const int64_t since_ns = session->record.frames[request].stamp_ns - seen->host_ns;
            first_ns = count++ == 0 ? since_ns : first_ns;
            sum_ns += (since_ns - first_ns + period_ns / 2) % period_ns - period_ns / 2;
        }
    }
    return count > 0 ? (first_ns + sum_ns / count + period_ns) % period_ns : -1;
}

static void find_suspect(const struct session *session, const char *detail, struct trial *trial)
{
    const char *named = strstr(detail, "first ");
    for (size_t i = session->record.frame_count; named != NULL && !trial->has_suspect && i-- > 0;) {
        const struct seen_frame *seen = &session->record.frames[i];
        const struct frame_text text = frame_format(&seen->frame);
        const char *name = named + strlen("first ");
        if (seen->kind == SEEN_REQUEST && strcspn(name, " ,;") == strlen(text.text) &&
            strncmp(name, text.text, strlen(text.text)) == 0) {
            trial->has_suspect = true;
            trial->suspect = seen->frame;
            trial->suspect_phase_ns = phase_of(session, i);
        }
    }
}

/* Of the measurements of the step, the reason quotes the one that failed. */
static void note_stop(const struct session *session, size_t first_measurement, struct trial *trial)
{
    const struct test_result *result = session->result;
    error_set(&trial->reason, "%s", session->concluded ? result->reason : session->error.text);
    const bool failed = session->concluded && result->verdict == VERDICT_FAIL;
    for (size_t i = result->measurement_count;
         failed && trial->quantity == NULL && i-- > first_measurement;) {
        const struct measurement *measurement = &result->measurements[i];
        struct error described = {""};
        measurement_describe(measurement, described.text, sizeof described.text);
        if (measurement->use == USE_EXPECT && strstr(result->reason, described.text) != NULL) {
            trial->quantity = measurement->name;
            find_suspect(session, measurement->detail, trial);
        }
    }
}

static bool run_followed(struct session *session, const void *arguments)
{
    const struct follower *follower = arguments;
    /* After a reset the engine runs the steps once more, for a result that it throws away. */
    struct trial unused;
    struct trial *trial = session->result == follower->result ? follower->trial : &unused;
    *trial = (struct trial){.rounds = 0};
    const int64_t start_ns = session_now_ns(session);
    do {
        trial->rounds++;
        for (trial->stopped_at = 0; trial->stopped_at < follower->steps.count; trial->stopped_at++) {
            const size_t measured = session->result->measurement_count;
            const bool passed =
                steps_run(session, &(struct steps){&follower->steps.items[trial->stopped_at], 1});
            trial->duration_ns = session_now_ns(session) - start_ns;
            if (!passed) {
                note_stop(session, measured, trial);
                return false;
            }
        }
    } while (trial->duration_ns > 0 && trial->duration_ns < follower->patience_ns);
    return true;
}

/* What the reason holds beyond that of the steps, up to its first remark. Addresses stay, and counts go. */
static void note_finding(const char *reason, struct trial *trial)
{
    const size_t known = strnlen(trial->reason.text, QUOTED_REASON);
    if (strcmp(reason, trial->reason.text) == 0 && trial->quantity != NULL) {
        return;
    }
    if (known > 0 && strncmp(reason, trial->reason.text, known) == 0 && reason[known] == ';') {
        reason += known + strlen("; ");
    }
    /* Whether a crash or the reset that follows it is seen depends only on how long the test goes on. */
    const char *crash = strstr(reason, SECOND_RUN);
    reason = crash != NULL ? crash + strlen(SECOND_RUN) : reason;
    while (*reason != '\0' && *reason != ';') {
        const size_t length = 1 + strcspn(reason + 1, " ;");
        const char *word = reason + (*reason == ' ');
        if (!isdigit((unsigned char)word[0]) || word[1] == 'x') {
            text_append(trial->finding.text, sizeof trial->finding.text, "%.*s", (int)length, reason);
        }
        reason += length;
    }
}

static void attempt(struct trials *trials, struct plan plan, int64_t patience_ns, struct trial *trial)
{
    struct session *session = &trials->session;
    struct test_result result = {.reason = ""};
    const struct follower follower = {plan.steps, patience_ns, &result, trial};
    const struct step step = {run_followed, &follower};
    plan.steps = (struct steps){&step, 1};
    session->result = &result;
    session->silence = (struct test_result){.reason = NULL};
    trials->runs++;
    if (!attempt_test(session, &plan) || !session_sleep(session, 0)) {
        trials->trouble = session->error;
    }
    session->result = NULL;
    trial->verdict = trials_go_on(trials) ? result.verdict : VERDICT_ERROR;
    if (trial->verdict == VERDICT_FAIL) {
        note_finding(result.reason, trial);
    }
    error_set(&trial->reason, "%s", result.reason);
}

struct trial trials_run(struct trials *trials, const struct test *test, int64_t patience_ns)
{
    struct session *session = &trials->session;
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
        error_set(&trial.reason, "needs %s", demands_explain(&scratch, &plan.demands, session->abilities));
    }
    session->arena = &trials->arena;
    arena_release(&scratch);
    return trial;
}
