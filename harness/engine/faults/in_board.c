/* Faults that the probe causes inside the board. */
#include "engine/faults/kind.h"
#include "rig/agent.h"

#define AGENT_ABILITIES (ABLE(PROBE) | ABLE(SYMBOLS))

static enum flow open_tx_pin(struct session *session, const struct fault_arguments *arguments)
{
    (void)arguments;
    return flow_unless_broken(chip_open_tx_pin(&session->rig->chip, &session->faults->pin, &session->error));
}

static bool restore_tx_pin(struct session *session)
{
    return chip_restore(&session->rig->chip, &session->faults->pin, &session->error);
}

const struct fault_kind fault_tx_open = {.name = "tx-open",
                                         .abilities = ABLE(PROBE) | ABLE(TX_PIN),
                                         .traits = FAULT_IN_BOARD | FAULT_FAILS_ANSWERS |
                                                   FAULT_ENDS_IN_BUS_OFF | FAULT_BREAKS_SENDING |
                                                   FAULT_MAY_CAUSE_BUS_OFF | FAULT_BARS_KEEP_ALIVES,
                                         .inject = open_tx_pin,
                                         .check_landed = fault_check_transmit_errors,
                                         .undo = restore_tx_pin};

/* The freeze bits are changed on a halted core, where no firmware can write the register in between. */
static enum flow stall(struct session *session, const struct fault_arguments *arguments)
{
    (void)arguments;
    if (!session_control(session, CORE_HALT)) {
        return FLOW_RIG_BROKE;
    }
    session->faults->halted = true;
    return flow_unless_broken(
        chip_keep_running(&session->rig->chip, &session->faults->freeze, &session->error));
}

static bool resume(struct session *session)
{
    struct faults *faults = session->faults;
    if (!chip_restore(&session->rig->chip, &faults->freeze, &session->error) ||
        (faults->halted && !session_control(session, CORE_RESUME))) {
        return false;
    }
    faults->halted = false;
    return true;
}

const struct fault_kind fault_stall = {.name = "stall",
                                       .abilities = ABLE(PROBE) | ABLE(HALT),
                                       .traits = FAULT_IN_BOARD | FAULT_FILLS_FIFO | FAULT_SILENCES |
                                                 FAULT_BARS_KEEP_ALIVES,
                                       .inject = stall,
                                       .undo = resume};

static bool tell_agent(struct session *session, enum agent_command command, bool on)
{
    const struct agent_request request = {.command = command, .flag = on};
    return agent_ask(&session->rig->chip, session->rig->clock, &request, &session->error);
}

/* If the agent no longer answers, a reset ends whatever it was told. */
static bool release_agent(struct session *session, enum agent_command command)
{
    return tell_agent(session, command, false) ||
           (session_has(session, ABLE(HALT)) && session_control(session, CORE_RESET_AND_HALT) &&
            session_control(session, CORE_RESUME) && session->undoing);
}

static enum flow pause_receiving(struct session *session, const struct fault_arguments *arguments)
{
    (void)arguments;
    return flow_unless_broken(tell_agent(session, AGENT_PAUSE_RECEIVING, true));
}

static bool resume_receiving(struct session *session)
{
    return release_agent(session, AGENT_PAUSE_RECEIVING);
}

const struct fault_kind fault_pause_receiving = {.name = "pause-receiving",
                                                 .abilities = AGENT_ABILITIES,
                                                 .traits = FAULT_IN_BOARD | FAULT_NEEDS_AGENT |
                                                           FAULT_FILLS_FIFO | FAULT_BARS_KEEP_ALIVES,
                                                 .inject = pause_receiving,
                                                 .undo = resume_receiving};

static enum flow mute(struct session *session, const struct fault_arguments *arguments)
{
    (void)arguments;
    return flow_unless_broken(tell_agent(session, AGENT_MUTE, true));
}

static bool unmute(struct session *session)
{
    return release_agent(session, AGENT_MUTE);
}

const struct fault_kind fault_mute = {.name = "mute",
                                      .abilities = AGENT_ABILITIES,
                                      .traits = FAULT_IN_BOARD | FAULT_NEEDS_AGENT | FAULT_SILENCES,
                                      .inject = mute,
                                      .undo = unmute};
