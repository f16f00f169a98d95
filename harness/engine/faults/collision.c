/*
 * The fault that needs one adapter and nothing else: frames with the identifier of the board's periodic one.
 *
 * On a saturated bus both start together and win arbitration together. The adapter's DLC is one less, so the
 * first bit that differs is dominant on the wire and a bit error for the board, whatever its data.
 */
#include "can/wire.h"
#include "engine/bus/traffic.h"
#include "engine/faults/faults.h"
#include "measure/quantity.h"

enum {
    ERROR_STEP = 8,
    BUS_OFF_COUNT = 256,
    /*
     * A node that sends and fails is bus-off after 32 attempts, and one that listens acknowledges. Recovery
     * takes 64 of the adapter's retries, so a silence between the two lengths is a bus-off.
     */
    SILENT_ATTEMPTS = 36,
    /* The fewest errors that take the adapter to error-passive, from below the warning level and from above.
     */
    ERRORS_FROM_ACTIVE = 5,
    ERRORS_FROM_WARNING = 1,
    /* Single-shot firmware meets one error in a period, and a slow bus little more. */
    MOST_PERIODS = 200,
    LOOKS_PER_SILENCE = 8,
    MOST_IN_FLIGHT = 3 /* as many as one link-down rids a candleLight of */
};

/* What the wire has shown so far. */
struct evidence {
    size_t frames_seen;
    int64_t heard_ns; /* when the board last sent a frame or acknowledged one */
    struct record_mark heard;
    int32_t least_tec; /* the board's, had it no bus-off */
    bool overdue;      /* that has passed 255 */
    bool sent_since_overdue;
    struct record_mark overdue_since;
    uint32_t errors_to_passive; /* that the adapter has yet to meet, at the least */
};

static bool find_periodic_frame(const struct session *session, struct frame *frame)
{
    for (size_t i = session->record.frame_count; i > 0; i--) {
        const struct seen_frame *seen = &session->record.frames[i - 1];
        if (seen_from_board(seen) && seen->frame.id == session->target->sends[0].id) {
            *frame = seen->frame;
            return true;
        }
    }
    return false;
}

static bool choose_frame(struct session *session, struct frame *frame)
{
    const int64_t deadline_ns =
        session_now_ns(session) + 3 * session_period_ns(session) + session_latency_ns(session);
    while (!find_periodic_frame(session, frame)) {
        if (session_now_ns(session) >= deadline_ns) {
            return error_set(&session->error,
                             "the board's periodic frame did not come, so nothing can collide with it");
        }
        if (!session_turn(session, deadline_ns)) {
            return false;
        }
    }
    if (frame->dlc == 0) {
        return session_conclude(session, VERDICT_SKIP, "needs a periodic frame with data, for a collision");
    }
    *frame = (struct frame){.id = frame->id, .dlc = (uint8_t)((frame->dlc < 8 ? frame->dlc : 8) - 1)};
    return true;
}

static void note_life(const struct session *session, struct evidence *evidence, int64_t at_ns)
{
    evidence->heard_ns = later_of(evidence->heard_ns, at_ns);
    evidence->heard = record_end(&session->record);
}

static void weigh_frames(const struct session *session, struct evidence *evidence)
{
    for (; evidence->frames_seen < session->record.frame_count; evidence->frames_seen++) {
        const struct seen_frame *seen = &session->record.frames[evidence->frames_seen];
        if (seen_from_board(seen) || seen_echo(seen)) {
            note_life(session, evidence, seen->host_ns);
        }
        evidence->sent_since_overdue |= seen_from_board(seen) && evidence->overdue;
        evidence->least_tec -= seen_from_board(seen) && evidence->least_tec > 0;
    }
}

/* With two nodes, each error that raises the adapter's counter is the board's too. */
static void weigh_adapter(const struct session *session, struct evidence *evidence)
{
    const struct snapshot *now = &session->snapshot;
    if (now->adapter_state == STATE_ACTIVE) {
        const uint32_t errors = now->adapter_warning ? ERRORS_FROM_WARNING : ERRORS_FROM_ACTIVE;
        evidence->errors_to_passive =
            errors > evidence->errors_to_passive ? errors : evidence->errors_to_passive;
        return;
    }
    evidence->least_tec += ERROR_STEP * (int32_t)evidence->errors_to_passive;
    evidence->errors_to_passive = 0;
    if (!evidence->overdue && evidence->least_tec >= BUS_OFF_COUNT) {
        evidence->overdue = true;
        evidence->overdue_since = record_end(&session->record);
    }
}

static bool start_stream(struct session *session, struct frame frame, struct evidence *evidence)
{
    const bool started = traffic_get_ready(session, false) &&
                         traffic_start(session, (struct stream){.frame = frame,
                                                                .remaining = UINT64_MAX,
                                                                .most_in_flight = MOST_IN_FLIGHT});
    note_life(session, evidence, session_now_ns(session));
    return started;
}

static uint64_t drops(const struct session *session)
{
    return session->record.host_drops + session->record.adapter_drops;
}

/* The window starts where the board has to be silent, so that a test can count its frames there. */
static void open_window_at(struct session *session, struct record_mark mark)
{
    session->window.frames = mark.frames;
}

static bool collide(struct session *session, const struct fault_arguments *arguments)
{
    (void)arguments;
    struct frame frame = {.id = 0};
    struct evidence evidence = {.frames_seen = session->record.frame_count};
    if (!choose_frame(session, &frame) || !start_stream(session, frame, &evidence)) {
        return false;
    }
    const int64_t silence_ns = session_bits_ns(
        session, SILENT_ATTEMPTS * (wire_encode(&frame).length_bits + GAP_PASSIVE_RETRY_BITS));
    const int64_t deadline_ns =
        session_now_ns(session) + MOST_PERIODS * later_of(session_period_ns(session), silence_ns / 2);
    const uint64_t old_drops = drops(session);
    for (int64_t now_ns = 0; now_ns < deadline_ns && drops(session) == old_drops;) {
        if (!session_sleep(session, silence_ns / LOOKS_PER_SILENCE)) {
            return false;
        }
        now_ns = session_now_ns(session);
        if (!session_fetch(session, SOURCE_ADAPTER)) {
            return false;
        }
        weigh_frames(session, &evidence);
        /* An adapter that is bus-off itself explains any silence. */
        if (session->traffic.saw_bus_off || session->snapshot.adapter_state == STATE_BUS_OFF) {
            evidence.errors_to_passive = 0;
            if (!traffic_flush(session) || !start_stream(session, frame, &evidence)) {
                return false;
            }
            continue;
        }
        weigh_adapter(session, &evidence);
        if (session->snapshot.adapter_state == STATE_PASSIVE && session->traffic.in_flight > 0 &&
            now_ns - evidence.heard_ns >= silence_ns + session_latency_ns(session)) {
            open_window_at(session, evidence.heard);
            return true;
        }
        /* Twice what it takes leaves room for frames that were on their way. */
        if (evidence.least_tec >= 2 * BUS_OFF_COUNT && evidence.sent_since_overdue) {
            open_window_at(session, evidence.overdue_since);
            return true;
        }
    }
    return error_set(
        &session->error, "the fault collision was not shown to land: %s",
        drops(session) != old_drops
            ? "the rig dropped frames meanwhile"
            : "the board never fell silent, and too few errors showed; the adapter must send back to back");
}

/* The first link-down ends the fault. A second empties the adapter, which the board need not wait for. */
static bool stop_colliding(struct session *session)
{
    const bool holds_frames = session->traffic.in_flight > 0;
    session->traffic.in_flight = 0;
    if (!traffic_flush(session)) {
        return false;
    }
    session->faults.ended_ns = session_now_ns(session);
    return !holds_frames || (session_sleep(session, MILLISECOND_NS) && traffic_flush(session));
}

const struct fault_kind fault_collision = {.name = "collision",
                                           .abilities =
                                               ABLE(ADAPTER_STATE) | ABLE(PACED_ECHO) | ABLE(OWN_BUS),
                                           .needs_periodic_frame = true,
                                           .inject = collide,
                                           .undo = stop_colliding};
