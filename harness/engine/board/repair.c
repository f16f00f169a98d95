#include "engine/board/repair.h"

#include "engine/faults/faults.h"

bool repair_is_needed(const struct session *session)
{
    const struct rig *rig = session->rig;
    return rig->chip.probe != NULL ? rig->chip.probe->has_failed : rig->attach_failed;
}

bool repair_cycle_power(struct session *session)
{
    const bool was_undoing = session->undoing;
    session->undoing = true;
    const bool rested = rig_switch(session->rig, SWITCH_POWER, false, &session->error) &&
                        session_sleep(session, session->rig->file->switches[SWITCH_POWER].settle_ns);
    session->undoing = was_undoing;
    return rig_switch(session->rig, SWITCH_POWER, true, &session->error) && rested;
}

static bool restart_probe(struct session *session)
{
    if (session->rig->file->monitor.present) {
        return rig_attach_probe(session->rig, &session->error);
    }

    return rig_attach_probe(session->rig, &session->error) && faults_restore_freeze(session) &&
           session_control(session, CORE_RESET_AND_HALT) && session_control(session, CORE_RESUME);
}

bool repair_probe(struct session *session)
{
    const struct switch_config *power = &session->rig->file->switches[SWITCH_POWER];
    const bool was_undoing = session->undoing;
    session->undoing = true;
    const bool repaired =
        restart_probe(session) || (power->present && repair_cycle_power(session) &&
                                   session_sleep(session, power->settle_ns) && restart_probe(session));
    session->undoing = was_undoing;
    if (!repaired) {
        return error_set(&session->error, "the probe could not be restarted: %s", session->error.text);
    }
    /* The monitor resets nothing, so its faults are still to be undone. */
    if (!session->rig->file->monitor.present) {
        faults_forget_in_board(session);
    }
    session->board.disturbed = true;
    return true;
}
