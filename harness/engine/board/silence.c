#include "engine/board/silence.h"

#include <math.h>
#include <string.h>

#include "can/wire.h"
#include "engine/board/boot_loop.h"
#include "engine/board/fd_link.h"
#include "engine/board/health.h"
#include "engine/board/instance.h"
#include "engine/board/presence.h"
#include "engine/board/reset.h"
#include "engine/board/startup.h"
#include "engine/bus/listen.h"
#include "engine/bus/traffic.h"
#include "engine/observe.h"
#include "rig/chip_setup.h"

/* With longer periods, a listener may wait in vain for a frame. */
#define LONGEST_HEARD_PERIOD_NS (50 * MILLISECOND_NS)

#define LATEST_START_NS (10 * SECOND_NS)
#define LATE_LOOK_PAUSE_NS (50 * MILLISECOND_NS)

/* Each check fills in `finding` if it finds the cause. */

static bool check_boot_loop(struct session *session, struct finding *finding)
{
    if ((board_undeclared_frame(session) != NULL || board_has_bootloader(session->target)) &&
        !boot_loop_watch(session)) {
        return false;
    }
    *finding = session->board.boot_loop != NULL ? *session->board.boot_loop : *finding;
    return true;
}

/* A bootloader's frame ends the second run before the reset comes. Watching for longer finds where. */
static bool check_health(struct session *session, struct finding *finding)
{
    return health_check_start(session, finding) &&
           (finding->second_run != SECOND_RUN_NO_RESET || check_boot_loop(session, finding));
}

static bool check_other_frames(struct session *session, struct finding *finding)
{
    const struct seen_frame *seen = board_undeclared_frame(session);
    if (seen != NULL) {
        *finding = (struct finding){.cause = CAUSE_ONLY_UNDECLARED,
                                    .frame = seen->frame,
                                    .frame_name = dbc_name_of(session->target->dbc, seen->frame.id)};
    }
    return true;
}

static bool check_mode(struct session *session, struct finding *finding)
{
    const struct chip *chip = &session->rig->chip;
    bool started = false;
    uint32_t silent = 0;
    if (!chip_is_started(chip, &started, &session->error)) {
        return false;
    }
    /* Some controllers stop themselves at bus-off, which a faulty bus can cause. */
    const struct controller *controller = &chip_instance(chip)->controller;
    bool maybe_bus_off = controller->bus_off_stops;
    if (!started && controller->roles[ROLE_BUS_OFF].count > 0 &&
        !chip_inspect_bus_off(chip, &maybe_bus_off, &session->error)) {
        return false;
    }
    if (!started && !maybe_bus_off) {
        *finding = (struct finding){.cause = CAUSE_CONTROLLER_STOPPED,
                                    .expected = (double)session->target->boot_time_ns};
        return true;
    }
    const bool read = chip_read_role(chip, ROLE_SILENT, &silent, &session->error);
    finding->cause = read && silent != 0 ? CAUSE_CONTROLLER_SILENT : CAUSE_NONE;
    return read;
}

static bool check_needs(struct session *session, struct finding *finding)
{
    const struct chip *chip = &session->rig->chip;
    const struct can_instance *instance = chip_instance(chip);
    uint32_t enabled = 0;
    uint32_t is_met = 0;
    if (instance->needs_name == NULL) {
        return true;
    }
    if (!chip_read_field(chip, &instance->enabled, &enabled, &session->error) ||
        !chip_read_field(chip, &instance->needs, &is_met, &session->error)) {
        return false;
    }
    if (is_met == 0 && (enabled != 0 || instance->enabled.size_bytes == 0)) {
        *finding = (struct finding){
            .cause = CAUSE_CONTROLLER_STOPPED, .subject = instance->name, .text = instance->needs_name};
    }
    return true;
}

bool silence_check_register_rate(struct session *session, struct finding *finding)
{
    if (!session_has(session, ABLE(TIMING_REGISTERS))) {
        return true;
    }
    if (!observe_sources(session, SOURCE_TIMING)) {
        return false;
    }
    const struct view view = observe_view(session);
    const struct reading error = measure_register_rate_error(&view);
    if (session->test.snapshot.timing.clock_hz != 0 && fabs(error.low) > WIDEST_RATE_ERROR) {
        *finding = (struct finding){.cause = CAUSE_WRONG_REGISTER_RATE,
                                    .text = arena_text(session->arena, error.detail),
                                    .expected = session->target->bitrate};
    }
    return true;
}

static bool check_tx_pin(struct session *session, struct finding *finding)
{
    struct tx_pin pin;
    const bool read = chip_read_tx_pin(&session->rig->chip, &pin, &session->error);
    const char *wired = session->target->tx_pin;
    if (read && wired != NULL && pin.name != NULL && strcmp(pin.name, wired) != 0) {
        *finding = (struct finding){.cause = CAUSE_WRONG_TX_PIN, .subject = pin.name, .text = wired};
    } else if (read && pin.wrong_mode != NULL) {
        *finding =
            (struct finding){.cause = CAUSE_TX_PIN_UNUSED, .subject = pin.name, .text = pin.wrong_mode};
    }
    return read;
}

bool silence_read_registers(struct session *session, struct finding *finding)
{
    return check_needs(session, finding) && (finding->cause != CAUSE_NONE || check_mode(session, finding)) &&
           (finding->cause != CAUSE_NONE || check_tx_pin(session, finding)) &&
           (finding->cause != CAUSE_NONE || silence_check_register_rate(session, finding));
}

bool board_acknowledges_at(struct session *session, double bitrate, bool *acknowledges)
{
    *acknowledges = false;
    traffic_want_listening(session, false);
    traffic_want_skew(session, bitrate / session->target->bitrate - 1);
    if (!traffic_flush(session)) {
        /* An adapter that is gone, or a signal, shows again here. */
        return !session->rig->adapters[0]->is_hung && session_sleep(session, 0);
    }
    const struct target *target = session->target;
    struct target booted = *target;
    booted.boot_time_ns = 0;
    session->target = &booted;
    const bool offered = await_ack(session, acknowledges);
    session->target = target;
    return offered;
}

/* A controller that has not started yet may only be late. */
static bool check_late_start(struct session *session, struct finding *finding)
{
    bool is_started = false;
    if (finding->cause != CAUSE_CONTROLLER_STOPPED || finding->text != NULL ||
        !session_has(session, ABLE(RESET))) {
        return true;
    }
    while (!is_started && session_now_ns(session) < session->released_ns + LATEST_START_NS) {
        if (!session_sleep(session, LATE_LOOK_PAUSE_NS) || !instance_follow_start(session, &is_started)) {
            return false;
        }
    }
    if (is_started) {
        finding->cause = session->target->gives_boot_time ? CAUSE_STARTS_LATE : CAUSE_NEEDS_BOOT_TIME;
        finding->found = (double)(session_now_ns(session) - session->released_ns);
    }
    return true;
}

/* The registers are read while the boot time is just over. In a boot loop they prove nothing. */
static bool check_start(struct session *session, struct finding *finding)
{
    return silence_read_registers(session, finding) && check_boot_loop(session, finding) &&
           check_late_start(session, finding);
}

/* A board that gets no ACK repeats its frame, and a listener at the right rate receives the retries. */
static bool hears_board_at(struct session *session, double bitrate, bool *heard)
{
    const int64_t duration_ns = bits_duration_ns(24 * target_longest_bits(session->target), bitrate) +
                                2 * session_latency_ns(session);
    return listen_at(session, bitrate, duration_ns, true, heard);
}

typedef bool rate_trial(struct session *session, double bitrate, bool *heard);

static bool sweep(struct session *session, rate_trial *try_rate, double *found_bitrate)
{
    /* Other usual crystals and clock sources, neighbouring prescalers, and then the standard rates. The
     * slowest come last, as they can hang an adapter. */
    static const double ratios[] = {1.5,     2,    1.25, 4.0 / 3, 1.125, 3.125, 2.0 / 3, 0.75, 0.8,
                                    8.0 / 9, 1.02, 0.98, 1.04,    0.96,  1.06,  0.94,    0.5,  0.32};

    /* The rig's own error flags may have driven the board bus-off. */
    if (!traffic_apply(session) || (session_has(session, ABLE(RESET)) && !board_reset(session)) ||
        !session_sleep(session, session->target->boot_time_ns + session_period_ns(session))) {
        return false;
    }
    bool heard = false;
    for (size_t i = 0; !heard && i < COUNT_OF(ratios); i++) {
        if (!try_rate(session, session->target->bitrate * ratios[i], &heard)) {
            return false;
        }
    }
    for (double rate = next_slower_rate(usual_bitrates, INFINITY); !heard && rate > 0;
         rate = next_slower_rate(usual_bitrates, rate)) {
        if (!try_rate(session, rate, &heard)) {
            return false;
        }
    }
    *found_bitrate = heard ? session->rig->adapters[0]->bitrate : 0;
    return true;
}

static bool search_rate(struct session *session, rate_trial *try_rate, struct finding *finding)
{
    double bitrate = 0;
    bool heard_as_declared = false;
    traffic_want_listening(session, session_has(session, ABLE(LISTEN_ONLY)));
    const bool swept =
        sweep(session, try_rate, &bitrate) && try_rate(session, session->target->bitrate, &heard_as_declared);
    traffic_want_listening(session, false);
    traffic_want_skew(session, 0);
    if (!swept || !traffic_apply(session)) {
        return false;
    }
    if (bitrate > 0 && !heard_as_declared) {
        *finding = (struct finding){
            .cause = CAUSE_WRONG_WIRE_RATE, .found = bitrate, .expected = session->target->bitrate};
    }
    return true;
}

static bool check_wire_rate(struct session *session, struct finding *finding)
{
    return session_period_ns(session) == 0 ||
           (search_rate(session, hears_board_at, finding) && fd_link_review_wire_rate(session, finding));
}

/* A node that sends seldom or never still acknowledges what it can read. */
static bool check_acknowledged_rate(struct session *session, struct finding *finding)
{
    const int64_t period_ns = session_period_ns(session);
    return (period_ns > 0 && period_ns <= LONGEST_HEARD_PERIOD_NS) ||
           search_rate(session, board_acknowledges_at, finding);
}

static bool check_known_good(struct session *session, struct finding *finding)
{
    const struct image *known_good = &session->rig->file->known_good;
    const struct image *image = &session->target->image;
    /* Without an image of its own to put back, the board's firmware would be lost. */
    if (known_good->path == NULL || image->path == NULL || !session_has(session, ABLE(PROBE)) ||
        !board_can_be_heard(session)) {
        return true;
    }
    bool heard = false;
    session->undoing = true; /* a signal must not leave the wrong firmware on the board */
    const bool tried =
        startup_flash(session, known_good) && board_reset(session) && await_board(session, &heard);
    const bool restored = startup_flash(session, image) && board_reset(session);
    session->undoing = false;
    if (!restored) {
        session->board.lost_firmware = true;
        return false;
    }
    finding->cause = heard ? CAUSE_SILENT_UNLIKE_KNOWN_GOOD : CAUSE_SILENT_LIKE_KNOWN_GOOD;
    return tried;
}

/* A pin that was never set up is one finding, which the first test to meet it reports. */
static const struct finding *known_silence(struct session *session)
{
    const struct finding *silence = session->board.silence;
    struct finding unjudged;
    const bool was_reported =
        (silence->cause == CAUSE_TX_PIN_UNUSED || silence->cause == CAUSE_WRONG_TX_PIN) &&
        premise_is_broken(&session->board.premises, finding_cause_name(silence), session->test.result,
                          &unjudged);
    return was_reported ? finding_keep(session->arena, unjudged) : silence;
}

const struct finding *silence_explain(struct session *session)
{
    static const struct {
        bool (*check)(struct session *session, struct finding *finding);
        uint64_t abilities;
    } checks[] = {{check_health, ABLE(PROBE)},
                  {check_start, ABLE(PROBE)},
                  {check_other_frames, 0},
                  {fd_link_explain_silence, 0},
                  {check_wire_rate, ABLE(LISTEN_ONLY) | ABLE(SET_TIMING)},
                  {check_acknowledged_rate, ABLE(SET_TIMING) | ABLE(ADAPTER_STATE) | ABLE(OWN_BUS)},
                  {check_known_good, 0}};
    if (session->board.silence != NULL) {
        return known_silence(session);
    }
    struct finding finding = {.cause = CAUSE_NONE};
    for (size_t i = 0; i < COUNT_OF(checks) && finding.cause == CAUSE_NONE; i++) {
        if (session_has(session, checks[i].abilities) && !checks[i].check(session, &finding)) {
            return NULL;
        }
    }
    if (finding.cause == CAUSE_NONE) {
        finding = (struct finding){.cause = CAUSE_SILENT, .abilities = session->abilities};
    }
    finding.at_start = true;
    session->board.silence = finding_keep(session->arena, finding);
    return session->board.silence;
}
