/* Faults that the adapters and the relay cause on the bus. */
#include "can/wire.h"
#include "config/promises.h"
#include "engine/bus/keep_alive.h"
#include "engine/bus/traffic.h"
#include "engine/faults/kind.h"
#include "engine/observe.h"

#define DATA_SKEW 0.25

enum {
    /* An error-passive retry ends in 27 to 32 recessive bits, which hold two runs of 11. */
    RUNS_PER_RETRY = 2
};

static enum flow withhold_ack(struct session *session, const struct fault_arguments *arguments)
{
    (void)arguments;
    traffic_want_listening(session, true);
    return flow_unless_broken(traffic_apply(session));
}

static bool give_ack(struct session *session)
{
    traffic_want_listening(session, false);
    return traffic_apply(session);
}

const struct fault_kind fault_no_ack = {.name = "no-ack",
                                        .abilities = ABLE(LISTEN_ONLY) | ABLE(OWN_BUS),
                                        .traits = FAULT_FAILS_ANSWERS | FAULT_BARS_KEEP_ALIVES,
                                        .inject = withhold_ack,
                                        .check_landed = fault_check_transmit_errors,
                                        .undo = give_ack};

/* Some adapters leave bus-off by themselves, between two looks, and some send no error frame for it. */
bool adapter_has_reached(const struct session *session, enum node_state state)
{
    return session->test.snapshot.adapter_state == state ||
           (state == STATE_BUS_OFF && traffic_saw_bus_off(session));
}

bool provoke_adapter(struct session *session, struct frame frame, enum node_state state, bool *reached)
{
    if (!traffic_get_ready(session, false) ||
        !traffic_start(session, (struct stream){.frame = frame, .remaining = 1})) {
        return false;
    }
    const int64_t deadline_ns =
        session_now_ns(session) + session_frames_ns(session, 64) + 25 * session_latency_ns(session);
    for (*reached = false; !*reached && session_now_ns(session) < deadline_ns;) {
        if (!session_sleep(session, MILLISECOND_NS) || !observe_sources(session, SOURCE_ADAPTER)) {
            return false;
        }
        *reached = adapter_has_reached(session, state);
    }
    return true;
}

static bool move_relay(struct session *session, bool closed)
{
    return rig_switch(session->rig, SWITCH_SHORT, closed, &session->error) &&
           session_sleep(session, session->rig->file->switches[SWITCH_SHORT].settle_ns);
}

/* A relay cannot be read back. But on a shorted bus the adapter cannot drive a bit, and goes bus-off. */
static enum flow short_bus(struct session *session, const struct fault_arguments *arguments)
{
    (void)arguments;
    bool shorted = false;
    return flow_unless_broken(
        move_relay(session, true) &&
        provoke_adapter(session, (struct frame){.id = SPARE_IDENTIFIER}, STATE_BUS_OFF, &shorted) &&
        traffic_flush(session) &&
        (shorted ||
         error_set(&session->error, "the relay did not short the bus: the adapter can still drive it; "
                                    "check the relay's command and wiring")));
}

/* A relay that sticks would make the board look as if it never recovered, so the same test is made again. */
static bool open_relay(struct session *session)
{
    if (!move_relay(session, false)) {
        return false;
    }
    if (traffic_only_listens(session)) {
        return true;
    }
    /* Bus-off takes 407 bits on a shorted bus. A board that is itself bus-off only leaves the frame waiting.
     */
    const int64_t patience_ns = session_frames_ns(session, 4) + session_latency_ns(session);
    return traffic_get_ready(session, false) &&
           traffic_start(session, (struct stream){.frame.id = SPARE_IDENTIFIER, .remaining = 1}) &&
           session_sleep(session, patience_ns) && observe_sources(session, SOURCE_ADAPTER) &&
           (!adapter_has_reached(session, STATE_BUS_OFF) ||
            error_set(&session->error, "the bus is still shorted; check the relay"));
}

const struct fault_kind fault_short = {.name = "short",
                                       .abilities = ABLE(SHORT) | ABLE(ADAPTER_STATE),
                                       .traits = FAULT_FAILS_ANSWERS | FAULT_ENDS_IN_BUS_OFF |
                                                 FAULT_BREAKS_SENDING | FAULT_MAY_CAUSE_BUS_OFF |
                                                 FAULT_BARS_KEEP_ALIVES,
                                       .inject = short_bus,
                                       .undo = open_relay};

static void read_skew(struct planner *planner, const struct node *value, struct fault_arguments *arguments)
{
    struct reader *reader = planner->reader;
    if (value->kind != NODE_MAP) {
        arguments->skew = read_value(reader, value, UNIT_RATIO, -0.5, 0.5, 0);
        return;
    }
    const struct node *map = read_map(reader, value, WORDS("slower"));
    arguments->skew = -read_value(reader, read_required(reader, map, "slower"), UNIT_RATIO, 0, 0.5, 0);
}

static enum flow skew_rate(struct session *session, const struct fault_arguments *arguments)
{
    traffic_want_skew(session, arguments->skew);
    return flow_unless_broken(traffic_apply(session));
}

static bool restore_rate(struct session *session)
{
    traffic_want_skew(session, 0);
    return traffic_apply(session);
}

const struct fault_kind fault_skew = {.name = "skew",
                                      .abilities = ABLE(SET_TIMING) | ABLE(OWN_BUS),
                                      .traits = FAULT_MAY_CAUSE_BUS_OFF | FAULT_BARS_KEEP_ALIVES,
                                      .read = read_skew,
                                      .inject = skew_rate,
                                      .undo = restore_rate};

/* An adapter that reads too fast meets its error while the sender is still in the data phase. */
static enum flow misread_data_phase(struct session *session, const struct fault_arguments *arguments)
{
    (void)arguments;
    traffic_want_data_skew(session, DATA_SKEW);
    /* A driver refuses a rate that it cannot set. One that has broken fails again as the fault is undone. */
    if (!traffic_apply(session) || session->rig->adapters[0]->data_bitrate <
                                       (1 + DATA_SKEW / 2) * target_data_bitrate(session->target)) {
        return session_object(
            session,
            (struct finding){.cause = CAUSE_BEYOND_RIG,
                             .text = "needs an adapter whose data bit rate can be set a quarter higher"});
    }
    return FLOW_GOES_ON;
}

static bool restore_data_rate(struct session *session)
{
    traffic_want_data_skew(session, 0);
    return traffic_flush(session);
}

const struct fault_kind fault_data_errors = {.name = "data-errors",
                                             .abilities = ABLE(FD) | ABLE(SET_TIMING) | ABLE(OWN_BUS),
                                             .traits = FAULT_FAILS_ANSWERS | FAULT_BREAKS_SENDING |
                                                       FAULT_MAY_CAUSE_BUS_OFF | FAULT_BARS_KEEP_ALIVES,
                                             .inject = misread_data_phase,
                                             .check_landed = fault_check_transmit_errors,
                                             .undo = restore_data_rate};

static double retry_run_bits(const struct session *session, const struct frame *frame)
{
    return wire_retry_bits(frame, target_speedup(session->target)) / RUNS_PER_RETRY;
}

static void read_retry_train(struct planner *planner, const struct node *value,
                             struct fault_arguments *arguments)
{
    arguments->stream.frame = read_frame(planner->reader, value);
    planner_demand_frame(planner, &arguments->stream.frame);
}

bool retry_train_start(struct session *session)
{
    bool retrying = false;
    return provoke_adapter(session, session->faults->train_frame, STATE_PASSIVE, &retrying) &&
           (retrying || error_set(&session->error, "the adapter did not turn error-passive, so its frame was "
                                                   "acknowledged or dropped; is another node on the bus?"));
}

static enum flow start_retry_train(struct session *session, const struct fault_arguments *arguments)
{
    session->faults->train_frame = arguments->stream.frame;
    session->faults->run_bits = retry_run_bits(session, &arguments->stream.frame);
    return outage_watch_start_train(session);
}

static bool stop_retry_train(struct session *session)
{
    session->faults->run_bits = RECESSIVE_RUN_BITS;
    return traffic_flush(session);
}

const struct fault_kind fault_retry_train = {.name = "retry-train",
                                             .abilities = ABLE(ADAPTER_STATE) | ABLE(OWN_BUS),
                                             .traits = FAULT_MAY_CAUSE_BUS_OFF | FAULT_BARS_KEEP_ALIVES,
                                             .read = read_retry_train,
                                             .inject = start_retry_train,
                                             .undo = stop_retry_train};

static void read_background_flood(struct planner *planner, const struct node *value,
                                  struct fault_arguments *arguments)
{
    struct reader *reader = planner->reader;
    const struct node *map =
        read_map(reader, value->kind == NODE_MAP ? value : NULL, WORDS(STREAM_KEYS, "acknowledged"));
    stream_refuse_shortest(reader, map);
    arguments->stream = stream_read(planner, value);
    arguments->stream.remaining = UINT64_MAX;
    const struct target *target = reader->scope->target;
    arguments->stream.logs_requests =
        target != NULL && target_rule_for(target, &arguments->stream.frame) != NULL;
    arguments->acknowledged = read_flag(reader, read_optional(reader, map, "acknowledged"), false);
    planner->demands.abilities |= arguments->acknowledged ? ABLE(SECOND_ADAPTER) : 0;
}

static enum flow start_flood(struct session *session, const struct fault_arguments *arguments)
{
    const struct frame *frame = &arguments->stream.frame;
    session->faults->run_bits = arguments->acknowledged
                                    ? wire_occupied_bits(frame, target_speedup(session->target))
                                    : retry_run_bits(session, frame);
    traffic_want_second_ack(session, arguments->acknowledged);
    return flow_unless_broken(
        traffic_get_ready(session, false) && traffic_start(session, arguments->stream) &&
        (traffic_pending(session) < UINT64_MAX || error_set(&session->error, "the adapter took no frame")));
}

static bool stop_flood(struct session *session)
{
    traffic_stop(session);
    session->faults->run_bits = RECESSIVE_RUN_BITS;
    bool drained = false;
    if (!traffic_drain(session, &drained)) {
        return false;
    }
    /* The flood has kept a stalled FIFO full. */
    if (faults_injected(session) & faults_with(FAULT_FILLS_FIFO)) {
        keep_alives_doubt(session, session->faults->since_ns[FAULT_FLOOD]);
    }
    traffic_want_second_ack(session, false);
    return drained ? traffic_apply(session) : traffic_flush(session);
}

const struct fault_kind fault_flood = {.name = "flood",
                                       .traits = FAULT_MAY_CAUSE_BUS_OFF,
                                       .read = read_background_flood,
                                       .inject = start_flood,
                                       .undo = stop_flood};
