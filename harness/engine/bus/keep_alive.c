#include "engine/bus/keep_alive.h"

#include "can/wire.h"
#include "engine/bus/traffic.h"

#define SHORTEST_ROUND_NS (20 * MILLISECOND_NS)
#define FIRMWARE_REACTION_NS (2 * MILLISECOND_NS)
#define BOOT_POLL_NS (2 * MILLISECOND_NS)
#define LONGEST_COUNTING_NS (50 * MILLISECOND_NS)

enum {
    /* Faults under which a frame would be lost, or would change what the test measures. */
    BUS_OFF_FAULTS = 1U << FAULT_SHORT | 1U << FAULT_FORCE_BIT | 1U << FAULT_COLLISION | 1U << FAULT_TX_OPEN,
    FIFO_FAULTS = 1U << FAULT_STALL | 1U << FAULT_PAUSE_RECEIVING,
    BARRING_FAULTS =
        BUS_OFF_FAULTS | FIFO_FAULTS | 1U << FAULT_NO_ACK | 1U << FAULT_RETRY_TRAIN | 1U << FAULT_SKEW,
    /* The first frame after a fault may have waited in a mailbox since before the node stopped. */
    FRAMES_AFTER_LAPSE = 2,
    SETTLING_FRAMES = 4,
    ATTEMPTS_TO_PASSIVE = 16,
    /* Missing ACKs leave TEC at up to 136, and each good frame takes one off. */
    MOST_BLIND_FRAMES = 10
};

/* Keep-alives and start-up frames are numbered through, in that order. */
static size_t frame_count(const struct target *target)
{
    return target->keep_alive_count + target->startup_frame_count;
}

static const struct frame *frame_at(const struct target *target, size_t index)
{
    return index < target->keep_alive_count ? &target->keep_alives[index].frame
                                            : &target->startup_frames[index - target->keep_alive_count];
}

static bool is_barred(const struct session *session)
{
    const struct traffic *traffic = &session->traffic;
    return (session->faults.active & BARRING_FAULTS) != 0 || traffic->listen_only || traffic->skew != 0 ||
           traffic->applied[0].listen_only || traffic->applied[0].bitrate != session->target->bitrate;
}

/* Longer than a period, in case each start-up frame makes the node begin its period anew. */
static int64_t round_ns(const struct session *session)
{
    return later_of(SHORTEST_ROUND_NS, session_period_ns(session) * 3 / 2 + 2 * session_latency_ns(session));
}

static void plan_start(struct session *session, uint32_t frames_wanted)
{
    struct upkeep *upkeep = &session->upkeep;
    const struct target *target = session->target;
    upkeep->frames_wanted = frames_wanted;
    upkeep->rounds_left =
        target->startup_frame_count > 0 ? (uint32_t)(target->boot_time_ns / round_ns(session)) + 2 : 0;
    upkeep->round_left = 0;
    upkeep->round_due_ns = session_now_ns(session);
    upkeep->prompted_ns = INT64_MAX;
}

void upkeep_begin(struct session *session)
{
    session->upkeep.enabled = frame_count(session->target) > 0;
    upkeep_restart(session);
}

void upkeep_suspend(struct session *session)
{
    session->upkeep.suspended = true;
}

void upkeep_restart(struct session *session)
{
    struct upkeep *upkeep = &session->upkeep;
    upkeep->suspended = upkeep->may_be_bus_off = false;
    upkeep->never_started = session->target->startup_frame_count > 0;
    upkeep->neglect = NEGLECT_NONE;
    upkeep->counted = 0;
    upkeep->booting = true;
    upkeep->restarted_ns = upkeep->looked_ns = session_now_ns(session);
    for (size_t i = 0; i < session->target->keep_alive_count; i++) {
        struct upkeep_frame *state = &upkeep->frames[i];
        state->due_ns = state->sent_ns = state->offered_ns = session_now_ns(session);
        state->arrives_ns = 0;
    }
    plan_start(session, 1);
}

bool upkeep_is_starting(const struct session *session)
{
    const struct upkeep *upkeep = &session->upkeep;
    return upkeep->enabled && upkeep->rounds_left + upkeep->round_left > 0;
}

int64_t upkeep_start_delay_ns(const struct session *session)
{
    return session->target->startup_frame_count > 0 ? 2 * round_ns(session) : 0;
}

static void observe_board(struct session *session, const struct seen_frame *seen)
{
    struct upkeep *upkeep = &session->upkeep;
    const struct target *target = session->target;
    if (!seen->acknowledged || !target_transmits(target, seen->frame.id)) {
        return;
    }
    const int64_t sent_after_ns = seen->host_ns - session_latency_ns(session);
    upkeep->may_be_bus_off = upkeep->may_be_bus_off && sent_after_ns < upkeep->barred_ns;
    upkeep->unconfirmed = upkeep->unconfirmed && sent_after_ns < upkeep->handed_ns;
    if (target->send_count == 0 || seen->frame.id != target->sends[0].id) {
        return;
    }
    upkeep->periodic_ns = seen->host_ns;
    if (upkeep->frames_wanted > 0 && seen->host_ns > upkeep->prompted_ns && --upkeep->frames_wanted == 0) {
        upkeep->rounds_left = 0;
        upkeep->never_started = false;
    }
}

void upkeep_observe(struct session *session, struct seen_frame *seen)
{
    struct upkeep *upkeep = &session->upkeep;
    if (upkeep->enabled && seen_from_board(seen)) {
        observe_board(session, seen);
    }
    for (size_t i = 0; seen_echo(seen) && i < frame_count(session->target); i++) {
        struct upkeep_frame *state = &upkeep->frames[i];
        if (state->awaits_echo && frame_equal(&seen->frame, frame_at(session->target, i))) {
            state->awaits_echo = false;
            seen->kind = SEEN_KEEP_ALIVE;
            upkeep->counted += state->is_counted;
            upkeep->echoed_ns = seen->host_ns;
            state->arrives_ns =
                earlier_of(state->arrives_ns,
                           seen->host_ns + session_bits_ns(session, SETTLING_FRAMES * LONGEST_FRAME_BITS));
        }
    }
}

void upkeep_forget_queue(struct session *session)
{
    struct upkeep *upkeep = &session->upkeep;
    for (size_t i = 0; i < frame_count(session->target); i++) {
        upkeep->frames[i].awaits_echo = false;
    }
    upkeep->unconfirmed = upkeep->is_stuck = false;
}

static bool awaits_echo(const struct session *session)
{
    bool awaits = false;
    for (size_t i = 0; i < frame_count(session->target); i++) {
        awaits = awaits || session->upkeep.frames[i].awaits_echo;
    }
    return awaits;
}

/* An echo is no ACK, so with a silent board only the adapter's state shows that it is still retrying. */
static bool look_at_adapter(struct session *session, enum node_state *state)
{
    struct adapter *adapter = session->rig->adapters[0];
    struct adapter_status status = {.state = STATE_ACTIVE};
    const bool looked = !session->upkeep.unconfirmed || !(adapter->abilities & ABLE(ADAPTER_STATE)) ||
                        adapter->ops->status(adapter, &status, &session->error);
    *state = status.state == STATE_PASSIVE && session->traffic.one_shot ? STATE_ACTIVE : status.state;
    return looked;
}

/* A frame that the adapter keeps offering to a deaf node is not withheld, but the node lapses all the same.
 */
static void note_lapses(struct session *session, int64_t now_ns, bool barred)
{
    struct upkeep *upkeep = &session->upkeep;
    bool lapsed = false;
    for (size_t i = 0; i < session->target->keep_alive_count; i++) {
        struct upkeep_frame *state = &upkeep->frames[i];
        const int64_t timeout_ns = session->target->keep_alives[i].timeout_ns;
        /* One that a fault overtook, as in the queue behind a flood, may be lost. */
        if (barred && now_ns < state->arrives_ns) {
            state->sent_ns = state->offered_ns = state->earlier_ns;
            state->due_ns = now_ns;
            state->arrives_ns = 0;
        }
        state->offered_ns = upkeep->is_stuck && !barred ? now_ns : state->offered_ns;
        lapsed = lapsed || now_ns - state->sent_ns > timeout_ns;
        if (now_ns - state->offered_ns > timeout_ns && upkeep->neglect == NEGLECT_NONE) {
            upkeep->neglect = upkeep->barred_ns > state->offered_ns ? NEGLECT_FOR_FAULT : NEGLECT_BY_ACCIDENT;
        }
    }
    if (lapsed) {
        plan_start(session, FRAMES_AFTER_LAPSE);
    }
    if (upkeep->never_started && barred) {
        upkeep->neglect = NEGLECT_FOR_FAULT;
    }
    if (upkeep->neglect != NEGLECT_NONE) {
        upkeep->last_neglect = upkeep->neglect;
        upkeep->neglected_ns = now_ns;
    }
    if (!lapsed && !upkeep_is_starting(session) &&
        (upkeep->frames_wanted == 0 || now_ns - upkeep->prompted_ns > session->target->boot_time_ns)) {
        upkeep->neglect = NEGLECT_NONE;
        upkeep->never_started = false;
    }
}

/* Retries would slow a board that counts its way out of bus-off, so frames wait for as long as they may. */
static bool leaves_bus_idle(const struct session *session, int64_t now_ns)
{
    const struct upkeep *upkeep = &session->upkeep;
    if (!upkeep->may_be_bus_off) {
        return now_ns - upkeep->barred_ns < FIRMWARE_REACTION_NS;
    }
    bool can_wait = session->target->send_count > 0 && !upkeep_is_starting(session);
    for (size_t i = 0; i < session->target->keep_alive_count; i++) {
        const struct keep_alive *keep_alive = &session->target->keep_alives[i];
        can_wait =
            can_wait && now_ns - upkeep->frames[i].sent_ns <
                            keep_alive->timeout_ns - (keep_alive->timeout_ns - keep_alive->every_ns) / 4;
    }
    return can_wait ||
           now_ns - upkeep->barred_ns < session_bits_ns(session, 2 * RECOVERY_RUNS * RECESSIVE_RUN_BITS);
}

/* How long before the board's periodic frame a keep-alive could still be on the wire in its way. */
static int64_t clearance_ns(const struct session *session)
{
    return 2 * session_latency_ns(session) + session_bits_ns(session, 2 * LONGEST_FRAME_BITS);
}

static bool would_delay_board(const struct session *session, int64_t now_ns)
{
    const int64_t until_frame_ns = session->upkeep.periodic_ns + session_period_ns(session) - now_ns;
    return session->target->send_count > 0 && until_frame_ns < clearance_ns(session) &&
           until_frame_ns > -clearance_ns(session);
}

/* The frame to send next, or -1. */
static int32_t next_due(struct session *session, int64_t now_ns)
{
    struct upkeep *upkeep = &session->upkeep;
    const struct target *target = session->target;
    if (upkeep->round_left == 0 && upkeep->rounds_left > 0 && now_ns >= upkeep->round_due_ns) {
        upkeep->rounds_left--;
        upkeep->round_left = (uint32_t)frame_count(target);
    }
    for (size_t i = 0; i < target->keep_alive_count; i++) {
        const struct keep_alive *keep_alive = &target->keep_alives[i];
        const int64_t grace_ns =
            would_delay_board(session, now_ns)
                ? earlier_of(2 * clearance_ns(session), (keep_alive->timeout_ns - keep_alive->every_ns) / 2)
                : 0;
        if (now_ns >= upkeep->frames[i].due_ns + grace_ns) {
            return (int32_t)i;
        }
    }
    return upkeep->round_left > 0 ? (int32_t)(frame_count(target) - upkeep->round_left) : -1;
}

static void note_sent(struct session *session, size_t index, int64_t now_ns)
{
    struct upkeep *upkeep = &session->upkeep;
    const struct target *target = session->target;
    struct upkeep_frame *state = &upkeep->frames[index];
    state->awaits_echo = upkeep->unconfirmed = true;
    state->earlier_ns = state->sent_ns;
    state->arrives_ns = INT64_MAX;
    state->sent_ns = state->offered_ns = upkeep->handed_ns = now_ns;
    upkeep->crowded_ns = would_delay_board(session, now_ns) ? now_ns : upkeep->crowded_ns;
    if (index < target->keep_alive_count) {
        state->due_ns = now_ns + target->keep_alives[index].every_ns;
    }
    if (upkeep->round_left == frame_count(target) - index && --upkeep->round_left == 0) {
        upkeep->round_due_ns = now_ns + round_ns(session);
        upkeep->prompted_ns = earlier_of(upkeep->prompted_ns, now_ns);
    } else if (target->startup_frame_count == 0) {
        upkeep->prompted_ns = earlier_of(upkeep->prompted_ns, now_ns);
    }
}

static bool hand_over(struct session *session, size_t index, bool *taken)
{
    struct adapter *adapter = session->rig->adapters[0];
    size_t count = 0;
    if (!adapter->ops->send(adapter, frame_at(session->target, index), 1, &count, &session->error)) {
        return false;
    }
    *taken = count > 0;
    if (*taken) {
        session->traffic.in_flight++;
        note_sent(session, index, session_now_ns(session));
    }
    return true;
}

/*
 * An error-passive adapter may be retrying, or may only need good frames to come back. A paced echo tells
 * which; without one, a few frames are risked.
 */
static bool adapter_takes_more(struct session *session, enum node_state state)
{
    struct upkeep *upkeep = &session->upkeep;
    upkeep->unheard_ns = state != STATE_ACTIVE ? session_now_ns(session) : upkeep->unheard_ns;
    upkeep->is_stuck = state != STATE_BUS_OFF && awaits_echo(session);
    if (upkeep->is_stuck || state == STATE_BUS_OFF) {
        return false;
    }
    upkeep->blind_frames = state == STATE_PASSIVE ? upkeep->blind_frames + 1 : 0;
    if (state == STATE_PASSIVE && !upkeep_is_starting(session)) {
        plan_start(session, FRAMES_AFTER_LAPSE); /* a node that was deaf may have lapsed */
    }
    return session_has(session, ABLE(PACED_ECHO)) || upkeep->blind_frames <= MOST_BLIND_FRAMES;
}

/* Frames that nobody acknowledges would make the adapter error-passive, and fill the bus with error flags. */
static bool watch_boot(struct session *session)
{
    struct upkeep *upkeep = &session->upkeep;
    const struct probe *probe = session->rig->chip.probe;
    const int64_t now_ns = session_now_ns(session);
    if (probe == NULL || probe->has_failed || session->traffic.stream.remaining > 0 ||
        now_ns - upkeep->restarted_ns > session->target->boot_time_ns) {
        upkeep->booting = false;
        upkeep->unheard_ns = now_ns;
    } else if (!session->undoing && !upkeep->paused && now_ns - upkeep->looked_ns >= BOOT_POLL_NS) {
        bool started = false;
        if (!chip_is_started(&session->rig->chip, &started, &session->error)) {
            return false;
        }
        upkeep->booting = !started;
        upkeep->looked_ns = session_now_ns(session);
    }
    /* A node that is not listening yet misses nothing. */
    for (size_t i = 0; i < session->target->keep_alive_count; i++) {
        upkeep->frames[i].sent_ns = upkeep->frames[i].offered_ns = now_ns;
    }
    return true;
}

bool upkeep_feed(struct session *session, bool *waiting)
{
    struct upkeep *upkeep = &session->upkeep;
    *waiting = false;
    if (!upkeep->enabled || upkeep->suspended) {
        return true;
    }
    const int64_t now_ns = session_now_ns(session);
    const bool barred = is_barred(session);
    upkeep->barred_ns = barred ? now_ns : upkeep->barred_ns;
    upkeep->may_be_bus_off |= (session->faults.active & BUS_OFF_FAULTS) != 0;
    if (upkeep->booting && !barred && !watch_boot(session)) {
        return false;
    }
    note_lapses(session, now_ns, barred);
    const int32_t index = barred || upkeep->booting || upkeep->paused || leaves_bus_idle(session, now_ns)
                              ? -1
                              : next_due(session, now_ns);
    enum node_state state = STATE_ACTIVE;
    if (index < 0 || !look_at_adapter(session, &state)) {
        return index < 0;
    }
    if (!adapter_takes_more(session, state)) {
        return true;
    }
    bool taken = false;
    const bool handed = hand_over(session, (size_t)index, &taken);
    *waiting = !taken;
    return handed;
}

int64_t upkeep_wake_ns(const struct session *session)
{
    const struct upkeep *upkeep = &session->upkeep;
    if (!upkeep->enabled || upkeep->suspended || upkeep->paused || is_barred(session)) {
        return INT64_MAX;
    }
    int64_t due_ns = upkeep->round_left > 0 ? 0 : upkeep->rounds_left > 0 ? upkeep->round_due_ns : INT64_MAX;
    for (size_t i = 0; i < session->target->keep_alive_count; i++) {
        due_ns = earlier_of(due_ns, upkeep->frames[i].due_ns);
    }
    return later_of(due_ns, session_now_ns(session) + MILLISECOND_NS);
}

static int64_t settled_ns(const struct session *session)
{
    const struct upkeep *upkeep = &session->upkeep;
    return later_of(upkeep->handed_ns + session_latency_ns(session), upkeep->echoed_ns) +
           session_bits_ns(session, SETTLING_FRAMES * LONGEST_FRAME_BITS) + FIRMWARE_REACTION_NS;
}

bool upkeep_settle(struct session *session)
{
    struct upkeep *upkeep = &session->upkeep;
    const bool was_paused = upkeep->paused;
    bool waited = true;
    upkeep->paused = true;
    while (upkeep->enabled && waited && session_now_ns(session) < settled_ns(session)) {
        waited = session_turn(session, settled_ns(session));
    }
    upkeep->paused = was_paused;
    return waited;
}

/* What a deaf node left in the adapter before the fault would go on being repeated throughout it. */
static bool drop_stuck_frames(struct session *session)
{
    struct upkeep *upkeep = &session->upkeep;
    enum node_state state = STATE_ACTIVE;
    if (!look_at_adapter(session, &state)) {
        return false;
    }
    if (state != STATE_ACTIVE || awaits_echo(session)) {
        upkeep_forget_queue(session);
        return traffic_flush(session);
    }
    upkeep->unconfirmed =
        session_now_ns(session) <
        settled_ns(session) + session_bits_ns(session, ATTEMPTS_TO_PASSIVE * LONGEST_FRAME_BITS);
    return true;
}

bool upkeep_make_way(struct session *session)
{
    const struct upkeep *upkeep = &session->upkeep;
    const uint32_t active = session->faults.active;
    if (!upkeep->enabled || session->traffic.stream.remaining > 0 ||
        fault_is_active(session, FAULT_RETRY_TRAIN)) {
        return true;
    }
    if (active & BARRING_FAULTS) {
        return !upkeep->unconfirmed || !(active & BUS_OFF_FAULTS) || drop_stuck_frames(session);
    }
    return !(upkeep->planned_faults & (BUS_OFF_FAULTS | FIFO_FAULTS)) || upkeep_settle(session);
}

static bool read_received(struct session *session, uint32_t *count)
{
    struct probe *probe = session->rig->chip.probe;
    return probe->ops->read(probe, session->target->counter_addresses[COUNTER_RECEIVED], 4, count, 1,
                            &session->error);
}

static bool try_counting(struct session *session, size_t index)
{
    int64_t patience_ns = LONGEST_COUNTING_NS;
    for (size_t i = 0; i < session->target->keep_alive_count; i++) {
        const struct keep_alive *keep_alive = &session->target->keep_alives[i];
        patience_ns = earlier_of(patience_ns, (keep_alive->timeout_ns - keep_alive->every_ns) / 2);
    }
    uint32_t before = 0;
    bool taken = false;
    if (!upkeep_settle(session) || !read_received(session, &before) || !hand_over(session, index, &taken)) {
        return false;
    }
    uint32_t after = before;
    const int64_t deadline_ns = session_now_ns(session) + patience_ns;
    do {
        if (!upkeep_settle(session) || !session_sleep(session, MILLISECOND_NS) ||
            !read_received(session, &after)) {
            return false;
        }
    } while (after == before && session_now_ns(session) < deadline_ns);
    session->upkeep.frames[index].is_counted = after != before;
    return taken || error_set(&session->error, "the adapter took no frame");
}

bool upkeep_learn_counting(struct session *session)
{
    struct upkeep *upkeep = &session->upkeep;
    bool tried = true;
    for (size_t i = 0; tried && !upkeep->knows_counting && i < frame_count(session->target); i++) {
        upkeep->paused = true;
        tried = try_counting(session, i);
        upkeep->paused = false;
        tried = tried && session_sleep(session, SHORTEST_ROUND_NS);
    }
    upkeep->knows_counting = tried;
    return tried;
}
