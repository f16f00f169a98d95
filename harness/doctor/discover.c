#include "doctor/discover.h"

#include <math.h>

#include "engine/board/reset.h"
#include "engine/board/startup.h"
#include "engine/bus/keep_alive.h"
#include "engine/bus/listen.h"
#include "engine/bus/traffic.h"
#include "engine/observe.h"
#include "measure/train.h"

#define SHORTEST_WATCH_NS (5 * SECOND_NS) /* four frames of a period of one second */

/* Finds the rate by listening, and makes it the target's. It stays as it is if nothing is heard. */
static bool adopt_bitrate(struct session *session, struct target *target, bool *heard)
{
    double bitrate = 0;
    if (!listen_for_bitrate(session, &bitrate)) {
        return false;
    }
    *heard = bitrate > 0;
    target->bitrate = *heard ? bitrate : target->bitrate;
    traffic_want_skew(session, 0);
    return traffic_apply(session);
}

/* A node that waits for frames cannot be found by listening, so the draft's rate is trusted for those. */
static bool start_by_frames(struct session *session, struct target *target, bool *heard)
{
    if (!session_sleep(session, target->boot_time_ns + keep_alives_start_delay_ns(session))) {
        return false;
    }
    return adopt_bitrate(session, target, heard);
}

/* With a probe, other nodes show while the board is held in reset, and it can be flashed. */
static bool start_board(struct session *session, struct target *target, bool *heard)
{
    const bool needs_frames = target->startup_frame_count + target->keep_alive_count > 0;
    if (!needs_frames && !rig_can_debug(session->rig->file, target)) {
        return true;
    }
    if (!startup_run(session)) {
        return false;
    }
    if (!session_has(session, ABLE(OWN_BUS))) {
        return error_set(&session->error,
                         "other nodes' frames cannot be told from the board's; disconnect them");
    }
    if (needs_frames) {
        return start_by_frames(session, target, heard);
    }
    /* At a wrong rate, the adapter's error flags may already have driven the board bus-off. */
    traffic_want_listening(session, true);
    return traffic_apply(session) && board_reset(session) && session_sleep(session, target->boot_time_ns) &&
           adopt_bitrate(session, target, heard);
}

static bool read_timing(struct session *session, struct target *target, struct discovery *discovery)
{
    struct bit_timing without_crystal;
    target->crystal_hz = 0;
    if (!chip_read_timing(&session->rig->chip, &without_crystal, &session->error)) {
        return false;
    }
    /* With a crystal of 1 Hz, the rate that comes out is the factor between the two. */
    target->crystal_hz = 1;
    if (!chip_read_timing(&session->rig->chip, &discovery->timing, &session->error)) {
        return false;
    }
    discovery->has_timing = true;
    discovery->crystal_hz = without_crystal.clock_hz > 0
                                ? 0
                                : round(target->bitrate / timing_bitrate(&discovery->timing) / 1e3) * 1e3;
    return true;
}

static bool observe(struct session *session, struct target *target, struct discovery *discovery)
{
    const int64_t listen_ns = session->rig->file->listen_ns;
    if (!observe_open_window(session) || !session_sleep(session, listen_ns)) {
        return false;
    }
    struct view view = observe_view(session);
    struct train train;
    discovery->bitrate = target->bitrate;
    discovery->retransmits = train_longest_retry(&view, &train);
    if (!discovery->retransmits && !session_has(session, ABLE(HALT))) {
        return error_set(&session->error,
                         "the frames are acknowledged or not repeated, so without a probe the board cannot "
                         "be shown to be alone on the bus; disconnect other nodes, or add a probe");
    }
    /* What queued up without ACKs leaves in a burst, which is not part of the schedule. */
    traffic_want_listening(session, false);
    discovery->watched_ns = later_of(SHORTEST_WATCH_NS, 2 * listen_ns);
    /* A node that lapsed meanwhile has to be started again. */
    const int64_t restart_ns =
        keep_alives_state(session) != KEEP_ALIVES_OFF ? session->target->boot_time_ns : 0;
    if (!traffic_apply(session) || !session_sleep(session, listen_ns + restart_ns) ||
        !observe_open_window(session) || !session_sleep(session, discovery->watched_ns)) {
        return false;
    }
    view = observe_view(session);
    if (observe_lost_frames(session)) {
        return error_set(&session->error,
                         "the rig lost frames, so periods would be wrong; use a less busy host");
    }
    discovery->frames = survey_frames(session->arena, &view.window, &discovery->frame_count);
    return !session_has(session, ABLE(TIMING_REGISTERS)) || read_timing(session, target, discovery);
}

static bool discover_on(struct session *session, struct target *target, struct discovery *discovery)
{
    session->abilities = rig_abilities(session->rig) | ABLE(OWN_BUS);
    if (!session_has(session, ABLE(LISTEN_ONLY))) {
        return error_set(&session->error, "finding the bit rate needs %s", ability_remedy(ABLE(LISTEN_ONLY)));
    }
    bool heard = false;
    if (!adopt_bitrate(session, target, &heard) || !start_board(session, target, &heard)) {
        return false;
    }
    if (!heard) {
        return error_set(&session->error,
                         "no frame came at any usual bit rate; run \"canrig doctor\", and for a board that "
                         "sends nothing by itself give its start-up frames with --draft, or write the target "
                         "file by hand");
    }
    return observe(session, target, discovery);
}

bool discover(struct arena *arena, const struct rig_file *rig, const struct target *draft,
              const volatile sig_atomic_t *interrupted, struct discovery *discovery, struct error *error)
{
    struct target target = *draft;
    struct session *session = session_create(&(struct session_setup){rig, &target, 1, arena, interrupted});
    *discovery = (struct discovery){.bitrate = 0};
    const bool done =
        rig_open(session->rig, rig, &target, 1, &session->error) && discover_on(session, &target, discovery);
    *error = session->error;
    session_close(session);
    return done;
}
