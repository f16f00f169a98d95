/* The doctor's look at the bus. It sends only once listening has shown that no other node is there. */

#include <math.h>

#include "base/text.h"
#include "can/error_frame.h"
#include "config/node_shape.h"
#include "doctor/doctor.h"
#include "engine/board/instance.h"
#include "engine/board/presence.h"
#include "engine/board/silence.h"
#include "engine/bus/listen.h"
#include "engine/bus/traffic.h"
#include "engine/observe.h"
#include "measure/train.h"
#include "report/reason.h"

enum {
    LISTED_IDS = 8
};

struct bus_exam {
    struct session *session;
    struct target *target;
    bool is_guess;
    struct checkup *checkup;
};

#define SAY(exam, item, kind, ...)                                                                           \
    CHECKUP_SAY((exam)->checkup, (exam)->session->arena, item, kind, __VA_ARGS__)

static bool saw_errors(const struct record *record)
{
    for (size_t i = 0; i < record->frame_count; i++) {
        if (record->frames[i].kind == SEEN_ERROR && error_frame_is_violation(&record->frames[i].frame)) {
            return true;
        }
    }
    return false;
}

/* Why the board is not on the bus, if its registers tell. `*reason` is NULL otherwise. */
static bool ask_probe(const struct bus_exam *exam, const char **reason)
{
    struct session *session = exam->session;
    struct finding finding = {.cause = CAUSE_NONE};
    bool is_clear = false;
    const bool read = exam->is_guess || !session_has(session, ABLE(PROBE)) ||
                      (doctor_make_readable(session, exam->checkup) && instance_guess(session, &is_clear) &&
                       (!is_clear || silence_read_registers(session, &finding)));
    *reason = finding.cause != CAUSE_NONE
                  ? arena_format(session->arena, "the probe shows the cause in the firmware: %s",
                                 reason_of(&finding).text)
                  : NULL;
    return read;
}

/* A board that has failed to send, and has met no error in receiving, made the errors on the bus by itself.
 */
static bool errors_are_boards(const struct bus_exam *exam, bool *are)
{
    struct session *session = exam->session;
    struct status_sample status = {.tec = 0};
    const bool can_tell = session_has(session, ABLE(ERROR_COUNTERS)) &&
                          exam->checkup->lines[CHECK_CHIP].kind != CHECKUP_PROBLEM;
    bool is_clear = false;
    const bool read =
        !can_tell || (doctor_make_readable(session, exam->checkup) && instance_guess(session, &is_clear) &&
                      (!is_clear || chip_read_status(&session->rig->chip, &status, &session->error)));
    *are = status.tec > 0 && status.rec == 0 && status.state != STATE_BUS_OFF;
    return read;
}

/* For a bus on which no frame could be read. */
static bool explain_errors(const struct bus_exam *exam, bool *alone)
{
    const char *reason = NULL;
    *alone = !saw_errors(&exam->session->test.record);
    if (*alone) {
        SAY(exam, CHECK_BITRATE, CHECKUP_NOT_CHECKED, "nothing is sending");
        return true;
    }
    if (!ask_probe(exam, &reason) || (reason == NULL && !errors_are_boards(exam, alone))) {
        return false;
    }
    if (*alone) {
        SAY(exam, CHECK_BITRATE, CHECKUP_NOT_CHECKED,
            "the board's frames get no ACK and are not repeated, so a listener cannot read them; \"canrig "
            "init\" finds the rate");
    } else {
        SAY(exam, CHECK_BITRATE, CHECKUP_PROBLEM, "errors but no frames at any usual rate; %s",
            reason != NULL ? reason
                           : "a lone node that sends in single shot looks so, which \"canrig init\" can "
                             "tell; otherwise check that CANH and CANL are "
                             "not swapped and measure 60 ohms, and put an unusual rate in a target file");
    }
    return true;
}

static void report_bitrate(const struct bus_exam *exam, double bitrate)
{
    const struct unit_text found = unit_format(bitrate, UNIT_BITRATE);
    const double data_rate = listen_heard_data_rate(exam->session);
    const struct unit_text found_data = unit_format(data_rate, UNIT_BITRATE);
    const bool data_suits =
        data_rate == 0 || fabs(exam->target->data_bitrate / data_rate - 1) < WIDEST_RATE_ERROR;
    if (!exam->is_guess && bitrate == exam->target->bitrate && !data_suits) {
        SAY(exam, CHECK_BITRATE, CHECKUP_PROBLEM,
            "CAN FD frames arrive with their data at %s, which the target does not say; correct "
            "\"can.data_bitrate\" or the firmware",
            found_data.text);
    } else if (exam->is_guess || bitrate == exam->target->bitrate) {
        SAY(exam, CHECK_BITRATE, CHECKUP_GOOD, "frames arrive at %s%s%s", found.text,
            data_rate > 0 ? ", with CAN FD data at " : "", data_rate > 0 ? found_data.text : "");
    } else {
        SAY(exam, CHECK_BITRATE, CHECKUP_PROBLEM,
            "frames arrive at %s, and the target says %s; correct \"can.bitrate\" "
            "or the firmware",
            found.text, unit_format(exam->target->bitrate, UNIT_BITRATE).text);
    }
}

/* Lists the identifiers heard, and returns whether the target declares them all. */
static bool list_identifiers(const struct bus_exam *exam, const struct record *window, char *list,
                             size_t size)
{
    uint32_t listed[LISTED_IDS];
    size_t count = 0;
    bool declared = true;
    for (size_t i = 0; i < window->frame_count; i++) {
        const struct seen_frame *seen = &window->frames[i];
        bool is_new = seen_from_board(seen);
        declared = declared && (!is_new || target_transmits(exam->target, seen->frame.id));
        exam->checkup->software_stamps |= is_new && !seen->hardware_stamp;
        for (size_t j = 0; j < count; j++) {
            is_new = is_new && listed[j] != seen->frame.id;
        }
        if (is_new && count < LISTED_IDS) {
            const struct frame_text text = frame_format(&seen->frame);
            text_append(list, size, "%s%s", count > 0 ? ", " : "", text.text);
            listed[count++] = seen->frame.id;
        }
    }
    return declared;
}

/* A frame that is repeated for want of an ACK proves that its sender is alone. */
static bool judge_traffic(const struct bus_exam *exam)
{
    struct session *session = exam->session;
    const struct view view = observe_view(session);
    char list[LISTED_IDS * (FRAME_TEXT_SIZE + 2)] = "";
    const bool declared = list_identifiers(exam, &view.window, list, sizeof list);
    struct train train;
    if (session_has(session, ABLE(LISTEN_ONLY)) && train_longest_retry(&view, &train)) {
        SAY(exam, CHECK_OTHER_NODES, CHECKUP_GOOD, "none: one node repeats %s and gets no ACK",
            frame_format(&train.first->frame).text);
        return true;
    }

    const bool should_repeat = session_has(session, ABLE(LISTEN_ONLY)) && node_makes_trains(exam->target);
    if (declared && !should_repeat) {
        SAY(exam, CHECK_OTHER_NODES, CHECKUP_GOOD, "none heard, only the target's frames: %s", list);
        return true;
    }
    SAY(exam, CHECK_OTHER_NODES, session->rig->file->allow_other_nodes ? CHECKUP_GOOD : CHECKUP_PROBLEM,
        "%s (%s); disconnect all but the board, or put \"allow_other_nodes: true\" in the rig file",
        declared ? "something else acknowledges the board's frames"
                 : "other nodes share the bus, or frames are missing from \"sends\"",
        list);
    return false;
}

static bool examine_traffic(const struct bus_exam *exam, double bitrate, bool *alone)
{
    struct session *session = exam->session;
    if (bitrate == 0) {
        SAY(exam, CHECK_OTHER_NODES, *alone ? CHECKUP_GOOD : CHECKUP_NOT_CHECKED, "%s",
            *alone ? "none heard" : "no frame could be read");
        return true;
    }
    listen_adopt(session, exam->target, bitrate);
    session->abilities |= ABLE(OWN_BUS);
    if (!traffic_apply(session) || !observe_open_window(session) ||
        !session_sleep(session, session->rig->file->listen_ns)) {
        return false;
    }
    *alone = judge_traffic(exam);
    return true;
}

static bool examine_ack(const struct bus_exam *exam, bool alone, bool rate_is_known)
{
    struct session *session = exam->session;
    if (!alone || !rate_is_known || !session_has(session, ABLE(ADAPTER_STATE))) {
        SAY(exam, CHECK_ACK, CHECKUP_NOT_CHECKED, "%s",
            !alone           ? "nothing is sent on a bus that may have other nodes"
            : !rate_is_known ? "the bit rate is unknown; give --target"
                             : "this adapter does not show whether a frame was acknowledged");
        return true;
    }
    traffic_want_listening(session, false);
    traffic_want_skew(session, 0);
    bool heard = false;
    const char *reason = NULL;
    if (!traffic_apply(session) || !await_ack(session, &heard) || (!heard && !ask_probe(exam, &reason))) {
        return false;
    }
    if (reason != NULL) {
        SAY(exam, CHECK_ACK, CHECKUP_PROBLEM, "nothing acknowledges; %s", reason);
        return true;
    }
    SAY(exam, CHECK_ACK, heard ? CHECKUP_GOOD : CHECKUP_PROBLEM, "%s",
        heard ? "the board acknowledges the adapter's frames"
              : "nothing acknowledges; check the board's and the transceiver's power, CANH to CANH, 60 ohms "
                "across the bus, and "
                "that the firmware starts CAN");
    return true;
}

void doctor_examine_bus(struct session *session, struct target *target, bool target_is_guess,
                        struct checkup *checkup)
{
    const struct bus_exam exam = {session, target, target_is_guess, checkup};
    /* An adapter that cannot just listen sends error flags when its rate is wrong. */
    if (target_is_guess && session_has(session, ABLE(ADAPTER_STATE)) &&
        !session_has(session, ABLE(LISTEN_ONLY))) {
        SAY(&exam, CHECK_BITRATE, CHECKUP_NOT_CHECKED, "the adapter has no listen-only mode; give --target");
        return;
    }
    if (target_is_fd(target) && !session_has(session, ABLE(FD))) {
        SAY(&exam, CHECK_BITRATE, CHECKUP_PROBLEM, "the target has a \"data_bitrate\", which needs %s",
            ability_remedy(ABLE(FD)));
        return;
    }
    traffic_want_fd(session, session_has(session, ABLE(FD)));
    traffic_want_listening(session, true);
    traffic_want_bus_errors(session, session_has(session, ABLE(BUS_ERRORS)));
    double bitrate = 0;
    bool alone = false;
    enum checkup_item item = CHECK_BITRATE;
    if (listen_for_bitrate(session, target_is_guess, &bitrate) &&
        (bitrate > 0 || explain_errors(&exam, &alone))) {
        if (bitrate > 0) {
            report_bitrate(&exam, bitrate);
        }
        traffic_want_bus_errors(session, false);
        item = CHECK_OTHER_NODES;
        if (examine_traffic(&exam, bitrate, &alone)) {
            checkup->abilities |= alone ? ABLE(OWN_BUS) : 0;
            item = examine_ack(&exam, alone, bitrate > 0 || !target_is_guess) ? CHECK_COUNT : CHECK_ACK;
        }
    }
    if (item != CHECK_COUNT) {
        SAY(&exam, item, CHECKUP_PROBLEM, "%s", session->error.text);
    }
}
