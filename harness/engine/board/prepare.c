#include "engine/board/prepare.h"

#include "can/wire.h"
#include "engine/board/reset.h"
#include "engine/board/silence.h"
#include "engine/bus/keep_alive.h"
#include "engine/bus/traffic.h"
#include "engine/observe.h"

enum {
    GRACE_PERIODS = 3,
    CALMING_FRAMES = PASSIVE_COUNT + 8, /* TEC falls by one for each */
    ACK_TEST_FRAMES = 5                 /* more than an adapter echoes without an ACK */
};

static uint32_t own_frames_since(const struct session *session, struct record_mark mark)
{
    const struct record since = record_since(&session->test.record, mark);
    const struct view view = observe_view(session);
    uint32_t count = 0;
    for (size_t i = 0; i < since.frame_count; i++) {
        const struct seen_frame *seen = &since.frames[i];
        /* A frame from before the reset says nothing about the board now. */
        count +=
            view_selects(&view, seen) && seen->host_ns > session->released_ns + session_latency_ns(session);
    }
    return count;
}

static bool await_frames(struct session *session, uint32_t wanted, int64_t patience_ns, bool *heard)
{
    const struct record_mark mark = record_end(&session->test.record);
    const int64_t deadline_ns = session_now_ns(session) + patience_ns;
    for (*heard = false; !*heard && session_now_ns(session) < deadline_ns;) {
        if (!session_turn(session, deadline_ns)) {
            return false;
        }
        *heard = own_frames_since(session, mark) >= wanted;
    }
    return true;
}

bool await_ack(struct session *session, bool *heard)
{
    const int64_t deadline_ns = session_now_ns(session) + session->target->boot_time_ns;
    do {
        const struct stream stream = {.frame.id = SPARE_IDENTIFIER, .remaining = ACK_TEST_FRAMES};
        if (!traffic_start(session, stream) || !traffic_drain(session, heard) ||
            !session_sleep(session,
                           session_bits_ns(session, 20 * LONGEST_FRAME_BITS) + session_latency_ns(session)) ||
            !observe_sources(session, SOURCE_ADAPTER)) {
            return false;
        }
        /* Some adapters echo whatever they are given, and only their state tells of a missing ACK. */
        *heard = *heard && session->test.snapshot.adapter_state == STATE_ACTIVE &&
                 !session->test.snapshot.adapter_warning;
        if (!*heard && !traffic_flush(session)) {
            return false;
        }
    } while (!*heard && session_now_ns(session) < deadline_ns);
    return true;
}

/* The node's first periodic frame ends this. One that has none gets start-up frames for all its boot time. */
static bool await_start(struct session *session)
{
    const int64_t deadline_ns =
        session_now_ns(session) + session->target->boot_time_ns + keep_alives_start_delay_ns(session);
    while (keep_alives_are_starting(session) && session_now_ns(session) < deadline_ns) {
        if (!session_turn(session, deadline_ns)) {
            return false;
        }
    }
    return true;
}

/* A board that sends nothing by itself shows only through its ACK. */
bool board_can_be_heard(const struct session *session)
{
    return session_period_ns(session) > 0 ||
           ((session->abilities & (ABLE(PACED_ECHO) | ABLE(ADAPTER_STATE))) &&
            session_has(session, ABLE(OWN_BUS)));
}

bool await_board(struct session *session, bool *heard)
{
    const int64_t period_ns = session_period_ns(session);
    if (!await_start(session)) {
        return false;
    }
    if (period_ns > 0) {
        return await_frames(session, 1, session->target->boot_time_ns + GRACE_PERIODS * period_ns, heard);
    }
    return await_ack(session, heard);
}

static bool await_controller(struct session *session, bool *started)
{
    const int64_t deadline_ns = session_now_ns(session) + session->target->boot_time_ns;
    for (*started = false; !*started && session_now_ns(session) <= deadline_ns;) {
        if (!session_sleep(session, 2 * MILLISECOND_NS) ||
            !chip_is_started(&session->rig->chip, started, &session->error)) {
            return false;
        }
    }
    return true;
}

/* Without a reset, good frames have to bring the error counters down. */
static bool calm_board(struct session *session)
{
    const int64_t period_ns = session_period_ns(session);
    bool calmed = false;
    return !session->board.disturbed || period_ns == 0 ||
           await_frames(session, CALMING_FRAMES, (CALMING_FRAMES + GRACE_PERIODS) * period_ns, &calmed);
}

static bool restart_board(struct session *session)
{
    if (session_has(session, ABLE(RESET))) {
        return board_reset(session);
    }
    keep_alives_restart(session);
    return calm_board(session);
}

/* A bootloader may start the controller too, so its registers do not show that the application runs. */
static bool await_application(struct session *session, bool *ready)
{
    const struct target *target = session->target;
    if (target->protected_count == 0 && target->startup_frame_count == 0) {
        return await_controller(session, ready);
    }
    bool heard = false;
    return (target->send_count > 0 ? await_board(session, &heard)
                                   : session_sleep(session, target->boot_time_ns)) &&
           await_controller(session, ready);
}

enum flow prepare_test(struct session *session, const struct demands *demands)
{
    traffic_want_one_shot(session, false);
    traffic_want_bus_errors(session, (demands->abilities & ABLE(BUS_ERRORS)) != 0);
    const bool is_clean =
        !session->board.disturbed && traffic_in_flight(session) == 0 && !traffic_saw_bus_off(session);
    if (!(is_clean ? traffic_apply(session) : traffic_flush(session)) || !restart_board(session)) {
        return FLOW_RIG_BROKE;
    }
    session->board.disturbed = false;
    const bool by_registers = !demands->uses_bus && session_has(session, ABLE(PROBE));
    if (!by_registers && !board_can_be_heard(session)) {
        return session_object(session, (struct finding){.cause = CAUSE_NEEDS_SENDS});
    }
    bool ready = false;
    if (!(by_registers ? await_application(session, &ready) : await_board(session, &ready))) {
        return FLOW_RIG_BROKE;
    }
    if (!ready) {
        session->board.disturbed = true;
        const struct finding *silence = silence_explain(session);
        return silence != NULL ? session_object(session, *silence) : FLOW_RIG_BROKE;
    }
    if ((demands->sources & SOURCE_RECEIVED) && !keep_alives_learn_counting(session)) {
        return FLOW_RIG_BROKE;
    }
    session->test.is_under_way = true;
    session->test.counter_sources = demands->sources & SOURCE_COUNTERS;
    return flow_unless_broken(observe_open_window(session));
}
