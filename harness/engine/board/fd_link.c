#include "engine/board/fd_link.h"

#include <math.h>

#include "engine/board/presence.h"
#include "engine/bus/traffic.h"
#include "engine/observe.h"

#define PREMISE "fd-frames"
#define DATA_SOURCES (SOURCE_TIMING | SOURCE_DATA_PHASE)

enum {
    TRIAL_FRAMES = 5, /* more than an adapter echoes without an ACK */
    TRIES = 3
};

static bool can_read_registers(const struct session *session)
{
    return target_is_fd(session->target) && session_has(session, ABLE(DATA_REGISTERS) | ABLE(FD));
}

static bool is_near(const struct bit_timing *timing, double bitrate)
{
    return fabs(timing_bitrate(timing) / bitrate - 1) <= WIDEST_RATE_ERROR;
}

bool fd_link_follow_board(struct session *session, bool *changed)
{
    const struct snapshot *registers = &session->test.snapshot;
    enum presence presence = PRESENCE_NONE;
    *changed = false;
    if (!can_read_registers(session) || traffic_follows_board(session) || session->board.silence != NULL) {
        return true;
    }
    if (!presence_await(session, true, &presence) || !observe_sources(session, DATA_SOURCES)) {
        return false;
    }
    /* A bootloader may have its own timing. */
    if (presence != PRESENCE_NONE && registers->data_phase.is_enabled &&
        is_near(&registers->timing, session->target->bitrate)) {
        traffic_want_sample_points(session, timing_sample_point(&registers->timing),
                                   timing_sample_point(&registers->data_phase.timing));
        *changed = true;
    }
    return true;
}

static struct finding with_reading(struct session *session, enum cause cause, struct reading reading)
{
    return (struct finding){.cause = cause,
                            .text = arena_text(session->arena, reading.detail),
                            .expected = session->target->data_bitrate};
}

static bool read_registers(struct session *session, struct finding *finding)
{
    if (!can_read_registers(session)) {
        return true;
    }
    if (!observe_sources(session, DATA_SOURCES)) {
        return false;
    }
    const struct view view = observe_view(session);
    const struct data_phase *phase = &view.snapshot.data_phase;
    const bool switches = target_usual_format(session->target) & FRAME_FAST_DATA;
    if (!phase->is_enabled || phase->is_non_iso) {
        *finding = (struct finding){.cause = phase->is_enabled ? CAUSE_NON_ISO : CAUSE_FD_OFF};
    } else if (switches && phase->timing.clock_hz > 0 &&
               !is_near(&phase->timing, session->target->data_bitrate)) {
        *finding = with_reading(session, CAUSE_WRONG_DATA_REGISTERS, measure_register_data_rate_error(&view));
    }
    return true;
}

/* Only the board's own frames meet this fault, and only with a transceiver that is slow enough. */
static void check_own_bits(struct session *session, struct finding *finding)
{
    const struct view view = observe_view(session);
    const struct reading point = measure_secondary_sample_point(&view);
    if (view.snapshot.data_phase.may_switch_rate &&
        (point.low < EARLIEST_OWN_CHECK || point.low > LATEST_OWN_CHECK)) {
        *finding = with_reading(session, CAUSE_DELAY_COMPENSATION, point);
    }
}

static bool is_acknowledged(struct session *session, uint8_t flags, bool *acknowledged)
{
    const struct stream stream = {.frame = {.id = SPARE_IDENTIFIER, .dlc = CLASSIC_MAX_BYTES, .flags = flags},
                                  .remaining = TRIAL_FRAMES};
    *acknowledged = false;
    for (uint32_t tries = 0; tries < TRIES && !*acknowledged; tries++) {
        if (!traffic_get_ready(session, false) || !traffic_start(session, stream) ||
            !traffic_drain(session, acknowledged) || (!*acknowledged && !traffic_flush(session))) {
            return false;
        }
    }
    return true;
}

/* `*found` stays 0 if no usual rate works. One that the adapter cannot set is passed over. */
static bool find_data_rate(struct session *session, double *found)
{
    const struct target *target = session->target;
    bool works = true;
    for (const double *rate = usual_data_bitrates; works && *rate > 0 && *found == 0; rate++) {
        bool acknowledged = false;
        traffic_want_data_skew(session, *rate / target_data_bitrate(target) - 1);
        if (*rate != target->data_bitrate && *rate >= target->bitrate && traffic_apply(session)) {
            works = is_acknowledged(session, FRAME_FD | FRAME_FAST_DATA, &acknowledged);
        }
        *found = acknowledged ? *rate : 0;
    }
    traffic_want_data_skew(session, 0);
    return works && traffic_flush(session);
}

static bool can_try_frames(const struct session *session)
{
    return session_has(session, ABLE(FD) | ABLE(STEADY_ECHO) | ABLE(OWN_BUS));
}

bool fd_link_find_data_rate(struct session *session, double *found)
{
    bool takes_fd = false;
    bool takes_fast = false;
    *found = 0;
    if (can_try_frames(session) &&
        (!is_acknowledged(session, FRAME_FD, &takes_fd) ||
         (takes_fd && !is_acknowledged(session, FRAME_FD | FRAME_FAST_DATA, &takes_fast)))) {
        return false;
    }
    *found = takes_fast ? traffic_wanted_setup(session).data_bitrate : 0;
    const bool searched = !takes_fd || takes_fast || find_data_rate(session, found);
    *found = takes_fd && *found == 0 ? session->target->bitrate : *found;
    return searched;
}

/* Classic frames, FD frames without the switch and those with it: the first kind to fail names the fault. */
static bool try_formats(struct session *session, struct finding *finding)
{
    const uint8_t usual = target_usual_format(session->target);
    bool takes_usual = false;
    bool takes_classic = false;
    bool takes_slow = false;
    if (!target_is_fd(session->target) || !can_try_frames(session)) {
        return true;
    }
    if (!is_acknowledged(session, usual, &takes_usual) ||
        (!takes_usual && !is_acknowledged(session, 0, &takes_classic)) ||
        (takes_classic && !is_acknowledged(session, FRAME_FD, &takes_slow))) {
        return false;
    }
    if (!takes_classic || !takes_slow) {
        finding->cause = takes_classic ? CAUSE_REJECTS_FD : CAUSE_NONE;
        return true;
    }
    *finding = (struct finding){.expected = session->target->data_bitrate};
    const bool searched = find_data_rate(session, &finding->found);
    finding->cause = finding->found > 0 ? CAUSE_WRONG_DATA_RATE : CAUSE_FAST_FRAMES_LOST;
    return searched;
}

bool fd_link_explain_silence(struct session *session, struct finding *finding)
{
    if (!read_registers(session, finding)) {
        return false;
    }
    if (finding->cause == CAUSE_NONE && can_read_registers(session)) {
        check_own_bits(session, finding);
    }
    return finding->cause != CAUSE_NONE || try_formats(session, finding);
}

bool fd_link_review_wire_rate(struct session *session, struct finding *finding)
{
    const uint8_t usual = target_usual_format(session->target);
    bool takes_usual = false;
    if (finding->cause != CAUSE_WRONG_WIRE_RATE || !(usual & FRAME_FAST_DATA) || !can_try_frames(session)) {
        return true;
    }
    if (!is_acknowledged(session, usual, &takes_usual)) {
        return false;
    }
    if (takes_usual) {
        *finding = (struct finding){.cause = CAUSE_FAST_FRAMES_LOST};
    }
    return true;
}

enum flow fd_link_check(struct session *session)
{
    struct premises *premises = &session->board.premises;
    struct finding finding = {.cause = CAUSE_NONE};
    if (!target_is_fd(session->target) || premise_has_held(premises, PREMISE)) {
        return FLOW_GOES_ON;
    }
    if (premise_is_broken(premises, PREMISE, session->test.result, &finding)) {
        return session_object(session, finding);
    }
    if (!read_registers(session, &finding) ||
        (finding.cause == CAUSE_NONE && !try_formats(session, &finding))) {
        return FLOW_RIG_BROKE;
    }
    if (finding.cause == CAUSE_NONE) {
        premise_held(premises, PREMISE);
        return FLOW_GOES_ON;
    }
    session->board.disturbed = true;
    premise_failed(premises, PREMISE, session->test.result);
    return session_object(session, finding);
}
