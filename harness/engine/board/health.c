#include "engine/board/health.h"

#include "base/text.h"
#include "engine/board/crash.h"
#include "engine/board/liveness.h"
#include "engine/board/startup.h"
#include "firmware/functions.h"
#include "measure/quantity.h"
#include "rig/cortex.h"

/* In a longer time, a fast counter could get half-way round. */
#define LONGEST_COUNTER_GAP_NS (20 * SECOND_NS)

enum finding_kind {
    FOUND_NOTHING,
    FOUND_CRASH,
    FOUND_RESET,
    FOUND_HANG,
    FOUND_RIG_AT_FAULT
};

struct finding {
    enum finding_kind kind;
    struct error what;
};

void health_forget(struct session *session)
{
    reset_watch_disarm(&session->rig->resets);
}

bool health_begin(struct session *session, struct health *health)
{
    *health = (struct health){.ready_ns = session_now_ns(session)};
    return !session_has(session, ABLE(PROBE)) ||
           (reset_watch_arm(&session->rig->resets, &session->error) &&
            (!progress_has_counter(session) || progress_read_counter(session, &health->first_count)));
}

static void describe_reset(const struct unordered_reset *reset, struct finding *finding)
{
    const struct reset_cause *cause = reset->cause;
    finding->kind = FOUND_RIG_AT_FAULT;
    if (cause != NULL && cause->is_supply) {
        error_set(&finding->what, "the board lost its supply (%s); check its power", cause->name);
    } else if (reset->by_halt) {
        error_set(&finding->what,
                  "the %s reset the board because the fault stall held the core; make the stall shorter, or "
                  "stop the watchdog under \"keep_running\" in the board file",
                  cause != NULL ? cause->name : "watchdog");
    } else if (cause != NULL) {
        finding->kind = FOUND_RESET;
        error_set(&finding->what, "the %s reset the board", cause->name);
    } else {
        finding->kind = FOUND_RESET;
        error_set(&finding->what, "the board was reset, not by canrig, and no watchdog's flag is left set");
    }
}

static bool look_at_core(struct session *session, bool counts_resets, struct finding *finding)
{
    struct rig *rig = session->rig;
    if (!reset_watch_look(&rig->resets, &session->error)) {
        return false;
    }
    if (counts_resets && rig->resets.first.happened) {
        describe_reset(&rig->resets.first, finding);
    }
    struct error crash = {""};
    if (finding->kind != FOUND_RIG_AT_FAULT && core_is_debuggable(&rig->chip) &&
        !crash_find(&rig->chip, rig->resets.status, &crash, &session->error)) {
        return false;
    }
    if (crash.text[0] != '\0') {
        *finding = (struct finding){FOUND_CRASH, crash};
    }
    return true;
}

/* It shows a reset where the probe has swallowed the core's own flag and the firmware has cleared the chip's.
 */
static bool look_at_counter(struct session *session, const struct health *health, struct finding *finding)
{
    const struct reset_watch *resets = &session->rig->resets;
    struct counter_sample now;
    if (!progress_read_counter(session, &now)) {
        return false;
    }
    const int64_t booted_ns = resets->ordered_ns < health->ready_ns
                                  ? health->ready_ns
                                  : resets->ordered_ns + session->target->boot_time_ns;
    const int64_t since_ns = later_of(booted_ns, resets->alive_written_ns);
    const struct counter_sample *previous = &health->first_count;
    for (size_t i = 0; i <= session->record.counter_count; i++) {
        const struct counter_sample *sample =
            i < session->record.counter_count ? &session->record.counters[i] : &now;
        if (sample->counter != COUNTER_ALIVE || sample->before_ns < previous->before_ns) {
            continue;
        }
        if (previous->before_ns >= since_ns &&
            sample->after_ns - previous->before_ns < LONGEST_COUNTER_GAP_NS &&
            progress_went_back(previous->value, sample->value)) {
            finding->kind = FOUND_RESET;
            error_set(&finding->what, "the firmware has restarted: its alive counter went back from %u to %u",
                      previous->value, sample->value);
            break;
        }
        previous = sample;
    }
    return true;
}

static bool look(struct session *session, const struct health *health, struct finding *finding)
{
    const struct reset_watch *resets = &session->rig->resets;
    /* Where the watch was disarmed by a reset, it keeps what it had found before. */
    const bool counts_resets = resets->is_armed || resets->first.happened;
    return !session_has(session, ABLE(PROBE)) ||
           (look_at_core(session, counts_resets, finding) &&
            (finding->kind != FOUND_NOTHING || !progress_has_counter(session) ||
             look_at_counter(session, health, finding)));
}

/* The bench's word can only take blame from the board. */
static bool excuse_spin(struct session *session, struct finding *finding)
{
    if (session->rig->bench == NULL) {
        return false;
    }
    const struct bench_gap spin = bench_spin(session->rig->bench);
    if (spin.name[0] == '\0') {
        return false;
    }
    finding->kind = FOUND_RIG_AT_FAULT;
    error_set(&finding->what,
              "the firmware spins on %s (0x%08X) at PC %s, and the bench does not model that peripheral; "
              "test on hardware, or build without that wait",
              spin.name, spin.address, code_place_at(&session->target->elf, spin.pc).text);
    return true;
}

static bool describe_hang(struct session *session, const struct progress *progress, struct finding *finding)
{
    struct trail trail;
    *finding = (struct finding){FOUND_HANG, progress->lack};
    if (!trail_take(&trail, session->rig, &session->error)) {
        return false;
    }
    const uint32_t pc = trail_usual_pc(&trail);
    if (pc != 0) {
        text_append(finding->what.text, sizeof finding->what.text, "; the core is at PC %s",
                    code_place_at(&session->target->elf, pc).text);
    }
    return true;
}

static bool examine(struct session *session, const struct health *health, struct finding *finding)
{
    const bool would_pass = session->result->verdict == VERDICT_PASS;
    struct finding spin;
    if (!look(session, health, finding)) {
        return false;
    }
    /* A spin explains a test's failure only if the firmware really is stuck. */
    if (finding->kind == FOUND_NOTHING && (would_pass || excuse_spin(session, &spin))) {
        struct progress progress;
        if (!progress_await(session, &progress) || !look(session, health, finding)) {
            return false;
        }
        if (finding->kind == FOUND_NOTHING && progress.never_heard && would_pass) {
            return diagnose_silence(session);
        }
        if (finding->kind == FOUND_NOTHING && progress.lack.text[0] != '\0' &&
            !describe_hang(session, &progress, finding)) {
            return false;
        }
    }
    if (finding->kind == FOUND_RESET || finding->kind == FOUND_HANG) {
        (void)excuse_spin(session, finding);
    }
    return true;
}

/* A node may restart itself on purpose when its master falls silent. A watchdog is no such way. */
static bool may_be_deliberate(const struct session *session, const struct health *health,
                              const struct finding *finding)
{
    return finding->kind == FOUND_RESET && session->rig->resets.first.cause == NULL &&
           session->upkeep.last_neglect != NEGLECT_NONE && session->upkeep.neglected_ns >= health->ready_ns;
}

void health_review(struct session *session, struct health *health)
{
    const struct test_result before = *session->result;
    struct finding finding = {.kind = FOUND_NOTHING};
    if (!examine(session, health, &finding) && finding.kind == FOUND_NOTHING &&
        session->result->verdict == VERDICT_PASS) {
        session_conclude(session, VERDICT_ERROR, "the firmware could not be checked after the test: %s",
                         session->error.text);
    }
    if (finding.kind == FOUND_NOTHING) {
        return;
    }
    session->disturbed = true;
    if (may_be_deliberate(session, health, &finding)) {
        const bool by_fault = session->upkeep.last_neglect == NEGLECT_FOR_FAULT;
        if (before.verdict == VERDICT_PASS) {
            session_conclude(session, by_fault ? VERDICT_SKIP : VERDICT_ERROR, "%s: %s",
                             by_fault ? "needs a node that runs on without keep-alives"
                                      : "the rig did not send a keep-alive in time",
                             finding.what.text);
        }
        return;
    }
    health->wants_trail = finding.kind == FOUND_RESET && session->rig->resets.first.happened &&
                          core_is_debuggable(&session->rig->chip);
    const enum verdict verdict = finding.kind == FOUND_RIG_AT_FAULT ? VERDICT_ERROR : VERDICT_FAIL;
    if (before.verdict == VERDICT_PASS || before.verdict == VERDICT_SKIP) {
        session_conclude(session, verdict, "%s", finding.what.text);
    } else if (verdict == VERDICT_FAIL) {
        session_conclude(session, verdict, "%.500s; %s", before.reason, finding.what.text);
    } else {
        session_conclude(session, verdict, "%s; the test ended with: %s", finding.what.text, before.reason);
    }
}

static void append_trail(const struct session *session, const struct trail *trail, struct error *text)
{
    const uint32_t pc = trail_usual_pc(trail);
    if (trail->crash.text[0] != '\0') {
        text_append(text->text, sizeof text->text, "; in a second run, %s", trail->crash.text);
    } else if (!session->rig->resets.first.happened) {
        text_append(text->text, sizeof text->text, "; a second run, made to sample the PC, saw no reset");
    } else if (pc != 0) {
        text_append(text->text, sizeof text->text,
                    "; before that the core was at PC %s (sampled in a second run)",
                    code_place_at(&session->target->elf, pc).text);
    }
}

void health_add_trail(struct session *session, const struct trail *trail)
{
    struct error reason;
    error_set(&reason, "%s", session->result->reason);
    append_trail(session, trail, &reason);
    session_conclude(session, session->result->verdict, "%s", reason.text);
}

static bool follow_start(struct session *session, struct finding *finding)
{
    struct reset_watch *resets = &session->rig->resets;
    struct trail trail;
    bool heard = false;
    if (!board_reset(session) || !reset_watch_arm(resets, &session->error)) {
        return false;
    }
    trail_begin(&trail, session->rig);
    const bool followed = await_board(session, &heard);
    trail_end(&trail);
    append_trail(session, &trail, &finding->what);
    return followed;
}

/* One reset without a watchdog's flag may be a bootloader's way to start the firmware. */
static bool keeps_resetting(struct session *session, bool *again)
{
    struct reset_watch *resets = &session->rig->resets;
    const bool looked = reset_watch_arm(resets, &session->error) &&
                        session_sleep(session, session->target->boot_time_ns) &&
                        reset_watch_look(resets, &session->error);
    *again = resets->first.happened;
    return looked;
}

bool health_check_start(struct session *session, const char *prefix)
{
    struct finding finding = {.kind = FOUND_NOTHING};
    health_forget(session);
    if (!look_at_core(session, true, &finding)) {
        return false;
    }
    if (finding.kind != FOUND_CRASH) {
        (void)excuse_spin(session, &finding);
    }
    bool is_proven = finding.kind != FOUND_NOTHING;
    if (finding.kind == FOUND_RESET &&
        ((session->rig->resets.first.cause == NULL && !keeps_resetting(session, &is_proven)) ||
         (is_proven && core_is_debuggable(&session->rig->chip) && !follow_start(session, &finding)))) {
        return false;
    }
    health_forget(session);
    if (finding.kind == FOUND_RIG_AT_FAULT) {
        return session_conclude(session, VERDICT_ERROR, "%s", finding.what.text);
    }
    return !is_proven || session_conclude(session, VERDICT_FAIL, "%s%s", prefix, finding.what.text);
}
