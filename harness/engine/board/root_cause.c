#include "engine/board/root_cause.h"

#include <string.h>

#include "can/wire.h"
#include "engine/board/control.h"
#include "engine/board/liveness.h"
#include "engine/board/presence.h"
#include "engine/board/reset.h"
#include "engine/board/silence.h"
#include "engine/bus/traffic.h"
#include "engine/faults/faults.h"

enum side {
    SIDE_BELOW,
    SIDE_ABOVE,
    SIDE_EITHER,
    SIDE_UNMEASURED
};

/* The side of its limit to which a board that does nothing takes a quantity. */
static const struct {
    const char *quantity;
    enum side side;
    enum symptom symptom;
} symptoms[] = {
    {"frames", SIDE_BELOW, SYMPTOM_ABSENCE},
    {"copies", SIDE_BELOW, SYMPTOM_ABSENCE},
    {"lost", SIDE_BELOW, SYMPTOM_ABSENCE},
    {"tec_fall", SIDE_BELOW, SYMPTOM_ABSENCE},
    {"bus_offs", SIDE_BELOW, SYMPTOM_ABSENCE},
    {"outages", SIDE_BELOW, SYMPTOM_ABSENCE},
    {"overtakes", SIDE_BELOW, SYMPTOM_ABSENCE},
    {"recovery_time", SIDE_ABOVE, SYMPTOM_ABSENCE},
    {"bus_off_pause", SIDE_ABOVE, SYMPTOM_ABSENCE},
    {"alive_gap", SIDE_ABOVE, SYMPTOM_ABSENCE},
    {"lateness", SIDE_ABOVE, SYMPTOM_ABSENCE},
    {"spacing_error", SIDE_ABOVE, SYMPTOM_ABSENCE},
    {"state", SIDE_EITHER, SYMPTOM_ABSENCE},
    {"answers", SIDE_BELOW, SYMPTOM_NO_ANSWER},
    {"received", SIDE_BELOW, SYMPTOM_NO_RECEPTION},
    {"unanswered", SIDE_ABOVE, SYMPTOM_NO_ANSWER},
    {"damaged", SIDE_ABOVE, SYMPTOM_NO_ANSWER},
    {"unreceived", SIDE_ABOVE, SYMPTOM_NO_RECEPTION},
    {"response_time", SIDE_ABOVE, SYMPTOM_NO_RECEPTION},
    {"frame_waiting", SIDE_EITHER, SYMPTOM_NO_RECEPTION},
    {"retransmits", SIDE_BELOW, SYMPTOM_FRAME_NOT_KEPT},
    {"deliveries", SIDE_BELOW, SYMPTOM_FRAME_NOT_KEPT},
    {"kept_frame", SIDE_BELOW, SYMPTOM_FRAME_NOT_KEPT},
    {"kept_answer", SIDE_BELOW, SYMPTOM_FRAME_NOT_KEPT},
    {"wire_rate_error", SIDE_UNMEASURED, SYMPTOM_FRAME_NOT_KEPT},
    {"frame_length_error", SIDE_UNMEASURED, SYMPTOM_FRAME_NOT_KEPT},
    {"suspend_time", SIDE_UNMEASURED, SYMPTOM_FRAME_NOT_KEPT},
    {"tec_slope", SIDE_UNMEASURED, SYMPTOM_FRAME_NOT_KEPT},
    {"overtakes", SIDE_UNMEASURED, SYMPTOM_FRAME_NOT_KEPT},
};

static enum symptom symptom_listed(const char *quantity, enum side side, enum symptom otherwise)
{
    for (size_t i = 0; i < COUNT_OF(symptoms); i++) {
        if (strcmp(symptoms[i].quantity, quantity) == 0 &&
            (symptoms[i].side == side || symptoms[i].side == SIDE_EITHER)) {
            return symptoms[i].symptom;
        }
    }
    return otherwise;
}

static enum symptom symptom_of_miss(const struct measurement *missed)
{
    const struct limit *limit = &missed->limit;
    /* Going bus-off where that alone is forbidden is something that the board did. */
    if (limit->unit == UNIT_STATE && limit->allowed_states == (1U << STATE_ACTIVE | 1U << STATE_PASSIVE)) {
        return SYMPTOM_NONE;
    }
    return symptom_listed(missed->name, missed->stated.value < limit->min ? SIDE_BELOW : SIDE_ABOVE,
                          SYMPTOM_NONE);
}

enum symptom symptom_of(const struct finding *finding)
{
    switch (finding != NULL ? finding->cause : CAUSE_NONE) {
    case CAUSE_LIMIT_MISSED:
    case CAUSE_PRECONDITION:
    case CAUSE_NEVER_HAPPENED:
        return symptom_of_miss(finding->measurement);
    case CAUSE_NO_EVIDENCE:
    case CAUSE_TOO_COARSE:
        return symptom_listed(finding->measurement->name, SIDE_UNMEASURED, SYMPTOM_ABSENCE);
    case CAUSE_STOPPED_SENDING:
    case CAUSE_STOPPED_ANSWERING:
    case CAUSE_FAULT_NOT_LANDED:
        return SYMPTOM_ABSENCE;
    default:
        return SYMPTOM_NONE;
    }
}

bool remains_observe(struct session *session, const struct health *health, const struct finding *finding,
                     struct remains *remains)
{
    if (finding->cause == CAUSE_STOPPED_SENDING || finding->cause == CAUSE_STOPPED_ANSWERING) {
        remains->silence = *finding;
        remains->silence.earlier = NULL;
        return true;
    }
    struct liveness core = {.never_heard = false};
    struct liveness bus = core;
    if ((liveness_has_counter(session) && !liveness_await(session, &core)) ||
        (core.lack.cause == CAUSE_NONE && !liveness_await_on_bus(session, &bus)) ||
        !health_examine(session, health, false, &remains->breakdown)) {
        return false;
    }
    if (remains->breakdown.cause != CAUSE_NONE || core.never_heard || bus.never_heard) {
        return true;
    }
    remains->breakdown = core.lack;
    remains->silence = bus.lack;
    return core.lack.cause == CAUSE_NONE || health_locate_hang(session, &remains->breakdown);
}

static bool has_met(const struct session *session, uint32_t traits)
{
    return (faults_injected(session) & faults_with(traits)) != 0;
}

/* After a bad start, a controller that is off the bus has not been in bus-off, unless its frames met errors.
 */
static bool never_joined(const struct session *session, const struct controller_state *controller)
{
    return (faults_injected(session) >> FAULT_HOLD_RESET & 1U) && !has_met(session, FAULT_BREAKS_SENDING) &&
           controller != NULL && !controller_is_on_bus(controller);
}

/* Many drivers set the controller up again after bus-off, along another path than at boot. */
static struct finding wrong_set_up(struct session *session, const struct controller_state *controller)
{
    if (controller->tx_pin.wrong_mode != NULL) {
        return (struct finding){.cause = CAUSE_TX_PIN_UNUSED,
                                .subject = controller->tx_pin.name,
                                .text = controller->tx_pin.wrong_mode};
    }
    if (controller->roles[ROLE_SILENT].value != 0) {
        return (struct finding){.cause = CAUSE_CONTROLLER_SILENT};
    }
    struct finding finding = {.cause = CAUSE_NONE};
    return silence_check_register_rate(session, &finding) ? finding : (struct finding){.cause = CAUSE_NONE};
}

static struct finding explain_silence(struct session *session, const struct remains *remains)
{
    const struct controller_state *controller = remains->controller;
    if (never_joined(session, controller)) {
        return (struct finding){.cause = CAUSE_NONE};
    }
    const struct finding stays_off = {.cause = CAUSE_STAYS_OFF,
                                      .found = (double)(session_now_ns(session) - session->released_ns)};
    if (controller == NULL) {
        /* From the wire alone, silence after bus-off is all that there is to see of a missed recovery. */
        return has_met(session, FAULT_BREAKS_SENDING) ? stays_off : remains->silence;
    }
    if (has_met(session, FAULT_BREAKS_SENDING) && controller->state != BUS_STATE_UNCLOCKED) {
        const struct finding wrong = wrong_set_up(session, controller);
        if (wrong.cause != CAUSE_NONE) {
            return wrong;
        }
    }
    if (!controller_is_on_bus(controller) && has_met(session, FAULT_MAY_CAUSE_BUS_OFF)) {
        return stays_off;
    }
    /* Without answers it may only be deaf, and a controller that keeps trying may have lost its bus. */
    if (remains->silence.cause == CAUSE_STOPPED_ANSWERING ||
        (controller->state == BUS_STATE_PASSIVE && controller->roles[ROLE_TX_PENDING].value > 0)) {
        return (struct finding){.cause = CAUSE_NONE};
    }
    return liveness_has_counter(session)
               ? (struct finding){.cause = CAUSE_FELL_SILENT, .found = remains->silence.found}
               : remains->silence;
}

/* Bus-off, undeclared remote frames and long DLCs each take a driver along a path of their own. */
static bool met_only_traffic(const struct session *session)
{
    const struct record *record = &session->test.record;
    bool is_plain = !has_met(session, FAULT_BREAKS_SENDING);
    for (size_t i = 0; is_plain && i < record->frame_count; i++) {
        const struct frame *frame = &record->frames[i].frame;
        is_plain = !seen_echo(&record->frames[i]) ||
                   ((!(frame->id & FRAME_REMOTE) || target_rule_for(session->target, frame) != NULL) &&
                    !frame_has_raw_dlc(frame));
    }
    return is_plain;
}

/* Only an answer after a reset shows that the test has caused it. */
static bool was_left_deaf(struct session *session)
{
    bool answers = true;
    bool heard = false;
    return session_has(session, ABLE(RESET)) && control_trusts_request(session) &&
           met_only_traffic(session) && traffic_get_ready(session, false) &&
           control_try_request(session, &answers) && !answers && board_reset(session) &&
           await_board(session, &heard) && heard && control_try_request(session, &answers) && answers;
}

/* A single shot is lost with the arbitration, which takes frames of the rig back to back. */
static bool had_to_contend(const struct session *session)
{
    const struct record *record = &session->test.record;
    const int64_t gapless_ns = session_frames_ns(session, 1);
    for (size_t i = 1; i < record->frame_count; i++) {
        const struct seen_frame *seen = &record->frames[i];
        if (seen_echo(seen) && seen_echo(seen - 1) && seen->stamp_ns - seen[-1].stamp_ns <= gapless_ns) {
            return true;
        }
    }
    return false;
}

struct finding root_cause_decide(struct session *session, enum symptom symptom, const struct remains *remains)
{
    const struct finding none = {.cause = CAUSE_NONE};
    if (remains->breakdown.cause != CAUSE_NONE) {
        /* A node may restart itself on purpose when it has missed its keep-alives. */
        const enum cause cause = remains->breakdown.cause;
        const bool may_be_meant = session->target->keep_alive_count > 0 &&
                                  (cause == CAUSE_RESET || cause == CAUSE_COUNTER_RESTARTED);
        return finding_verdict(&remains->breakdown) == VERDICT_FAIL && !may_be_meant ? remains->breakdown
                                                                                     : none;
    }
    /* The agent changes the controller's mode on the test's orders. */
    if (has_met(session, FAULT_NEEDS_AGENT)) {
        return none;
    }
    const struct finding silence =
        remains->silence.cause != CAUSE_NONE ? explain_silence(session, remains) : none;
    if (silence.cause != CAUSE_NONE) {
        return silence;
    }
    const struct controller_state *then = remains->at_verdict;
    const int64_t promised_ns = session->target->recovery_within_ns;
    if (then != NULL && !controller_is_on_bus(then) && has_met(session, FAULT_MAY_CAUSE_BUS_OFF) &&
        !never_joined(session, then) && promised_ns > 0 && remains->released_for_ns > promised_ns) {
        return (struct finding){.cause = CAUSE_STAYS_OFF, .found = (double)remains->released_for_ns};
    }
    if ((symptom == SYMPTOM_NO_RECEPTION || symptom == SYMPTOM_NO_ANSWER) && was_left_deaf(session)) {
        return (struct finding){.cause = CAUSE_LEFT_DEAF};
    }
    const bool is_single_shot = remains->controller != NULL &&
                                remains->controller->roles[ROLE_SINGLE_SHOT].value != 0 &&
                                session->target->retransmits;
    return is_single_shot && (symptom == SYMPTOM_FRAME_NOT_KEPT ||
                              (symptom == SYMPTOM_NO_ANSWER && had_to_contend(session)))
               ? (struct finding){.cause = CAUSE_SINGLE_SHOT}
               : none;
}

struct finding root_cause_in_timing(const struct session *session, const struct finding *finding)
{
    const struct node *declared = node_get(node_get(session->target->document, "can"), "sjw");
    const struct measurement *missed = finding->cause == CAUSE_LIMIT_MISSED ? finding->measurement : NULL;
    if (declared == NULL || missed == NULL || missed->quantity->measure != measure_oscillator_tolerance) {
        return (struct finding){.cause = CAUSE_NONE};
    }
    struct error ignored;
    struct reader reader = {.arena = session->arena, .error = &ignored};
    const struct bit_timing *found = &session->test.snapshot.timing;
    struct bit_timing mended = *found;
    mended.sjw = read_integer(&reader, declared, 1, UINT32_MAX, found->sjw);
    const bool explains = mended.sjw > found->sjw && timing_tolerance(&mended) >= missed->limit.min;
    return (struct finding){
        .cause = explains ? CAUSE_NARROW_SJW : CAUSE_NONE, .found = found->sjw, .expected = mended.sjw};
}
