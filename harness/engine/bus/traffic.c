#include "engine/bus/traffic.h"

#include <math.h>

#include "can/error_frame.h"
#include "can/payload.h"
#include "can/wire.h"
#include "engine/bus/flow_control.h"
#include "engine/bus/keep_alive.h"

/* Drivers round a rate silently, by up to 5 %. Beyond this the rig would cause errors of its own. */
#define LARGEST_ROUNDING 0.001

enum {
    MOST_RECORDED_FRAMES = 4000000 /* about 400 MB */
};

struct traffic {
    /* Wanted. */
    bool listen_only;
    bool second_acknowledges;
    bool one_shot, bus_errors;
    double skew, data_skew;
    bool fd;
    double sample_point, data_sample_point; /* the board's, or 0 */

    struct adapter_setup applied[MAX_ADAPTERS];
    /* Frames that reached the host before the last change belong to the setting before it. */
    int64_t changed_ns;
    bool was_acknowledging, is_acknowledging;
    float old_skew, new_skew;
    uint8_t link;
    bool has_stale_state; /* the driver has taken it from a leftover */

    struct stream stream;
    struct flow_control flow_control;
    uint32_t next_number;
    uint32_t in_flight; /* handed to the adapter and not yet echoed */
    int64_t progress_ns;
    uint64_t host_drops_counted;
    bool saw_bus_off;
};

struct traffic *traffic_create(void)
{
    return heap_array(1, sizeof(struct traffic));
}

void traffic_want_listening(struct session *session, bool listen_only)
{
    session->traffic->listen_only = listen_only;
}

void traffic_want_second_ack(struct session *session, bool acknowledges)
{
    session->traffic->second_acknowledges = acknowledges;
}

void traffic_want_bus_errors(struct session *session, bool reported)
{
    session->traffic->bus_errors = reported;
}

void traffic_want_one_shot(struct session *session, bool one_shot)
{
    session->traffic->one_shot = one_shot;
}

void traffic_want_skew(struct session *session, double skew)
{
    session->traffic->skew = skew;
}

void traffic_want_data_skew(struct session *session, double skew)
{
    session->traffic->data_skew = skew;
}

void traffic_want_fd(struct session *session, bool fd)
{
    session->traffic->fd = fd;
}

void traffic_want_sample_points(struct session *session, double nominal, double data)
{
    session->traffic->sample_point = nominal;
    session->traffic->data_sample_point = data;
}

bool traffic_follows_board(const struct session *session)
{
    return session->traffic->sample_point > 0;
}

void traffic_assume_in_flight(struct session *session, uint32_t frames)
{
    session->traffic->in_flight = frames;
}

bool traffic_only_listens(const struct session *session)
{
    return session->traffic->listen_only;
}

bool traffic_is_one_shot(const struct session *session)
{
    return session->traffic->one_shot;
}

uint64_t traffic_pending(const struct session *session)
{
    return session->traffic->stream.remaining;
}

uint32_t traffic_in_flight(const struct session *session)
{
    return session->traffic->in_flight;
}

bool traffic_saw_bus_off(const struct session *session)
{
    return session->traffic->saw_bus_off;
}

uint32_t traffic_next_number(const struct session *session)
{
    return session->traffic->next_number;
}

uint32_t traffic_take_number(struct session *session)
{
    return session->traffic->next_number++;
}

bool traffic_is_nominal(const struct session *session)
{
    const struct traffic *traffic = session->traffic;
    return !traffic->listen_only && traffic->skew == 0 && traffic->data_skew == 0 &&
           !traffic->applied[0].listen_only && traffic->applied[0].bitrate == session->target->bitrate;
}

bool traffic_is_stalled_since(const struct session *session, int64_t since_ns)
{
    return session->traffic->in_flight > 0 && session->traffic->progress_ns < since_ns;
}

int64_t traffic_reserve_ns(const struct session *session)
{
    return session_bits_ns(
        session, (double)session->traffic->in_flight *
                     wire_occupied_bits(&session->traffic->stream.frame, target_speedup(session->target)));
}

static void account_for(struct session *session, const struct seen_frame *seen)
{
    struct traffic *traffic = session->traffic;
    if (seen_echo(seen)) {
        traffic->in_flight -= traffic->in_flight > 0;
        traffic->progress_ns = seen->host_ns;
    } else if (seen->kind == SEEN_ERROR && seen->channel == 0) {
        session->test.record.adapter_drops += error_frame_is_overflow(&seen->frame);
        traffic->saw_bus_off |= error_frame_is_bus_off(&seen->frame);
    }
}

/* Some adapters keep what was waiting for the host when the link went down, and deliver it after the link-up.
 */
static bool is_leftover(const struct adapter *adapter, const struct seen_frame *seen)
{
    /* A stamp that is far older tells of a wrong clock, and must not cost every frame. */
    return seen->hardware_stamp && seen->stamp_ns < adapter->down_stamp_ns &&
           seen->stamp_ns > adapter->down_stamp_ns - SECOND_NS;
}

static void take(struct session *session, struct seen_frame seen, size_t channel)
{
    const struct traffic *traffic = session->traffic;
    const bool is_old = seen.host_ns < traffic->changed_ns;
    seen.channel = (uint8_t)channel;
    seen.link = (uint8_t)(traffic->link - is_old);
    seen.acknowledged = is_old ? traffic->was_acknowledging : traffic->is_acknowledging;
    seen.core_held = seen.host_ns >= session->held_from_ns &&
                     seen.host_ns - session_latency_ns(session) <= session->held_until_ns;
    seen.skew = is_old ? traffic->old_skew : traffic->new_skew;
    const struct adapter *adapter = session->rig->adapters[channel];
    if (adapter->config->ignores_stamps) {
        seen.hardware_stamp = false;
        seen.stamp_ns = seen.host_ns;
    } else if (adapter->stamps_at_start && seen.hardware_stamp && seen.kind != SEEN_ERROR) {
        seen.stamp_ns +=
            session_bits_ns(session, wire_frame_bits(&seen.frame, target_speedup(session->target)));
    }
    account_for(session, &seen);
    keep_alives_observe(session, &seen);
    flow_control_observe(&session->traffic->flow_control, &seen);
    record_add_frame(&session->test.record, &seen);
}

static bool receive_all(struct session *session, size_t channel)
{
    struct adapter *adapter = session->rig->adapters[channel];
    struct seen_frame batch[ADAPTER_BATCH];
    for (size_t count = 1; count > 0;) {
        if (!adapter->ops->receive(adapter, batch, &count, &session->error)) {
            return false;
        }
        if (session->test.record.frame_count >= MOST_RECORDED_FRAMES && count > 0) {
            if (session->undoing) {
                return true;
            }
            return error_set(
                &session->error,
                "this test has recorded %d frames, which is the limit; make it shorter, and use --repeat",
                MOST_RECORDED_FRAMES);
        }
        for (size_t i = 0; i < count; i++) {
            if (!is_leftover(adapter, &batch[i])) {
                take(session, batch[i], channel);
            } else if (channel == 0 && batch[i].kind == SEEN_ERROR) {
                session->traffic->has_stale_state |=
                    (batch[i].frame.id & (CAN_ERR_CRTL | CAN_ERR_BUSOFF)) != 0;
            }
        }
    }
    if (channel == 0) {
        session->test.record.host_drops += adapter->host_drops - session->traffic->host_drops_counted;
        session->traffic->host_drops_counted = adapter->host_drops;
    }
    return true;
}

static bool feed(struct session *session)
{
    struct traffic *traffic = session->traffic;
    struct stream *stream = &traffic->stream;
    struct adapter *adapter = session->rig->adapters[0];
    /* Where echoes do not tell what is still queued, the kernel's refusal is the only bound. */
    const size_t usual_room = adapter->abilities & ABLE(PACED_ECHO)
                                  ? adapter->queue.host_frames + adapter->queue.slots
                                  : ADAPTER_BATCH;
    const size_t room = stream->most_in_flight > 0 ? stream->most_in_flight : usual_room;
    struct frame batch[ADAPTER_BATCH];
    size_t count = 0;
    for (; count < stream->remaining && traffic->in_flight + count < room; count++) {
        batch[count] = stream->frame;
        if (stream->numbered) {
            payload_number(&batch[count], traffic->next_number + (uint32_t)count);
        }
    }
    const int64_t now_ns = session_now_ns(session);
    size_t taken = 0;
    if (count > 0 && !adapter->ops->send(adapter, batch, count, &taken, &session->error)) {
        return false;
    }
    for (size_t i = 0; stream->logs_requests && i < taken; i++) {
        take(session,
             (struct seen_frame){
                 .host_ns = now_ns, .stamp_ns = now_ns, .frame = batch[i], .kind = SEEN_REQUEST},
             0);
    }
    if (taken > 0) {
        const struct answer_rule *asked = session->test.asked;
        const struct frame *last = &batch[taken - 1];
        flow_control_asked(&traffic->flow_control, asked != NULL && rule_is_asked_by(asked, last)
                                                       ? asked
                                                       : target_rule_for(session->target, last));
    }
    stream->remaining -= taken;
    traffic->next_number += (uint32_t)taken;
    traffic->in_flight += (uint32_t)taken;
    return true;
}

int64_t traffic_wake_ns(const struct session *session)
{
    const struct flow_control *control = &session->traffic->flow_control;
    if (control->state != FLOW_CONTROL_DUE || !traffic_is_nominal(session)) {
        return INT64_MAX;
    }
    return later_of(control->due_ns, session_now_ns(session) + 100 * MICROSECOND_NS);
}

static bool feed_flow_control(struct session *session)
{
    struct flow_control *control = &session->traffic->flow_control;
    if (control->state != FLOW_CONTROL_DUE || session_now_ns(session) < control->due_ns ||
        !traffic_is_nominal(session)) {
        return true;
    }
    bool taken = false;
    const bool sent = traffic_slip_in(session, &control->frame, &taken);
    if (taken) {
        flow_control_sent(control);
    }
    return sent;
}

bool traffic_pump(struct session *session)
{
    for (size_t channel = 0; channel < session->rig->adapter_count; channel++) {
        if (!receive_all(session, channel)) {
            return false;
        }
    }
    /* The next free place in the queue goes to a keep-alive, or a flood would starve the node. */
    bool waiting = false;
    return feed_flow_control(session) && keep_alives_feed(session, &waiting) && (waiting || feed(session));
}

static double first_known(double read, double promised, double usual)
{
    if (read > 0) {
        return read;
    }
    return promised > 0 ? promised : usual;
}

/* Linux refuses a data rate below the nominal one, which a search or a jam may raise. */
static void add_data_phase(const struct session *session, size_t channel, struct adapter_setup *setup)
{
    const struct traffic *traffic = session->traffic;
    const struct target *target = session->target;
    setup->data_bitrate =
        fmax(setup->bitrate, target_data_bitrate(target) * (1 + (channel == 0 ? traffic->data_skew : 0)));
    setup->data_sample_point =
        first_known(traffic->data_sample_point, target->data_sample_point, USUAL_DATA_SAMPLE_POINT);
    setup->sample_point = first_known(traffic->sample_point, target->sample_point, USUAL_FD_SAMPLE_POINT);
}

static struct adapter_setup wanted_setup(const struct session *session, size_t channel)
{
    const struct traffic *traffic = session->traffic;
    const struct adapter *adapter = session->rig->adapters[channel];
    const bool wants_fd = traffic->fd || target_is_fd(session->target);
    const bool has_fd = (adapter->abilities & ABLE(FD)) != 0;
    /* The second adapter only listens unless it is asked to acknowledge, so that every rig acts alike. */
    const bool quiet =
        traffic->listen_only || (channel > 0 && !traffic->second_acknowledges) || (wants_fd && !has_fd);
    struct adapter_setup setup = {.bitrate =
                                      session->target->bitrate * (1 + (channel == 0 ? traffic->skew : 0)),
                                  .sample_point = adapter->config->sample_point,
                                  .listen_only = quiet && (adapter->abilities & ABLE(LISTEN_ONLY)),
                                  .one_shot = channel == 0 && traffic->one_shot,
                                  .bus_errors = channel == 0 && traffic->bus_errors};
    if (wants_fd && has_fd) {
        add_data_phase(session, channel, &setup);
    }
    return setup;
}

struct adapter_setup traffic_wanted_setup(const struct session *session)
{
    return wanted_setup(session, 0);
}

/* A lone board at a much higher rate never leaves the bus idle, and its registers show that. Always false. */
static bool explain_hang(struct session *session)
{
    const struct chip *chip = &session->rig->chip;
    struct error ignored;
    struct bit_timing timing;
    bool is_started = false;
    if (session_has(session, ABLE(TIMING_REGISTERS)) && chip->probe != NULL &&
        chip_is_started(chip, &is_started, &ignored) && is_started &&
        chip_read_timing(chip, &timing, &ignored) &&
        timing_bitrate(&timing) > session->target->bitrate * (1 + WIDEST_RATE_ERROR)) {
        error_set(&session->error,
                  "%s; the board's registers give %s from a clock of %s, so check the controller's clock "
                  "source and "
                  "prescaler first",
                  session->error.text, unit_format(timing_bitrate(&timing), UNIT_BITRATE).text,
                  unit_format(timing.clock_hz, UNIT_FREQUENCY).text);
    }
    return false;
}

static bool configure(struct session *session, size_t channel)
{
    struct traffic *traffic = session->traffic;
    struct adapter *adapter = session->rig->adapters[channel];
    const struct adapter_setup setup = wanted_setup(session, channel);
    const int64_t start_ns = session_now_ns(session);
    traffic->applied[channel] = (struct adapter_setup){0};
    if (!receive_all(session, channel) || !adapter->ops->configure(adapter, &setup, &session->error)) {
        return adapter->is_hung && explain_hang(session);
    }
    adapter_apply_overrides(adapter);
    const double skew = adapter->bitrate / session->target->bitrate - 1;
    if (setup.bitrate == session->target->bitrate && fabs(skew) > LARGEST_ROUNDING) {
        return error_set(&session->error,
                         "%s runs at %.0f bit/s when set to %.0f; use an adapter that can reach this rate",
                         adapter->config->interface, adapter->bitrate, setup.bitrate);
    }
    if (setup.data_bitrate > 0 && setup.data_bitrate == session->target->data_bitrate &&
        fabs(adapter->data_bitrate / setup.data_bitrate - 1) > LARGEST_ROUNDING) {
        return error_set(
            &session->error,
            "%s runs its data phase at %.0f bit/s when set to %.0f; use an adapter that can reach this rate",
            adapter->config->interface, adapter->data_bitrate, setup.data_bitrate);
    }
    traffic->applied[channel] = setup;
    if (channel == 0) {
        traffic->changed_ns = (start_ns + session_now_ns(session)) / 2;
        traffic->was_acknowledging = traffic->is_acknowledging;
        traffic->is_acknowledging = !setup.listen_only;
        traffic->link++;
        traffic->has_stale_state = false;
        traffic->old_skew = traffic->new_skew;
        traffic->new_skew = (float)skew;
    }
    const bool received = receive_all(session, channel);
    if (channel == 0) {
        traffic->in_flight = 0;
        keep_alives_forget_queue(session);
        traffic->saw_bus_off = false;
    }
    return received;
}

/* An adapter may keep its slots over a link-down and lose only its mailboxes, so it takes several to empty.
 */
static bool configure_and_empty(struct session *session)
{
    const struct adapter_queue *queue = &session->rig->adapters[0]->queue;
    const uint32_t held =
        session->traffic->in_flight < queue->slots ? session->traffic->in_flight : queue->slots;
    const uint32_t rounds = 1 + (held + queue->mailboxes - 1) / queue->mailboxes;
    bool emptied = true;
    keep_alives_hold(session);
    for (uint32_t round = 0; emptied && round < rounds; round++) {
        emptied = configure(session, 0) && (round + 1 == rounds || session_sleep(session, MILLISECOND_NS));
    }
    keep_alives_release(session);
    return emptied;
}

static bool needs_change(const struct session *session, size_t channel)
{
    const struct adapter_setup wanted = wanted_setup(session, channel);
    const struct adapter_setup *applied = &session->traffic->applied[channel];
    return (channel == 0 && session->traffic->has_stale_state) || wanted.bitrate != applied->bitrate ||
           wanted.listen_only != applied->listen_only || wanted.one_shot != applied->one_shot ||
           wanted.bus_errors != applied->bus_errors || wanted.data_bitrate != applied->data_bitrate ||
           wanted.sample_point != applied->sample_point ||
           wanted.data_sample_point != applied->data_sample_point;
}

bool traffic_apply(struct session *session)
{
    if (session->rig->adapter_count > 1 && needs_change(session, 1) && !configure(session, 1)) {
        return false;
    }
    return !needs_change(session, 0) || configure_and_empty(session);
}

bool traffic_flush(struct session *session)
{
    session->traffic->stream.remaining = 0;
    session->traffic->flow_control.state = FLOW_CONTROL_IDLE;
    return configure_and_empty(session) && traffic_apply(session);
}

bool traffic_get_ready(struct session *session, bool one_shot)
{
    struct adapter *adapter = session->rig->adapters[0];
    struct adapter_status status;
    session->traffic->one_shot = one_shot;
    session->traffic->saw_bus_off = false;
    if (!traffic_apply(session) || !adapter->ops->status(adapter, &status, &session->error)) {
        return false;
    }
    if (status.state != STATE_BUS_OFF) {
        return true;
    }
    if (session->traffic->in_flight > 0 || !adapter->ops->restart(adapter)) {
        return traffic_flush(session);
    }
    /* A frame written straight after a restart can vanish. */
    return session_sleep(session,
                         session_bits_ns(session, RECOVERY_RUNS * target_longest_bits(session->target)));
}

bool traffic_start(struct session *session, struct stream stream)
{
    struct traffic *traffic = session->traffic;
    if (traffic->listen_only) {
        return error_set(&session->error,
                         "the adapter cannot send while it only listens; clear no-ack first");
    }
    if (traffic->stream.remaining > 0) {
        return error_set(&session->error, "the adapter is still flooding the bus; clear the flood first");
    }

    traffic->stream = stream;
    traffic->progress_ns = session_now_ns(session);
    return traffic_pump(session);
}

void traffic_stop(struct session *session)
{
    session->traffic->stream.remaining = 0;
}

bool traffic_slip_in(struct session *session, const struct frame *frame, bool *taken)
{
    struct adapter *adapter = session->rig->adapters[0];
    size_t count = 0;
    const bool sent = adapter->ops->send(adapter, frame, 1, &count, &session->error);
    *taken = sent && count > 0;
    session->traffic->in_flight += *taken;
    return sent;
}

bool traffic_await_taken(struct session *session, int64_t deadline_ns)
{
    while (traffic_pending(session) > 0 && session_now_ns(session) < deadline_ns) {
        if (!session_turn(session, deadline_ns)) {
            return false;
        }
    }
    return true;
}

bool traffic_drain(struct session *session, bool *drained)
{
    struct traffic *traffic = session->traffic;
    const double stream_bits = wire_occupied_bits(&traffic->stream.frame, target_speedup(session->target));
    const int64_t frame_ns =
        session_bits_ns(session, fmax(target_longest_bits(session->target), stream_bits));
    const int64_t patience_ns = 32 * frame_ns + 10 * session_latency_ns(session);
    *drained = false;
    while (traffic->stream.remaining > 0 || traffic->in_flight > 0) {
        if (session_now_ns(session) >= traffic->progress_ns + patience_ns) {
            traffic->stream.remaining = 0;
            return true;
        }
        if (!session_turn(session, traffic->progress_ns + patience_ns)) {
            return false;
        }
    }
    *drained = true;
    /* The last echo may only mean that its frame is in a mailbox. */
    return session_sleep(session, (session->rig->adapters[0]->queue.mailboxes + 1) * frame_ns);
}

bool traffic_finish(struct session *session)
{
    bool drained = false;
    return traffic_drain(session, &drained) && (drained || traffic_flush(session));
}

bool traffic_tidy(struct session *session)
{
    struct adapter *adapter = session->rig->adapters[0];
    struct adapter_status status = {.state = STATE_ACTIVE};
    if ((adapter->abilities & ABLE(ADAPTER_STATE)) &&
        !adapter->ops->status(adapter, &status, &session->error)) {
        return false;
    }
    return (status.state == STATE_ACTIVE && !status.warning && traffic_in_flight(session) == 0) ||
           traffic_flush(session);
}
