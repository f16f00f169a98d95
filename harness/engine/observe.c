#include "engine/observe.h"

#include "can/wire.h"
#include "engine/bus/backlog.h"
#include "engine/bus/keep_alive.h"
#include "engine/bus/traffic.h"
#include "engine/faults/faults.h"
#include "engine/faults/outage_watch.h"
#include "engine/faults/prompter.h"

static bool fetch_status(struct session *session)
{

    struct status_sample sample = {.before_ns = session_now_ns(session),
                                   .phase = faults_phase(session),
                                   .run_bits = faults_run_bits(session),
                                   .pin_open = fault_is_active(session, FAULT_TX_OPEN)};
    if (!chip_read_status(&session->rig->chip, &sample, &session->error) || !traffic_pump(session)) {
        return false;
    }
    sample.after_ns = session_now_ns(session);
    /* By then an adapter has had its 16 error-active attempts, and no echo is still on its way. */
    const int64_t stalled_ns = session_frames_ns(session, 16) + session_latency_ns(session);
    sample.offering = traffic_is_stalled_since(session, sample.before_ns - stalled_ns);
    if (!outage_watch_examine(session, &sample)) {
        return false;
    }
    record_add_status(&session->test.record, &sample);
    return true;
}

static bool fetch_counter(struct session *session, enum counter counter)
{
    struct probe *probe = session->rig->chip.probe;
    /* With a keep-alive under way, it would be unknown whether the counter has it yet. */
    if (counter == COUNTER_RECEIVED && !keep_alives_settle(session)) {
        return false;
    }
    struct counter_sample sample = {.before_ns = session_now_ns(session), .counter = counter};
    if (!probe->ops->read(probe, session->target->counter_addresses[counter], 4, &sample.value, 1,
                          &session->error)) {
        return false;
    }
    sample.after_ns = session_now_ns(session);
    sample.value -= counter == COUNTER_RECEIVED ? keep_alives_counted(session) : 0;
    record_add_counter(&session->test.record, &sample);
    return true;
}

static bool fetch_timing(struct session *session, bool with_data_phase)
{
    const struct chip *chip = &session->rig->chip;
    struct snapshot *snapshot = &session->test.snapshot;
    return chip_read_timing(chip, &snapshot->timing, &session->error) &&
           (!with_data_phase ||
            chip_read_data_phase(chip, snapshot->timing.clock_hz, &snapshot->data_phase, &session->error));
}

static bool fetch_fifo(struct session *session)
{
    const struct chip *chip = &session->rig->chip;
    uint32_t overruns = 0;
    uint32_t waiting = 0;
    const bool read =
        chip_read_role(chip, ROLE_FIFO_FILL, &session->test.snapshot.fifo_fill, &session->error) &&
        chip_read_role(chip, ROLE_FRAME_WAITING, &waiting, &session->error) &&
        chip_read_role(chip, ROLE_OVERRUN, &overruns, &session->error);
    session->test.snapshot.frame_waiting = waiting + session->test.snapshot.fifo_fill > 0;
    session->test.snapshot.overrun = overruns > 0;
    return read;
}

static bool fetch_adapter(struct session *session)
{
    struct adapter *adapter = session->rig->adapters[0];
    struct adapter_status status = {0};
    const bool read = adapter->ops->status(adapter, &status, &session->error);
    session->test.snapshot.adapter_state = status.state;
    session->test.snapshot.adapter_warning = status.warning;
    session->test.snapshot.adapter_tec = status.tec;
    session->test.snapshot.adapter_rec = status.rec;
    return read;
}

bool observe_sources(struct session *session, uint32_t sources)
{
    for (enum counter counter = 0; counter < COUNTER_COUNT; counter++) {
        if ((sources >> counter & 1U) && !fetch_counter(session, counter)) {
            return false;
        }
    }
    return (!(sources & SOURCE_STATUS) || fetch_status(session)) &&
           (!(sources & SOURCE_TIMING) || fetch_timing(session, (sources & SOURCE_DATA_PHASE) != 0)) &&
           (!(sources & SOURCE_FIFO) || fetch_fifo(session)) &&
           (!(sources & SOURCE_ADAPTER) || fetch_adapter(session)) && traffic_pump(session);
}

bool observe_open_window(struct session *session)
{
    if (!traffic_pump(session)) {
        return false;
    }
    session->test.window = record_end(&session->test.record);
    session->test.opened_ns = session_now_ns(session);
    session->test.drops_before_window = record_drops(&session->test.record);
    if (!backlog_await(session)) {
        return false;
    }
    session->test.window.counters = session->test.record.counter_count;
    return observe_sources(session, session->test.counter_sources);
}

void observe_frames_from(struct session *session, struct record_mark mark)
{
    session->test.window.frames = mark.frames;
}

bool observe_lost_frames(const struct session *session)
{
    return record_drops(&session->test.record) > session->test.drops_before_window;
}

static uint32_t burst_frames(const struct session *session)
{
    const struct target *target = session->target;
    if (prompter_was_used(session)) {
        return 1 + target->answers[0].extra_frames;
    }
    return target->send_count > 0 ? 1 + target->sends[0].extra_frames : 0;
}

struct view observe_view_since(const struct session *session, struct record_mark mark)
{
    struct view view = observe_view(session);
    view.window = record_since(&session->test.record, mark);
    return view;
}

struct view observe_view_resumed(const struct session *session, struct record_mark mark, struct folds *folds)
{
    struct view view = observe_view_since(session, mark);
    folds_attach(folds, &view, mark);
    return view;
}

struct view observe_view(const struct session *session)
{
    const struct analyser *analyser = &session->rig->analyser;
    const bool has_capture = session->test.has_capture;
    return (struct view){.window = record_since(&session->test.record, session->test.window),
                         .snapshot = session->test.snapshot,
                         .target = session->target,
                         .adapter = &session->rig->file->adapters[0],
                         .adapter_mailboxes = session->rig->adapters[0]->queue.mailboxes,
                         .analyser = has_capture ? analyser->config : NULL,
                         .events = analyser->events,
                         .event_count = has_capture ? analyser->event_count : 0,
                         .asked = session->test.asked,
                         .is_prompted = prompter_was_used(session),
                         .unready_ns = prompter_unready_ns(session),
                         .burst_frames = burst_frames(session),
                         .shared_bus = !session_has(session, ABLE(OWN_BUS)),
                         .opened_ns = session->test.opened_ns,
                         .answers_from_ns = session->test.answers_from_ns,
                         .released_ns = session->released_ns,
                         .now_ns = session_now_ns(session)};
}
