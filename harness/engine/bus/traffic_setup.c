/* The adapters' rates and modes: what is wanted of them, and bringing them there. */
#include <math.h>

#include "can/wire.h"
#include "engine/bus/keep_alive.h"
#include "engine/bus/traffic_state.h"

/* Drivers round a rate silently, by up to 5 %. Beyond this the rig would cause errors of its own. */
#define LARGEST_ROUNDING 0.001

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

bool traffic_only_listens(const struct session *session)
{
    return session->traffic->listen_only;
}

bool traffic_is_one_shot(const struct session *session)
{
    return session->traffic->one_shot;
}

bool traffic_is_nominal(const struct session *session)
{
    const struct traffic *traffic = session->traffic;
    return !traffic->listen_only && traffic->skew == 0 && traffic->data_skew == 0 &&
           !traffic->applied[0].listen_only && traffic->applied[0].bitrate == session->target->bitrate;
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
    if (!traffic_receive_all(session, channel) ||
        !adapter->ops->configure(adapter, &setup, &session->error)) {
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
    const bool received = traffic_receive_all(session, channel);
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
    return session_sleep(session, session_frames_ns(session, RECOVERY_RUNS));
}
