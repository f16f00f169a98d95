#include "engine/bus/traffic.h"

#include <math.h>

#include "can/error_frame.h"
#include "can/payload.h"
#include "can/wire.h"
#include "engine/bus/keep_alive.h"

/* Drivers round a rate silently, by up to 5 %. Beyond this the rig would cause errors of its own. */
#define LARGEST_ROUNDING 0.001

enum {
    MOST_IN_FLIGHT = 20,            /* Linux's default queue of 10, and gs_usb's 10 slots */
    MOST_RECORDED_FRAMES = 4000000, /* about 200 MB */
    ADAPTER_SLOTS = 10,
    ADAPTER_MAILBOXES = 3
};

static void account_for(struct session *session, const struct seen_frame *seen)
{
    struct traffic *traffic = &session->traffic;
    if (seen_echo(seen)) {
        traffic->in_flight -= traffic->in_flight > 0;
        traffic->progress_ns = seen->host_ns;
    } else if (seen->kind == SEEN_ERROR && seen->channel == 0) {
        session->record.adapter_drops += error_frame_is_overflow(&seen->frame);
        traffic->saw_bus_off |= error_frame_is_bus_off(&seen->frame);
    }
}

static void take(struct session *session, struct seen_frame seen, size_t channel)
{
    const struct traffic *traffic = &session->traffic;
    const bool is_old = seen.host_ns < traffic->changed_ns;
    seen.channel = (uint8_t)channel;
    seen.acknowledged = is_old ? traffic->was_acknowledging : traffic->is_acknowledging;
    seen.skew = is_old ? traffic->old_skew : traffic->new_skew;
    const struct adapter *adapter = session->rig->adapters[channel];
    if (adapter->config->ignores_stamps) {
        seen.hardware_stamp = false;
        seen.stamp_ns = seen.host_ns;
    } else if (adapter->stamps_at_start && seen.hardware_stamp && seen.kind != SEEN_ERROR) {
        seen.stamp_ns += session_bits_ns(session, wire_encode(&seen.frame).length_bits);
    }
    account_for(session, &seen);
    upkeep_observe(session, &seen);
    record_add_frame(&session->record, &seen);
}

static bool receive_all(struct session *session, size_t channel)
{
    struct adapter *adapter = session->rig->adapters[channel];
    struct seen_frame batch[ADAPTER_BATCH];
    for (size_t count = 1; count > 0;) {
        if (!adapter->ops->receive(adapter, batch, &count, &session->error)) {
            return false;
        }
        if (session->record.frame_count >= MOST_RECORDED_FRAMES && count > 0) {
            if (session->undoing) {
                return true;
            }
            return error_set(
                &session->error,
                "this test has recorded %d frames, which is the limit; make it shorter, and use --repeat",
                MOST_RECORDED_FRAMES);
        }
        for (size_t i = 0; i < count; i++) {
            take(session, batch[i], channel);
        }
    }
    if (channel == 0) {
        session->record.host_drops += adapter->host_drops - session->traffic.host_drops_counted;
        session->traffic.host_drops_counted = adapter->host_drops;
    }
    return true;
}

static bool feed(struct session *session)
{
    struct traffic *traffic = &session->traffic;
    struct stream *stream = &traffic->stream;
    struct adapter *adapter = session->rig->adapters[0];
    /* Where echoes do not tell what is still queued, the kernel's refusal is the only bound. */
    const size_t usual_room = adapter->abilities & ABLE(PACED_ECHO) ? MOST_IN_FLIGHT : ADAPTER_BATCH;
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
    stream->remaining -= taken;
    traffic->next_number += (uint32_t)taken;
    traffic->in_flight += (uint32_t)taken;
    return true;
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
    return upkeep_feed(session, &waiting) && (waiting || feed(session));
}

static struct adapter_setup wanted_setup(const struct session *session, size_t channel)
{
    const struct traffic *traffic = &session->traffic;
    const uint32_t abilities = session->rig->adapters[channel]->abilities;
    /* The second adapter only listens unless it is asked to acknowledge, so that every rig acts alike. */
    const bool quiet = traffic->listen_only || (channel > 0 && !traffic->second_acknowledges);
    return (struct adapter_setup){.bitrate =
                                      session->target->bitrate * (1 + (channel == 0 ? traffic->skew : 0)),
                                  .listen_only = quiet && (abilities & ABLE(LISTEN_ONLY)),
                                  .one_shot = channel == 0 && traffic->one_shot,
                                  .bus_errors = channel == 0 && traffic->bus_errors};
}

static bool configure(struct session *session, size_t channel)
{
    struct traffic *traffic = &session->traffic;
    struct adapter *adapter = session->rig->adapters[channel];
    const struct adapter_setup setup = wanted_setup(session, channel);
    const int64_t start_ns = session_now_ns(session);
    traffic->applied[channel] = (struct adapter_setup){0};
    if (!receive_all(session, channel) || !adapter->ops->configure(adapter, &setup, &session->error)) {
        return false;
    }
    adapter_apply_overrides(adapter);
    const double skew = adapter->bitrate / session->target->bitrate - 1;
    if (setup.bitrate == session->target->bitrate && fabs(skew) > LARGEST_ROUNDING) {
        return error_set(&session->error,
                         "%s runs at %.0f bit/s when set to %.0f; use an adapter that can reach this rate",
                         adapter->config->interface, adapter->bitrate, setup.bitrate);
    }
    traffic->applied[channel] = setup;
    if (channel == 0) {
        traffic->changed_ns = (start_ns + session_now_ns(session)) / 2;
        traffic->was_acknowledging = traffic->is_acknowledging;
        traffic->is_acknowledging = !setup.listen_only;
        traffic->old_skew = traffic->new_skew;
        traffic->new_skew = (float)skew;
    }
    const bool received = receive_all(session, channel);
    if (channel == 0) {
        traffic->in_flight = 0;
        upkeep_forget_queue(session);
        traffic->saw_bus_off = false;
    }
    return received;
}

/* A candleLight keeps its queue over a link-down and loses only its mailboxes, so it takes several to empty.
 */
static bool configure_and_empty(struct session *session)
{
    const uint32_t held =
        session->traffic.in_flight < ADAPTER_SLOTS ? session->traffic.in_flight : ADAPTER_SLOTS;
    const uint32_t rounds = 1 + (held + ADAPTER_MAILBOXES - 1) / ADAPTER_MAILBOXES;
    const bool was_paused = session->upkeep.paused;
    bool emptied = true;
    session->upkeep.paused = true;
    for (uint32_t round = 0; emptied && round < rounds; round++) {
        emptied = configure(session, 0) && (round + 1 == rounds || session_sleep(session, MILLISECOND_NS));
    }
    session->upkeep.paused = was_paused;
    return emptied;
}

static bool needs_change(const struct session *session, size_t channel)
{
    const struct adapter_setup wanted = wanted_setup(session, channel);
    const struct adapter_setup *applied = &session->traffic.applied[channel];
    return wanted.bitrate != applied->bitrate || wanted.listen_only != applied->listen_only ||
           wanted.one_shot != applied->one_shot || wanted.bus_errors != applied->bus_errors;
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
    session->traffic.stream.remaining = 0;
    return configure_and_empty(session) && traffic_apply(session);
}

bool traffic_get_ready(struct session *session, bool one_shot)
{
    struct adapter *adapter = session->rig->adapters[0];
    struct adapter_status status;
    session->traffic.one_shot = one_shot;
    session->traffic.saw_bus_off = false;
    if (!traffic_apply(session) || !adapter->ops->status(adapter, &status, &session->error)) {
        return false;
    }
    if (status.state != STATE_BUS_OFF) {
        return true;
    }
    if (session->traffic.in_flight > 0 || !adapter->ops->restart(adapter)) {
        return traffic_flush(session);
    }
    /* A frame written straight after a restart can vanish. */
    return session_sleep(session, session_bits_ns(session, RECOVERY_RUNS * LONGEST_FRAME_BITS));
}

bool traffic_start(struct session *session, struct stream stream)
{
    struct traffic *traffic = &session->traffic;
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

bool traffic_drain(struct session *session, bool *drained)
{
    struct traffic *traffic = &session->traffic;
    const int64_t frame_ns = session_bits_ns(session, LONGEST_FRAME_BITS);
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
    return session_sleep(session, (ADAPTER_MAILBOXES + 1) * frame_ns);
}
