#include "engine/faults/outage_watch.h"

#include "can/wire.h"
#include "config/node_shape.h"
#include "engine/faults/kind.h"
#include "engine/faults/prompter.h"
#include "rig/chip_setup.h"

#define BEAT_SLACK_NS (5 * MILLISECOND_NS)
#define LONGEST_RESTART_NS (50 * MILLISECOND_NS)

enum {
    TEC_NEAR_BUS_OFF = 240
};

void outage_watch_begin_test(struct session *session)
{
    struct outage_watch *watch = &session->faults->outages;
    *watch = (struct outage_watch){.stops_controller = watch->stops_controller,
                                   .takes_pin_back = watch->takes_pin_back};
}

void outage_watch_note_fault(struct session *session)
{
    struct outage_watch *watch = &session->faults->outages;
    watch->is_taken_back = false;
    watch->assured_ns = watch->on_bus_ns = session_now_ns(session);
    watch->frames_read = session->test.record.frame_count;
}

void outage_watch_note_reset(struct session *session)
{
    struct outage_watch *watch = &session->faults->outages;
    watch->last = (struct status_sample){.state = STATE_ACTIVE};
    watch->is_booting = session->test.is_under_way;
}

/* No frame leaves through an open pin. One that was under way as it opened costs only a needless look. */
static bool was_board_heard(struct session *session)
{
    struct outage_watch *watch = &session->faults->outages;
    const struct record *record = &session->test.record;
    const int64_t since_ns = session->faults->since_ns[FAULT_TX_OPEN] + session_latency_ns(session);
    bool heard = false;
    for (; watch->frames_read < record->frame_count; watch->frames_read++) {
        const struct seen_frame *seen = &record->frames[watch->frames_read];
        heard = heard ||
                (seen_from_board(seen) && seen->host_ns > since_ns &&
                 (session_has(session, ABLE(OWN_BUS)) || target_transmits(session->target, seen->frame.id)));
    }
    return heard && fault_is_active(session, FAULT_TX_OPEN);
}

/* `*is_on_bus` is false while the firmware keeps the controller stopped, silent or away from its pin. */
static bool look(struct session *session, bool *is_on_bus)
{
    struct outage_watch *watch = &session->faults->outages;
    const struct chip *chip = &session->rig->chip;
    uint32_t silent = 0;
    bool stands = true;
    if (!chip_is_started(chip, is_on_bus, &session->error) ||
        (*is_on_bus && (!chip_read_role(chip, ROLE_SILENT, &silent, &session->error) ||
                        !chip_changes_stand(chip, &session->faults->pin, &stands, &session->error)))) {
        return false;
    }
    *is_on_bus = *is_on_bus && silent == 0;
    struct tx_pin pin = {NULL, NULL};
    if (*is_on_bus && !stands && !chip_read_tx_pin(chip, &pin, &session->error)) {
        return false;
    }
    *is_on_bus = *is_on_bus && pin.wrong_mode == NULL;
    watch->assured_ns = session_now_ns(session);
    if (*is_on_bus && !stands) {
        watch->is_taken_back = watch->takes_pin_back = watch->in_test.has_taken_pin_back = true;
        watch->taken_back_ns = watch->assured_ns;
    }
    return true;
}

/* A look takes several reads, which would blur the next bus-off's start. So it is made only for a reason. */
static bool wants_look(struct session *session, const struct status_sample *sample)
{
    const struct outage_watch *watch = &session->faults->outages;
    if (was_board_heard(session) || watch->last.withdrawn) {
        return true;
    }
    if (sample_shows_errors(sample) || !faults_any_active(session, FAULT_BREAKS_SENDING) ||
        fault_is_active(session, FAULT_STALL) || fault_is_active(session, FAULT_FORCE_BIT)) {
        return false;
    }
    const bool seems_early =
        sample_shows_errors(&watch->last) &&
        sample->after_ns - watch->on_bus_ns < session_bits_ns(session, RECOVERY_RUNS * sample->run_bits);
    const int64_t beat_ns = node_beat_ns(session->target, prompter_is_on(session));
    return watch->stops_controller || seems_early ||
           sample->before_ns > watch->assured_ns + beat_ns + BEAT_SLACK_NS;
}

/* Many controllers stop by themselves at bus-off, which may have come just after the poll. */
static bool confirm_withdrawal(struct session *session, struct status_sample *sample)
{
    bool is_on_bus = true;
    if (!chip_read_status(&session->rig->chip, sample, &session->error) ||
        (sample->state != STATE_BUS_OFF && !look(session, &is_on_bus))) {
        return false;
    }
    sample->withdrawn = !is_on_bus;
    return true;
}

static bool is_early_stop(const struct session *session, const struct status_sample *sample)
{
    return sample->state == STATE_BUS_OFF && sample->tec >= ERROR_STEP && sample->tec < TEC_NEAR_BUS_OFF &&
           controller_shows_only_stop(&chip_instance(&session->rig->chip)->controller);
}

/*
 * Where only a stop shows bus-off, firmware that restarts its controller on the way there looks the same. Its
 * TEC is lower then, and it has yet to show what it does about a bus-off. A stop that lasts is as good as
 * one.
 */
static bool discount_early_stop(struct session *session, struct status_sample *sample)
{
    struct outage_watch *watch = &session->faults->outages;
    /* A bus-off may have come between the reads of TEC and of the stop. */
    if (watch->early_stop_ns == 0 && is_early_stop(session, sample)) {
        if (!chip_read_status(&session->rig->chip, sample, &session->error)) {
            return false;
        }
        watch->early_stop_ns = sample->after_ns = session_now_ns(session);
    }
    if (!is_early_stop(session, sample)) {
        watch->early_stop_ns = 0;
    } else if (sample->after_ns - watch->early_stop_ns < LONGEST_RESTART_NS) {
        sample->state = sample->tec >= PASSIVE_COUNT ? STATE_PASSIVE : STATE_ACTIVE;
    }
    return true;
}

bool outage_watch_examine(struct session *session, struct status_sample *sample)
{
    if (!discount_early_stop(session, sample)) {
        return false;
    }
    struct outage_watch *watch = &session->faults->outages;
    const bool was_taken_back = watch->is_taken_back;
    sample->pin_open = sample->pin_open && !was_taken_back;
    if (sample->state != STATE_BUS_OFF && wants_look(session, sample)) {
        bool is_on_bus = true;
        if (!look(session, &is_on_bus)) {
            return false;
        }
        watch->is_booting = watch->is_booting && !is_on_bus;
        sample->withdrawn = !is_on_bus && !watch->is_booting;
        if (sample->withdrawn && !watch->stops_controller && !confirm_withdrawal(session, sample)) {
            return false;
        }
        if (!is_on_bus || watch->stops_controller) {
            sample->after_ns = session_now_ns(session);
        }
    }
    sample->pin_taken_back = watch->is_taken_back && !was_taken_back;
    sample->pin_reopened = watch->was_reopened;
    watch->was_reopened = false;
    watch->stops_controller |= sample->withdrawn;
    watch->in_test.has_stopped_controller |= sample->withdrawn;

    watch->on_bus_ns = sample_is_off_bus(sample) ? watch->on_bus_ns : sample->before_ns;
    if (sample_shows_errors(sample)) {
        watch->is_booting = false;
        watch->assured_ns = sample->after_ns;
    }
    watch->last = *sample;
    return true;
}

static bool reopen_pin(struct session *session)
{
    struct faults *faults = session->faults;
    if (!fault_tx_open.undo(session) || fault_tx_open.inject(session, NULL) != FLOW_GOES_ON) {
        return false;
    }
    faults->since_ns[FAULT_TX_OPEN] = session_now_ns(session);
    faults->phase++;
    faults->outages.was_reopened = true;
    outage_watch_note_fault(session);
    prompter_note_reopened_pin(session);
    return true;
}

/* The halted core makes no frame, so the next bus-off has the train from its start. */
static bool reopen_with_train(struct session *session)
{
    bool halted = false;
    const bool reopened = fault_halt_briefly(session, &halted) && reopen_pin(session) &&
                          retry_train_start(session) && fault_end_brief_halt(session, halted);
    outage_watch_note_fault(session);
    return reopened;
}

bool outage_watch_hold_fault(struct session *session)
{
    const struct outage_watch *watch = &session->faults->outages;
    bool is_on_bus = true;
    if (!fault_is_active(session, FAULT_TX_OPEN)) {
        return true;
    }
    /* While polls are made, it is for them to find. */
    const bool is_polled = watch->last.after_ns > session_now_ns(session) - BEAT_SLACK_NS;
    if (!watch->is_taken_back && !is_polled && was_board_heard(session) && !look(session, &is_on_bus)) {
        return false;
    }
    if (!watch->is_taken_back) {
        return true;
    }
    if (!fault_is_active(session, FAULT_RETRY_TRAIN)) {
        return reopen_pin(session);
    }
    return !session_has(session, ABLE(HALT)) || reopen_with_train(session);
}

enum flow outage_watch_start_train(struct session *session)
{
    if (!session->faults->outages.takes_pin_back || !fault_is_active(session, FAULT_TX_OPEN)) {
        return flow_unless_broken(retry_train_start(session));
    }
    return session_has(session, ABLE(HALT))
               ? flow_unless_broken(reopen_with_train(session))
               : session_object(session, (struct finding){.cause = CAUSE_FAULT_UNDONE});
}

struct meddling outage_watch_meddling(const struct session *session)
{
    const struct outage_watch *watch = &session->faults->outages;
    struct meddling meddling = watch->in_test;
    meddling.fault_has_gaps = meddling.has_taken_pin_back && fault_is_active(session, FAULT_TX_OPEN) &&
                              watch->taken_back_ns > session->test.opened_ns;
    return meddling;
}
