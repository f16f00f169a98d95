#include "engine/board/presence.h"

#include "can/wire.h"
#include "config/node_shape.h"
#include "engine/board/control.h"
#include "engine/board/liveness.h"
#include "engine/bus/keep_alive.h"
#include "engine/bus/request.h"
#include "engine/observe.h"

enum {
    GRACE_PERIODS = 3,
    CALMING_FRAMES = PASSIVE_COUNT + 8, /* TEC falls by one for each */
    ACK_TEST_FRAMES = 5                 /* more than an adapter echoes without an ACK */
};

/* A frame from before the reset says nothing about the board now. */
static bool is_from_this_start(const struct session *session, const struct seen_frame *seen)
{
    return seen_from_board(seen) && seen->host_ns > session->released_ns + session_latency_ns(session);
}

/* With `first_only`, only the first periodic frame counts; otherwise any that the target declares. */
static uint32_t own_frames_since(const struct session *session, struct record_mark mark, bool first_only)
{
    const struct record since = record_since(&session->test.record, mark);
    uint32_t count = 0;
    for (size_t i = 0; i < since.frame_count; i++) {
        const struct seen_frame *seen = &since.frames[i];
        count += is_from_this_start(session, seen) &&
                 (first_only ? seen->frame.id == session->target->sends[0].id
                             : target_transmits(session->target, seen->frame.id));
    }
    return count;
}

/* Tests time themselves by the first periodic frame, so it waits for that, and then settles for another. */
static bool await_frames(struct session *session, uint32_t wanted, int64_t patience_ns, bool *heard)
{
    const struct record_mark mark = record_end(&session->test.record);
    const int64_t deadline_ns = session_now_ns(session) + patience_ns;
    for (*heard = false; !*heard && session_now_ns(session) < deadline_ns;) {
        if (!session_turn(session, deadline_ns)) {
            return false;
        }
        *heard = own_frames_since(session, mark, wanted == 1) >= wanted;
    }
    *heard = own_frames_since(session, mark, false) >= wanted;
    return true;
}

bool await_ack(struct session *session, bool *heard)
{
    const int64_t deadline_ns = session_now_ns(session) + session->target->boot_time_ns;
    do {
        const struct stream stream = {.frame.id = SPARE_IDENTIFIER, .remaining = ACK_TEST_FRAMES};
        if (!traffic_start(session, stream) || !traffic_drain(session, heard) ||
            !session_sleep(session, session_frames_ns(session, 20) + session_latency_ns(session)) ||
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

bool presence_calm(struct session *session)
{
    const int64_t period_ns = session_period_ns(session);
    bool calmed = false;
    return !session->board.disturbed || period_ns == 0 ||
           await_frames(session, CALMING_FRAMES, (CALMING_FRAMES + GRACE_PERIODS) * period_ns, &calmed);
}

bool board_ack_can_be_told(const struct session *session)
{
    return (session->abilities & (ABLE(PACED_ECHO) | ABLE(ADAPTER_STATE))) &&
           session_has(session, ABLE(OWN_BUS));
}

/* A board that sends nothing by itself shows through its answers, or its ACK. */
bool board_can_be_heard(const struct session *session)
{
    return session->target->send_count + session->target->listed_answer_count > 0 ||
           board_ack_can_be_told(session);
}

bool board_has_bootloader(const struct target *target)
{
    const struct address_range first_word = {target->board.flash_address, target->board.flash_address + 3};
    bool starts_flash = true;
    uint32_t address = 0;
    struct error ignored;
    if (target->image.path != NULL) {
        (void)image_reaches(&target->image, target->load_address, first_word, &starts_flash, &address,
                            &ignored);
    }
    return target->preload_count > 0 || !starts_flash;
}

static const struct seen_frame *undeclared_since(const struct session *session, struct record_mark mark)
{
    const struct record *record = &session->test.record;
    for (size_t i = mark.frames; i < record->frame_count && session_has(session, ABLE(OWN_BUS)); i++) {
        const struct seen_frame *seen = &record->frames[i];
        if (is_from_this_start(session, seen) && !target_transmits(session->target, seen->frame.id)) {
            return seen;
        }
    }
    return NULL;
}

const struct seen_frame *board_undeclared_frame(const struct session *session)
{
    return undeclared_since(session, (struct record_mark){0});
}

bool await_answer_until(struct session *session, int64_t deadline_ns, bool *answered)
{
    const struct answer_rule *rule = &session->target->answers[0];
    bool is_last = false;
    for (*answered = false; !*answered && !is_last;) {
        struct answer_match match;
        is_last = session_now_ns(session) >= deadline_ns;
        if (!request_exchange(session, rule, rule_patience_ns(rule), &match) || !traffic_tidy(session)) {
            return false;
        }
        /* Even a wrong answer is the application's. */
        *answered = match.frames > 0;
    }
    return true;
}

/* Frames that the target does not declare count from `mark` on. */
static bool await_on_bus(struct session *session, struct record_mark mark, enum presence *presence)
{
    const struct target *target = session->target;
    const int64_t booted_ns = session_now_ns(session) + target->boot_time_ns;
    const bool asks = node_is_best_asked(target) && control_trusts_request(session);
    bool heard = false;
    bool started = true;
    /* A request that nobody acknowledges would fill the bus with error flags while the board joins it. */
    if (!await_start(session) ||
        (asks && session_has(session, ABLE(PROBE)) && !await_controller(session, &started)) ||
        (asks && started && !await_answer_until(session, booted_ns, &heard))) {
        return false;
    }
    if (!heard && target->send_count > 0 &&
        !await_frames(session, 1, target->boot_time_ns + GRACE_PERIODS * target_period_ns(target), &heard)) {
        return false;
    }
    *presence = heard ? PRESENCE_APPLICATION : PRESENCE_NONE;
    if (!heard && undeclared_since(session, mark) != NULL) {
        *presence = PRESENCE_CONTROLLER;
    }
    if (*presence != PRESENCE_NONE || target->send_count > 0 || !board_ack_can_be_told(session)) {
        return true;
    }
    const bool waited = await_ack(session, &heard);
    *presence = heard ? PRESENCE_CONTROLLER : PRESENCE_NONE;
    return waited;
}

bool await_board(struct session *session, bool *heard)
{
    enum presence presence = PRESENCE_NONE;
    const bool waited = await_on_bus(session, record_end(&session->test.record), &presence);
    *heard = presence != PRESENCE_NONE;
    return waited;
}

/* The variable's place may be the bootloader's until the boot time is over. */
static bool await_counter(struct session *session, enum presence *presence)
{
    struct counter_sample first;
    struct counter_sample second;
    const int64_t booted_ns = session->rig->resets.ordered_ns + session->target->boot_time_ns;
    if (!session_sleep(session, later_of(1, booted_ns - session_now_ns(session))) ||
        !liveness_read_counter(session, &first) || !session_sleep(session, session->target->alive_every_ns) ||
        !liveness_read_counter(session, &second)) {
        return false;
    }
    *presence = second.value != first.value && !liveness_went_back(first.value, second.value)
                    ? PRESENCE_APPLICATION
                    : *presence;
    return true;
}

bool presence_await(struct session *session, bool by_registers, enum presence *presence)
{
    const struct target *target = session->target;
    const bool has_bootloader = board_has_bootloader(target);
    bool started = false;
    *presence = PRESENCE_NONE;
    /* Where nothing else runs on the chip, the registers are the application's. */
    const bool needs_frames = !by_registers || has_bootloader || target->startup_frame_count > 0;
    if ((needs_frames && board_can_be_heard(session) &&
         !await_on_bus(session, (struct record_mark){0}, presence)) ||
        (by_registers && !await_controller(session, &started))) {
        return false;
    }
    if (by_registers && (!started || *presence == PRESENCE_NONE)) {
        *presence = started ? PRESENCE_CONTROLLER : PRESENCE_NONE;
    }
    return *presence != PRESENCE_CONTROLLER || !has_bootloader || !liveness_has_counter(session) ||
           await_counter(session, presence);
}
