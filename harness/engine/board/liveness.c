#include "engine/board/liveness.h"

#include "can/wire.h"
#include "config/node_shape.h"
#include "engine/board/presence.h"
#include "engine/bus/traffic.h"
#include "engine/faults/faults.h"
#include "engine/observe.h"
#include "rig/cortex.h"

enum {
    BOARD_QUEUE_FRAMES = 4, /* that a controller may hold ready to send */
    READS_PER_PROMISE = 8
};

bool liveness_has_counter(const struct session *session)
{
    return session_has(session, ABLE(PROBE) | ABLE(LOOP_COUNTER)) &&
           session->target->counter_addresses[COUNTER_ALIVE] != 0;
}

bool liveness_read_counter(struct session *session, struct counter_sample *sample)
{
    *sample = (struct counter_sample){.before_ns = session_now_ns(session), .counter = COUNTER_ALIVE};
    const bool read = cortex_read(&session->rig->chip, session->target->counter_addresses[COUNTER_ALIVE],
                                  &sample->value, &session->error);
    sample->after_ns = session_now_ns(session);
    return read;
}

static bool may_be_bus_off(const struct session *session)
{
    return (faults_injected(session) & faults_with(FAULT_MAY_CAUSE_BUS_OFF)) != 0;
}

/* The time that the target allows for leaving bus-off, or 0 if it does not promise to or need not. */
static int64_t recovery_ns(const struct session *session)
{
    const int64_t within_ns = session->target->recovery_within_ns;
    return within_ns > 0 && may_be_bus_off(session)
               ? within_ns + session_bits_ns(session, RECOVERY_RUNS * RECESSIVE_RUN_BITS)
               : 0;
}

static bool is_free_to_stay_off(const struct session *session)
{
    return may_be_bus_off(session) && (recovery_ns(session) == 0 || session->test.may_stay_off);
}

static bool was_heard(const struct session *session)
{
    const struct view view = observe_view(session);
    const int64_t reset_ns = session->rig->resets.ordered_ns + session_latency_ns(session);
    for (size_t i = session->test.record.frame_count; i > 0; i--) {
        const struct seen_frame *seen = &session->test.record.frames[i - 1];
        if (view_selects(&view, seen) && seen->host_ns > reset_ns) {
            return true;
        }
    }
    return false;
}

static bool await_counter(struct session *session, struct finding *lack)
{
    const struct target *target = session->target;
    const int64_t booted_ns = was_heard(session) ? 0 : session->rig->resets.ordered_ns + target->boot_time_ns;
    struct counter_sample first;
    if (!liveness_read_counter(session, &first)) {
        return false;
    }
    const int64_t deadline_ns =
        later_of(first.after_ns, booted_ns) + target->alive_every_ns + recovery_ns(session);
    struct counter_sample last = first;
    lack->cause = CAUSE_NONE;
    for (int64_t pause_ns = MILLISECOND_NS; last.before_ns <= deadline_ns; pause_ns *= 2) {
        const uint32_t previous = last.value;
        pause_ns = earlier_of(pause_ns, target->alive_every_ns / READS_PER_PROMISE);
        if (!session_sleep(session, pause_ns) || !liveness_read_counter(session, &last)) {
            return false;
        }
        /* Start-up code clears the counter, which is no progress yet. */
        if (last.value != previous && !liveness_went_back(previous, last.value)) {
            return true;
        }
    }
    *lack = (struct finding){.cause = CAUSE_HANG,
                             .found = (double)(last.before_ns - first.after_ns),
                             .expected = (double)target->alive_every_ns};
    return true;
}

static bool await_frame(struct session *session, bool *heard)
{
    const int64_t recovered_ns = session_now_ns(session) + recovery_ns(session);
    for (bool is_last = false; !is_last;) {
        is_last = session_now_ns(session) >= recovered_ns;
        if (!await_board(session, heard)) {
            return false;
        }
        is_last = is_last || *heard;
    }
    return true;
}

/* A controller sends what its mailboxes hold with no help from the firmware, so only a later frame counts. */
static bool await_wire(struct session *session, struct liveness *liveness)
{
    if (is_free_to_stay_off(session)) {
        return true;
    }
    const int64_t start_ns = session_now_ns(session);
    const int64_t emptied_ns = session_frames_ns(session, BOARD_QUEUE_FRAMES) + session_latency_ns(session);
    const uint64_t drops = record_drops(&session->test.record);
    bool heard = true;
    if (!traffic_get_ready(session, false) ||
        (faults_injected(session) != 0 && !await_frame(session, &heard)) ||
        (heard && !(session_sleep(session, emptied_ns) && await_frame(session, &heard)))) {
        return false;
    }
    if (heard) {
        return true;
    }
    if (record_drops(&session->test.record) != drops) {
        return error_set(&session->error,
                         "the rig dropped frames while it checked that the firmware is alive");
    }
    liveness->never_heard = !was_heard(session);
    liveness->lack = (struct finding){.cause = CAUSE_STOPPED_SENDING,
                                      .found = (double)(session_now_ns(session) - start_ns)};
    return true;
}

/* After a fault, the first answer may have waited in a mailbox, so it takes a second. */
static bool await_answer(struct session *session, struct liveness *liveness)
{
    const int64_t start_ns = session_now_ns(session);
    const uint64_t drops = record_drops(&session->test.record);
    const int64_t booted_ns = session->rig->resets.ordered_ns + session->target->boot_time_ns;
    const int64_t deadline_ns =
        later_of(booted_ns, start_ns + recovery_ns(session)) + session->target->alive_every_ns;
    bool answered = true;
    if (!traffic_tidy(session) ||
        (faults_injected(session) != 0 && !await_answer_until(session, deadline_ns, &answered)) ||
        (answered &&
         !await_answer_until(session,
                             later_of(deadline_ns, session_now_ns(session) + session->target->alive_every_ns),
                             &answered))) {
        return false;
    }
    if (!answered && record_drops(&session->test.record) != drops) {
        return error_set(&session->error,
                         "the rig dropped frames while it checked that the firmware is alive");
    }
    if (!answered) {
        liveness->lack = (struct finding){.cause = CAUSE_STOPPED_ANSWERING,
                                          .found = (double)(session_now_ns(session) - start_ns)};
    }
    return true;
}

static bool has_answered(const struct session *session)
{
    const struct record *record = &session->test.record;
    bool found = false;
    for (size_t i = 0; !found && i < record->frame_count; i++) {
        found = seen_from_board(&record->frames[i]) &&
                record->frames[i].frame.id == session->target->answers[0].with;
    }
    return found;
}

bool liveness_await_on_bus(struct session *session, struct liveness *liveness)
{
    *liveness = (struct liveness){.never_heard = false};
    if (node_is_best_asked(session->target) && has_answered(session)) {
        return is_free_to_stay_off(session) || await_answer(session, liveness);
    }
    return session_period_ns(session) == 0 || await_wire(session, liveness);
}

bool liveness_await(struct session *session, struct liveness *liveness)
{
    if (!liveness_has_counter(session)) {
        return liveness_await_on_bus(session, liveness);
    }
    const bool sends = session_period_ns(session) > 0;
    *liveness = (struct liveness){.never_heard = false};
    if (!await_counter(session, &liveness->lack)) {
        return false;
    }
    if (liveness->lack.cause == CAUSE_NONE || !sends || was_heard(session)) {
        return true;
    }
    /* It may be waiting to be started. */
    bool heard = false;
    if (!traffic_get_ready(session, false) || !await_board(session, &heard)) {
        return false;
    }
    liveness->never_heard = !heard;
    return !heard || await_counter(session, &liveness->lack);
}
