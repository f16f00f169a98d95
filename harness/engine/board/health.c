#include "engine/board/health.h"

#include "engine/board/crash.h"
#include "engine/board/liveness.h"
#include "engine/board/presence.h"
#include "engine/board/reset.h"
#include "engine/board/silence.h"
#include "firmware/functions.h"
#include "rig/cortex.h"

/* In a longer time, a fast counter could get half-way round. */
#define LONGEST_COUNTER_GAP_NS (20 * SECOND_NS)

static bool is_reset(const struct finding *finding)
{
    return finding->cause == CAUSE_WATCHDOG_RESET || finding->cause == CAUSE_RESET ||
           finding->cause == CAUSE_COUNTER_RESTARTED;
}

void health_forget(struct session *session)
{
    reset_watch_disarm(&session->rig->resets);
}

bool health_begin(struct session *session, struct health *health)
{
    *health = (struct health){.ready_ns = session_now_ns(session)};
    return !session_has(session, ABLE(PROBE)) ||
           (reset_watch_arm(&session->rig->resets, &session->error) &&
            (!liveness_has_counter(session) || liveness_read_counter(session, &health->first_count)));
}

static struct finding finding_for(const struct unordered_reset *reset)
{
    const struct reset_cause *flag = reset->cause;
    struct finding finding = {.cause = CAUSE_RESET, .subject = flag != NULL ? flag->name : NULL};
    if (flag != NULL && flag->is_supply) {
        finding.cause = CAUSE_SUPPLY_LOST;
    } else if (reset->by_halt) {
        finding.cause = CAUSE_RESET_BY_STALL;
    } else if (flag != NULL) {
        finding.cause = CAUSE_WATCHDOG_RESET;
    }
    return finding;
}

static bool look_at_core(struct session *session, bool counts_resets, struct finding *finding)
{
    struct rig *rig = session->rig;
    if (!reset_watch_look(&rig->resets, &session->error)) {
        return false;
    }
    if (counts_resets && rig->resets.first.happened) {
        *finding = finding_for(&rig->resets.first);
    }
    struct crash crash = {.kind = CRASH_NONE};
    if (finding_verdict(finding) != VERDICT_ERROR && core_is_debuggable(&rig->chip) &&
        !crash_find(&rig->chip, rig->resets.status, &crash, &session->error)) {
        return false;
    }
    if (crash.kind != CRASH_NONE) {
        *finding = (struct finding){.cause = CAUSE_CRASH, .crash = crash};
    }
    return true;
}

bool health_look_for_breakdown(struct session *session, struct finding *finding)
{
    struct reset_watch *resets = &session->rig->resets;
    *finding = (struct finding){.cause = CAUSE_NONE};
    if (!session_has(session, ABLE(PROBE))) {
        return true;
    }
    if ((!resets->is_armed && !reset_watch_arm(resets, &session->error)) ||
        !look_at_core(session, true, finding)) {
        return false;
    }
    /* A node may restart itself on purpose. */
    *finding = finding->cause == CAUSE_RESET ? (struct finding){.cause = CAUSE_NONE} : *finding;
    return true;
}

/* It shows a reset where the probe has swallowed the core's own flag and the firmware has cleared the chip's.
 */
static bool look_at_counter(struct session *session, const struct health *health, struct finding *finding)
{
    const struct reset_watch *resets = &session->rig->resets;
    struct counter_sample now;
    if (!liveness_read_counter(session, &now)) {
        return false;
    }
    const int64_t booted_ns = resets->ordered_ns < health->ready_ns
                                  ? health->ready_ns
                                  : resets->ordered_ns + session->target->boot_time_ns;
    const int64_t since_ns = later_of(booted_ns, resets->alive_written_ns);
    const struct counter_sample *previous = &health->first_count;
    for (size_t i = 0; i <= session->test.record.counter_count; i++) {
        const struct counter_sample *sample =
            i < session->test.record.counter_count ? &session->test.record.counters[i] : &now;
        if (sample->counter != COUNTER_ALIVE || sample->before_ns < previous->before_ns) {
            continue;
        }
        if (previous->before_ns >= since_ns &&
            sample->after_ns - previous->before_ns < LONGEST_COUNTER_GAP_NS &&
            liveness_went_back(previous->value, sample->value)) {
            *finding = (struct finding){
                .cause = CAUSE_COUNTER_RESTARTED, .found = sample->value, .expected = previous->value};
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
    if (!session_has(session, ABLE(PROBE))) {
        return true;
    }
    /* A reset between the two looks shows first in the counter, and only its flags tell a watchdog's. */
    return look_at_core(session, counts_resets, finding) &&
           (finding->cause != CAUSE_NONE || !liveness_has_counter(session) ||
            (look_at_counter(session, health, finding) &&
             (finding->cause == CAUSE_NONE || look_at_core(session, counts_resets, finding))));
}

/* A rig's word on its own model can only take blame from the board. */
static bool excuse_spin(struct session *session, struct finding *finding)
{
    const struct model_gap spin = rig_spin(session->rig);
    if (model_gap_exists(&spin)) {
        *finding = (struct finding){.cause = CAUSE_BENCH_SPIN,
                                    .subject = arena_text(session->arena, spin.name),
                                    .address = spin.address,
                                    .pc = code_place_at(&session->target->elf, spin.pc)};
    }
    return model_gap_exists(&spin);
}

bool health_locate_hang(struct session *session, struct finding *finding)
{
    struct pc_sampler sampler;
    if (!pc_sampler_take(&sampler, session->rig, &session->error)) {
        return false;
    }
    finding->pc = code_place_at(&session->target->elf, pc_sampler_usual_pc(&sampler));
    return true;
}

bool health_examine(struct session *session, const struct health *health, bool would_pass,
                    struct finding *finding)
{
    struct finding spin;
    *finding = (struct finding){.cause = CAUSE_NONE};
    if (!look(session, health, finding)) {
        return false;
    }
    /* A spin explains a test's failure only if the firmware really is stuck. */
    bool hangs = false;
    if (finding->cause == CAUSE_NONE && (would_pass || excuse_spin(session, &spin))) {
        struct liveness liveness;
        if (!liveness_await(session, &liveness) || !look(session, health, finding)) {
            return false;
        }
        if (finding->cause == CAUSE_NONE && liveness.never_heard && would_pass) {
            const struct finding *silence = silence_explain(session);
            *finding = silence != NULL ? *silence : *finding;
            return silence != NULL;
        }
        hangs = finding->cause == CAUSE_NONE && liveness.lack.cause != CAUSE_NONE;
        *finding = hangs ? liveness.lack : *finding;
        if (hangs && !health_locate_hang(session, finding)) {
            return false;
        }
    }
    if (hangs || is_reset(finding)) {
        (void)excuse_spin(session, finding);
    }
    return true;
}

bool health_wants_second_run(const struct session *session, const struct finding *finding)
{
    return is_reset(finding) && !finding->at_start && session->rig->resets.first.happened &&
           core_is_debuggable(&session->rig->chip);
}

void health_add_second_run(const struct session *session, const struct pc_sampler *sampler,
                           struct finding *finding)
{
    if (sampler->crash.kind != CRASH_NONE) {
        finding->second_run = SECOND_RUN_CRASHED;
        finding->crash = sampler->crash;
    } else if (session->rig->resets.first.happened) {
        finding->second_run = SECOND_RUN_RESET;
        finding->pc = code_place_at(&session->target->elf, pc_sampler_usual_pc(sampler));
    } else {
        finding->second_run = SECOND_RUN_NO_RESET;
    }
}

static bool follow_start(struct session *session, struct finding *finding)
{
    struct pc_sampler sampler;
    bool heard = false;
    if (!board_reset(session) || !reset_watch_arm(&session->rig->resets, &session->error)) {
        return false;
    }
    pc_sampler_begin(&sampler, session->rig);
    const bool followed = board_can_be_heard(session) ? await_board(session, &heard)
                                                      : session_sleep(session, session->target->boot_time_ns);
    pc_sampler_end(&sampler);
    health_add_second_run(session, &sampler, finding);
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

bool health_check_start(struct session *session, struct finding *finding)
{
    health_forget(session);
    if (!look_at_core(session, true, finding)) {
        return false;
    }
    if (finding->cause != CAUSE_CRASH) {
        (void)excuse_spin(session, finding);
    }
    bool is_proven = true;
    if (finding->cause == CAUSE_RESET && !keeps_resetting(session, &is_proven)) {
        return false;
    }
    if (is_reset(finding) && is_proven && core_is_debuggable(&session->rig->chip) &&
        !follow_start(session, finding)) {
        return false;
    }
    health_forget(session);
    if (!is_proven) {
        *finding = (struct finding){.cause = CAUSE_NONE};
    }
    return true;
}
