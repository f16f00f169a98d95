#include "engine/session.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "can/wire.h"
#include "engine/bus/keep_alive.h"
#include "engine/bus/traffic.h"
#include "measure/quantity.h"

bool session_conclude(struct session *session, enum verdict verdict, const char *format, ...)
{
    struct error reason;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(reason.text, sizeof reason.text, format, arguments);
    va_end(arguments);
    verdict = upkeep_review(session, verdict, &reason);
    session->upkeep.measurements_reviewed = session->result->measurement_count;
    text_make_printable(reason.text);
    session->result->verdict = verdict;
    session->result->reason = arena_text(session->arena, reason.text);
    session->concluded = true;
    return false;
}

bool session_turn(struct session *session, int64_t until_ns)
{
    if (*session->interrupted != 0 && !session->undoing) {
        return error_set(&session->error, "the run was stopped by a signal (%s)",
                         strsignal(*session->interrupted));
    }
    const size_t known = session->record.frame_count;
    if (!traffic_pump(session)) {
        return false;
    }
    if (session->record.frame_count > known) {
        return true;
    }
    /* A full transmit queue does not say when it has room again. */
    if (session->traffic.stream.remaining > 0) {
        until_ns = earlier_of(until_ns, session_now_ns(session) + MILLISECOND_NS);
    }
    until_ns = earlier_of(until_ns, upkeep_wake_ns(session));
    return session->rig->clock->wait(session->rig->clock, until_ns, &session->error) && traffic_pump(session);
}

bool session_sleep(struct session *session, int64_t duration_ns)
{
    const int64_t until_ns = session_now_ns(session) + duration_ns;
    do {
        if (!session_turn(session, until_ns)) {
            return false;
        }
    } while (session_now_ns(session) < until_ns);
    return duration_ns > 0 || upkeep_make_way(session);
}

static bool fetch_status(struct session *session)
{
    const struct traffic *traffic = &session->traffic;
    struct status_sample sample = {.before_ns = session_now_ns(session),
                                   .phase = session->faults.phase,
                                   .run_bits = session->faults.run_bits,
                                   .pin_open = fault_is_active(session, FAULT_TX_OPEN)};
    if (!chip_read_status(&session->rig->chip, &sample, &session->error) || !traffic_pump(session)) {
        return false;
    }
    sample.after_ns = session_now_ns(session);
    /* By then an adapter has had its 16 error-active attempts, and no echo is still on its way. */
    const int64_t stalled_ns =
        session_bits_ns(session, 16 * LONGEST_FRAME_BITS) + session_latency_ns(session);
    sample.offering = traffic->in_flight > 0 && sample.before_ns - traffic->progress_ns > stalled_ns;
    record_add_status(&session->record, &sample);
    return true;
}

static bool fetch_counter(struct session *session, enum counter counter)
{
    struct probe *probe = session->rig->chip.probe;
    /* With a keep-alive under way, it would be unknown whether the counter has it yet. */
    if (counter == COUNTER_RECEIVED && !upkeep_settle(session)) {
        return false;
    }
    struct counter_sample sample = {.before_ns = session_now_ns(session), .counter = counter};
    if (!probe->ops->read(probe, session->target->counter_addresses[counter], 4, &sample.value, 1,
                          &session->error)) {
        return false;
    }
    sample.after_ns = session_now_ns(session);
    sample.value -= counter == COUNTER_RECEIVED ? session->upkeep.counted : 0;
    record_add_counter(&session->record, &sample);
    return true;
}

static bool fetch_fifo(struct session *session)
{
    const struct chip *chip = &session->rig->chip;
    uint32_t overruns = 0;
    uint32_t waiting = 0;
    const bool read = chip_read_role(chip, ROLE_FIFO_FILL, &session->snapshot.fifo_fill, &session->error) &&
                      chip_read_role(chip, ROLE_FRAME_WAITING, &waiting, &session->error) &&
                      chip_read_role(chip, ROLE_OVERRUN, &overruns, &session->error);
    session->snapshot.frame_waiting = waiting + session->snapshot.fifo_fill > 0;
    session->snapshot.overrun = overruns > 0;
    return read;
}

static bool fetch_adapter(struct session *session)
{
    struct adapter *adapter = session->rig->adapters[0];
    struct adapter_status status = {0};
    const bool read = adapter->ops->status(adapter, &status, &session->error);
    session->snapshot.adapter_state = status.state;
    session->snapshot.adapter_warning = status.warning;
    session->snapshot.adapter_tec = status.tec;
    session->snapshot.adapter_rec = status.rec;
    return read;
}

bool session_fetch(struct session *session, uint32_t sources)
{
    for (enum counter counter = 0; counter < COUNTER_COUNT; counter++) {
        if ((sources >> counter & 1U) && !fetch_counter(session, counter)) {
            return false;
        }
    }
    return (!(sources & SOURCE_STATUS) || fetch_status(session)) &&
           (!(sources & SOURCE_TIMING) ||
            chip_read_timing(&session->rig->chip, &session->snapshot.timing, &session->error)) &&
           (!(sources & SOURCE_FIFO) || fetch_fifo(session)) &&
           (!(sources & SOURCE_ADAPTER) || fetch_adapter(session)) && traffic_pump(session);
}

bool session_open_window(struct session *session)
{
    if (!traffic_pump(session)) {
        return false;
    }
    session->window = record_end(&session->record);
    session->opened_ns = session_now_ns(session);
    session->drops_before_window = session->record.host_drops + session->record.adapter_drops;
    return session_fetch(session, session->counter_sources);
}

struct view session_view(const struct session *session)
{
    const struct analyser *analyser = &session->rig->analyser;
    const bool has_capture = session->captured_ns > session->record.started_ns;
    return (struct view){.window = record_since(&session->record, session->window),
                         .snapshot = session->snapshot,
                         .target = session->target,
                         .adapter = &session->rig->file->adapters[0],
                         .analyser = has_capture ? analyser->config : NULL,
                         .events = analyser->events,
                         .event_count = has_capture ? analyser->event_count : 0,
                         .shared_bus = !session_has(session, ABLE(OWN_BUS)),
                         .opened_ns = session->opened_ns,
                         .released_ns = session->released_ns,
                         .now_ns = session_now_ns(session)};
}

bool session_control(struct session *session, enum core_action action)
{
    struct probe *probe = session->rig->chip.probe;
    const bool done = probe->ops->control(probe, action, &session->error);
    if (action == CORE_RESET_AND_HALT) {
        /* Before a test, the preparation waits for the controller to run. */
        session->rig->chip.restarting = session->upkeep.in_test;
        upkeep_suspend(session);
    } else if (action == CORE_RESUME && session->upkeep.suspended) {
        upkeep_restart(session);
    }
    return done;
}
