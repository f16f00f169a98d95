#include "engine/bus/keep_alive.h"

#include "can/wire.h"
#include "engine/bus/traffic.h"
#include "engine/faults/faults.h"

#define BOOT_POLL_NS (2 * MILLISECOND_NS)
#define LONGEST_COUNTING_NS (50 * MILLISECOND_NS)
#define PAUSE_AFTER_COUNTING_NS (20 * MILLISECOND_NS)

enum {
    ATTEMPTS_TO_PASSIVE = 16,
    /* Missing ACKs leave TEC at up to 136, and each good frame takes one off. */
    MOST_BLIND_FRAMES = 10
};

/* What is known of the last frames that the adapter was given. */
struct handover {
    int64_t handed_ns, echoed_ns;
    bool unconfirmed; /* nothing shows yet that the last one left the adapter */
    bool is_stuck;
    uint32_t blind_frames; /* offered in a row to an error-passive adapter */
    int64_t unheard_ns;    /* when one may last have gone to a node that was not listening */
};

/* The share of these frames in the firmware's receive counter. */
struct counting {
    bool is_known;
    bool counts[2 * MOST_KEEP_ALIVES];
    uint32_t counted;
};

struct keep_alives {
    struct keep_alive_machine machine;
    struct handover handover;
    struct counting counting;
    uint32_t holds;
    int64_t looked_ns; /* at a booting node */
};

struct keep_alives *keep_alives_create(const struct target *target, int64_t latency_ns)
{
    struct keep_alives *self = heap_array(1, sizeof *self);
    self->machine = machine_create(target, latency_ns);
    return self;
}

void keep_alives_follow_latency(struct session *session)
{
    session->keep_alives->machine.latency_ns = session_latency_ns(session);
}

enum keep_alive_state keep_alives_state(const struct session *session)
{
    return session->keep_alives->machine.state;
}

static bool node_is_powered(const struct session *session)
{
    return keep_alives_state(session) != KEEP_ALIVES_OFF && keep_alives_state(session) != NODE_DOWN;
}

static bool is_barred(const struct session *session)
{
    return faults_any_active(session, FAULT_BARS_KEEP_ALIVES) || !traffic_is_nominal(session);
}

void keep_alives_begin(struct session *session)
{
    machine_begin(&session->keep_alives->machine, session_now_ns(session));
    keep_alives_restart(session);
}

void keep_alives_suspend(struct session *session)
{
    machine_node_halted(&session->keep_alives->machine);
}

void keep_alives_restart(struct session *session)
{
    struct keep_alives *self = session->keep_alives;
    self->counting.counted = 0;
    self->looked_ns = session_now_ns(session);
    machine_node_released(&self->machine, self->looked_ns);
}

void keep_alives_hold(struct session *session)
{
    session->keep_alives->holds++;
}

void keep_alives_release(struct session *session)
{
    session->keep_alives->holds--;
}

bool keep_alives_are_starting(const struct session *session)
{
    return machine_is_starting(&session->keep_alives->machine);
}

int64_t keep_alives_start_delay_ns(const struct session *session)
{
    return session->target->startup_frame_count > 0 ? 2 * machine_round_ns(&session->keep_alives->machine)
                                                    : 0;
}

void keep_alives_observe(struct session *session, struct seen_frame *seen)
{
    struct keep_alives *self = session->keep_alives;
    if (self->machine.state == KEEP_ALIVES_OFF) {
        return;
    }
    if (seen_from_board(seen) && seen->acknowledged && target_transmits(session->target, seen->frame.id)) {
        machine_board_heard(&self->machine, seen);
        self->handover.unconfirmed &= seen->host_ns - session_latency_ns(session) < self->handover.handed_ns;
    }
    const int32_t index = seen_echo(seen) ? machine_frame_echoed(&self->machine, seen) : NO_FRAME_DUE;
    if (index != NO_FRAME_DUE) {
        seen->kind = SEEN_KEEP_ALIVE;
        self->counting.counted += self->counting.counts[index];
        self->handover.echoed_ns = seen->host_ns;
    }
}

void keep_alives_forget_queue(struct session *session)
{
    struct keep_alives *self = session->keep_alives;
    machine_queue_lost(&self->machine);
    self->handover.unconfirmed = self->handover.is_stuck = false;
}

void keep_alives_doubt(struct session *session, int64_t since_ns)
{
    const int64_t now_ns = session_now_ns(session);
    for (size_t i = 0; i < session->target->keep_alive_count; i++) {
        const struct keep_alive *keep_alive = &session->target->keep_alives[i];
        if (now_ns - since_ns + keep_alive->every_ns > keep_alive->timeout_ns) {
            machine_node_was_deaf(&session->keep_alives->machine, now_ns);
        }
    }
}

/* An echo is no ACK, so with a silent board only the adapter's state shows that it is still retrying. */
static bool look_at_adapter(struct session *session, enum node_state *state)
{
    struct adapter *adapter = session->rig->adapters[0];
    struct adapter_status status = {.state = STATE_ACTIVE};
    const bool looked = !session->keep_alives->handover.unconfirmed ||
                        !(adapter->abilities & ABLE(ADAPTER_STATE)) ||
                        adapter->ops->status(adapter, &status, &session->error);
    *state = status.state == STATE_PASSIVE && traffic_is_one_shot(session) ? STATE_ACTIVE : status.state;
    return looked;
}

static bool hand_over(struct session *session, size_t index, bool *taken)
{
    struct keep_alives *self = session->keep_alives;
    if (!traffic_slip_in(session, machine_frame(&self->machine, index), taken)) {
        return false;
    }
    if (*taken) {
        self->handover.unconfirmed = true;
        self->handover.handed_ns = session_now_ns(session);
        machine_frame_sent(&self->machine, index, self->handover.handed_ns);
    }
    return true;
}

/*
 * An error-passive adapter may be retrying, or may only need good frames to come back. A paced echo tells
 * which; without one, a few frames are risked.
 */
static bool adapter_takes_more(struct session *session, enum node_state state)
{
    struct keep_alives *self = session->keep_alives;
    struct handover *handover = &self->handover;
    handover->unheard_ns = state != STATE_ACTIVE ? session_now_ns(session) : handover->unheard_ns;
    handover->is_stuck = state != STATE_BUS_OFF && machine_awaits_echo(&self->machine);
    if (handover->is_stuck || state == STATE_BUS_OFF) {
        return false;
    }
    handover->blind_frames = state == STATE_PASSIVE ? handover->blind_frames + 1 : 0;
    if (state == STATE_PASSIVE) {
        machine_node_was_deaf(&self->machine, session_now_ns(session));
    }
    return session_has(session, ABLE(PACED_ECHO)) || handover->blind_frames <= MOST_BLIND_FRAMES;
}

/* Frames that nobody acknowledges would make the adapter error-passive, and fill the bus with error flags. */
static bool watch_boot(struct session *session)
{
    struct keep_alives *self = session->keep_alives;
    const struct probe *probe = session->rig->chip.probe;
    const int64_t now_ns = session_now_ns(session);
    bool has_booted = probe == NULL || probe->has_failed || traffic_pending(session) > 0 ||
                      now_ns - self->machine.restarted_ns > session->target->boot_time_ns;
    if (has_booted) {
        self->handover.unheard_ns = now_ns;
    } else if (!session->undoing && self->holds == 0 && now_ns - self->looked_ns >= BOOT_POLL_NS) {
        if (!chip_is_started(&session->rig->chip, &has_booted, &session->error)) {
            return false;
        }
        self->looked_ns = session_now_ns(session);
    }
    machine_node_booting(&self->machine, now_ns, has_booted);
    return true;
}

bool keep_alives_feed(struct session *session, bool *waiting)
{
    struct keep_alives *self = session->keep_alives;
    *waiting = false;
    if (!node_is_powered(session)) {
        return true;
    }
    const int64_t now_ns = session_now_ns(session);
    const struct obstacles obstacles = {.barred = is_barred(session),
                                        .breaks_sending = faults_any_active(session, FAULT_BREAKS_SENDING),
                                        .stuck = self->handover.is_stuck};
    if (self->machine.state == NODE_BOOTING && !obstacles.barred && !watch_boot(session)) {
        return false;
    }
    machine_time_passed(&self->machine, now_ns, obstacles);
    const int32_t index =
        obstacles.barred || self->holds > 0 ? NO_FRAME_DUE : machine_next_frame(&self->machine, now_ns);
    if (index == NO_FRAME_DUE) {
        return true;
    }
    enum node_state state = STATE_ACTIVE;
    if (!look_at_adapter(session, &state)) {
        return false;
    }
    if (!adapter_takes_more(session, state)) {
        return true;
    }
    bool taken = false;
    const bool handed = hand_over(session, (size_t)index, &taken);
    *waiting = !taken;
    return handed;
}

int64_t keep_alives_wake_ns(const struct session *session)
{
    const struct keep_alives *self = session->keep_alives;
    if (!node_is_powered(session) || self->holds > 0 || is_barred(session)) {
        return INT64_MAX;
    }
    return later_of(machine_due_ns(&self->machine), session_now_ns(session) + MILLISECOND_NS);
}

static int64_t settled_ns(const struct session *session)
{
    const struct handover *handover = &session->keep_alives->handover;
    return later_of(handover->handed_ns + session_latency_ns(session), handover->echoed_ns) +
           session_frames_ns(session, SETTLING_FRAMES) + FIRMWARE_REACTION_NS;
}

bool keep_alives_settle(struct session *session)
{
    bool waited = true;
    keep_alives_hold(session);
    while (keep_alives_state(session) != KEEP_ALIVES_OFF && waited &&
           session_now_ns(session) < settled_ns(session)) {
        waited = session_turn(session, settled_ns(session));
    }
    keep_alives_release(session);
    return waited;
}

/* What a deaf node left in the adapter before the fault would go on being repeated throughout it. */
static bool drop_stuck_frames(struct session *session)
{
    struct keep_alives *self = session->keep_alives;
    enum node_state state = STATE_ACTIVE;
    if (!look_at_adapter(session, &state)) {
        return false;
    }
    if (state != STATE_ACTIVE || machine_awaits_echo(&self->machine)) {
        keep_alives_forget_queue(session);
        return traffic_flush(session);
    }
    self->handover.unconfirmed =
        session_now_ns(session) < settled_ns(session) + session_frames_ns(session, ATTEMPTS_TO_PASSIVE);
    return true;
}

bool keep_alives_make_way(struct session *session)
{
    if (keep_alives_state(session) == KEEP_ALIVES_OFF || traffic_pending(session) > 0 ||
        fault_is_active(session, FAULT_RETRY_TRAIN)) {
        return true;
    }
    if (faults_any_active(session, FAULT_BARS_KEEP_ALIVES)) {
        return !session->keep_alives->handover.unconfirmed ||
               !faults_any_active(session, FAULT_BREAKS_SENDING) || drop_stuck_frames(session);
    }
    return !(session->test.planned_faults & faults_with(FAULT_BREAKS_SENDING | FAULT_FILLS_FIFO)) ||
           keep_alives_settle(session);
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
    if (!keep_alives_settle(session) || !read_received(session, &before) ||
        !hand_over(session, index, &taken)) {
        return false;
    }
    uint32_t after = before;
    const int64_t deadline_ns = session_now_ns(session) + patience_ns;
    do {
        if (!keep_alives_settle(session) || !session_sleep(session, MILLISECOND_NS) ||
            !read_received(session, &after)) {
            return false;
        }
    } while (after == before && session_now_ns(session) < deadline_ns);
    session->keep_alives->counting.counts[index] = after != before;
    return taken || error_set(&session->error, "the adapter took no frame");
}

bool keep_alives_learn_counting(struct session *session)
{
    struct keep_alives *self = session->keep_alives;
    bool tried = true;
    for (size_t i = 0; tried && !self->counting.is_known && i < machine_frame_count(&self->machine); i++) {
        keep_alives_hold(session);
        tried = try_counting(session, i);
        keep_alives_release(session);
        tried = tried && session_sleep(session, PAUSE_AFTER_COUNTING_NS);
    }
    self->counting.is_known = tried;
    return tried;
}

uint32_t keep_alives_counted(const struct session *session)
{
    return session->keep_alives->counting.counted;
}

struct interference keep_alives_interference(const struct session *session, int64_t since_ns)
{
    const struct keep_alive_machine *machine = &session->keep_alives->machine;
    if (machine->state == KEEP_ALIVES_OFF) {
        return (struct interference){.neglect = NEGLECT_NONE};
    }
    return (struct interference){
        .start_up_barred = machine->never_started && machine->neglect == NEGLECT_FOR_FAULT,
        .neglect = machine->neglected_ns >= since_ns ? machine->last_neglect : NEGLECT_NONE,
        .crowded = machine->crowded_ns >= since_ns,
        .unacknowledged = session->keep_alives->handover.unheard_ns >= since_ns};
}
