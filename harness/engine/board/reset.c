#include "engine/board/reset.h"

#include "engine/board/repair.h"
#include "engine/bus/keep_alive.h"
#include "engine/bus/traffic.h"
#include "engine/faults/faults.h"

/*
 * With the core held, the adapter catches up. A frame from before the reset that reached the host after it
 * would pass for the node's start. And a stream that ran dry during the probe's work would miss a quick
 * start.
 */
static bool catch_up(struct session *session)
{
    const bool was_undoing = session->undoing;
    session->undoing = true; /* a signal must not leave the core halted */
    const bool taken = (keep_alives_state(session) == KEEP_ALIVES_OFF && traffic_pending(session) == 0) ||
                       session_sleep(session, session_latency_ns(session) + MILLISECOND_NS);
    session->undoing = was_undoing;
    return taken;
}

/* The monitor is asked before and after, so that this restart is told from one of the firmware's own. */
static bool cycle_power(struct session *session)
{
    struct reset_watch *resets = &session->rig->resets;
    const bool has_monitor = session_has(session, ABLE(PROBE));
    return (!has_monitor || !resets->is_armed || reset_watch_look(resets, &session->error)) &&
           repair_cycle_power(session) &&
           (!has_monitor || reset_watch_excuse_power_cycle(resets, &session->error));
}

bool board_reset(struct session *session)
{
    if (!faults_clear_in_board(session)) {
        return false;
    }
    keep_alives_suspend(session);
    /* Halting first puts the start of the firmware within one probe access of a known time. */
    const bool done = session_has(session, ABLE(HALT))
                          ? session_control(session, CORE_RESET_AND_HALT) && catch_up(session) &&
                                session_control(session, CORE_RESUME)
                          : cycle_power(session);
    keep_alives_restart(session);
    faults_note_reset(session);
    /* The monitor answers only some way into the firmware's start. */
    const bool by_monitor = session_has(session, ABLE(PROBE)) && !session_has(session, ABLE(HALT));
    session->released_ns = by_monitor ? session->rig->resets.ordered_ns : session_now_ns(session);
    return done;
}
