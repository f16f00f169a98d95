/* Why a board does not communicate. It is blamed only when something shows that it is at fault. */
#include <math.h>

#include "base/text.h"
#include "can/wire.h"
#include "engine/board/health.h"
#include "engine/board/startup.h"
#include "engine/bus/listen.h"
#include "engine/bus/traffic.h"
#include "measure/quantity.h"

#define SILENT "the firmware never communicates: "

static bool check_mode(struct session *session)
{
    const struct chip *chip = &session->rig->chip;
    bool started = false;
    uint32_t silent = 0;
    if (!chip_is_started(chip, &started, &session->error)) {
        return false;
    }
    /* Some controllers stop themselves at bus-off, which a faulty bus can cause. */
    const struct controller *controller = &session->target->board.controller;
    bool maybe_bus_off = controller->bus_off_stops;
    if (!started && controller->roles[ROLE_BUS_OFF].count > 0 &&
        !chip_inspect_bus_off(chip, &maybe_bus_off, &session->error)) {
        return false;
    }
    if (!started && !maybe_bus_off) {
        return session_conclude(session, VERDICT_FAIL,
                                SILENT "it has not started the CAN controller within %s (boot_time)",
                                unit_format((double)session->target->boot_time_ns, UNIT_TIME).text);
    }
    return chip_read_role(chip, ROLE_SILENT, &silent, &session->error) &&
           (silent == 0 || session_conclude(session, VERDICT_FAIL,
                                            SILENT "the CAN controller is in listen-only or loopback mode"));
}

static bool check_register_rate(struct session *session)
{
    if (!session_has(session, ABLE(TIMING_REGISTERS))) {
        return true;
    }
    if (!session_fetch(session, SOURCE_TIMING)) {
        return false;
    }
    const struct view view = session_view(session);
    const struct reading error = measure_register_rate_error(&view);
    return session->snapshot.timing.clock_hz == 0 || fabs(error.low) <= WIDEST_RATE_ERROR ||
           session_conclude(session, VERDICT_FAIL,
                            SILENT "its registers give the wrong bit rate, %s, where the target says %s",
                            error.detail, unit_format(session->target->bitrate, UNIT_BITRATE).text);
}

/* A board that gets no ACK repeats its frame, and a listener at the right rate receives the retries. */
static bool hears_board_at(struct session *session, double bitrate, bool *heard)
{
    const int64_t duration_ns =
        (int64_t)(24 * LONGEST_FRAME_BITS * 1e9 / bitrate) + 2 * session_latency_ns(session);
    return listen_at(session, bitrate, duration_ns, true, heard);
}

static bool sweep(struct session *session, double *found_bitrate)
{
    /* Other usual crystals and clock sources, neighbouring prescalers, and then the standard rates. */
    static const double ratios[] = {1.5,   2,    0.5,   2.0 / 3, 0.75, 0.8,  1.25, 4.0 / 3, 8.0 / 9,
                                    1.125, 0.32, 3.125, 1.02,    0.98, 1.04, 0.96, 1.06,    0.94};

    /* The rig's own error flags may have driven the board bus-off. */
    if (!traffic_apply(session) || (session_has(session, ABLE(RESET)) && !board_reset(session)) ||
        !session_sleep(session, session->target->boot_time_ns + session_period_ns(session))) {
        return false;
    }
    bool heard = false;
    for (size_t i = 0; !heard && (i < COUNT_OF(ratios) || usual_bitrates[i - COUNT_OF(ratios)] > 0); i++) {
        const double bitrate = i < COUNT_OF(ratios) ? session->target->bitrate * ratios[i]
                                                    : usual_bitrates[i - COUNT_OF(ratios)];
        if (!hears_board_at(session, bitrate, &heard)) {
            return false;
        }
    }
    *found_bitrate = heard ? session->rig->adapters[0]->bitrate : 0;
    return true;
}

static bool check_wire_rate(struct session *session)
{
    if (!session_has(session, ABLE(LISTEN_ONLY) | ABLE(SET_TIMING)) || session_period_ns(session) == 0) {
        return true;
    }
    double bitrate = 0;
    bool heard_as_declared = false;
    session->traffic.listen_only = true;
    const bool swept =
        sweep(session, &bitrate) && hears_board_at(session, session->target->bitrate, &heard_as_declared);
    session->traffic.listen_only = false;
    session->traffic.skew = 0;
    if (!swept || !traffic_apply(session)) {
        return false;
    }
    return bitrate == 0 || heard_as_declared ||
           session_conclude(session, VERDICT_FAIL,
                            SILENT "its bit rate on the wire is about %s, where the target says %s; "
                                   "check the crystal and the clock set-up",
                            unit_format(bitrate, UNIT_BITRATE).text,
                            unit_format(session->target->bitrate, UNIT_BITRATE).text);
}

static bool check_known_good(struct session *session)
{
    const struct image *known_good = &session->rig->file->known_good;
    const struct image *image = &session->target->image;
    /* Without an image of its own to put back, the board's firmware would be lost. */
    if (known_good->path == NULL || image->path == NULL || !session_has(session, ABLE(PROBE))) {
        return true;
    }
    bool heard = false;
    session->undoing = true; /* a signal must not leave the wrong firmware on the board */
    const bool tried =
        startup_flash(session, known_good) && board_reset(session) && await_board(session, &heard);
    const bool restored = startup_flash(session, image) && board_reset(session);
    session->undoing = false;
    if (!restored) {
        session->lost_firmware = true;
        return false;
    }
    if (!tried) {
        return false;
    }
    return heard ? session_conclude(session, VERDICT_FAIL,
                                    SILENT "the rig's known-good image works on the same board")
                 : session_conclude(session, VERDICT_ERROR,
                                    "the board is silent with the rig's known-good image too; "
                                    "check the wiring, the termination and the transceiver's power");
}

bool diagnose_silence(struct session *session)
{
    if (session->silence.reason != NULL) {
        return session_conclude(session, session->silence.verdict, "%s", session->silence.reason);
    }
    const bool probe_shows_nothing =
        !session_has(session, ABLE(PROBE)) ||
        (health_check_start(session, SILENT) && check_mode(session) && check_register_rate(session));
    if (probe_shows_nothing && check_wire_rate(session) && check_known_good(session)) {
        session_conclude(session, VERDICT_ERROR,
                         "the board is silent, and either its firmware or the rig (wiring, "
                         "termination, transceiver power) is at fault; %s to tell which",
                         session_has(session, ABLE(HALT)) ? "put a \"known_good\" image in the rig file"
                                                          : "try firmware that is known to work");
    }
    if (session->concluded) {
        session->silence = *session->result;
    }
    return false;
}
