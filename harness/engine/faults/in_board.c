/* Faults that the probe causes inside the board. */
#include "engine/board/repair.h"
#include "engine/bus/traffic.h"
#include "engine/faults/kind.h"
#include "rig/agent.h"

#define AGENT_ABILITIES (ABLE(PROBE) | ABLE(SYMBOLS))

static bool open_while_halted(struct session *session)
{
    bool halted = false;
    return fault_halt_briefly(session, &halted) &&
           chip_open_tx_pin(&session->rig->chip, &session->faults->pin, &session->error) &&
           fault_end_brief_halt(session, halted);
}

/* Firmware that rewrites the pin at bus-off can do so between the probe's write and its reading back. */
static enum flow open_tx_pin(struct session *session, const struct fault_arguments *arguments)
{
    (void)arguments;
    const struct chip *chip = &session->rig->chip;
    struct faults *faults = session->faults;
    const bool can_halt = session_has(session, ABLE(HALT));
    if (can_halt && faults->outages.takes_pin_back) {
        return flow_unless_broken(open_while_halted(session));
    }
    return flow_unless_broken(chip_open_tx_pin(chip, &faults->pin, &session->error) ||
                              (can_halt && !repair_is_needed(session) &&
                               chip_restore(chip, &faults->pin, &session->error) &&
                               open_while_halted(session)));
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

/* A flood runs dry during the probe's calls. It is fed last, so that the firmware wakes up to a busy bus. The
 * resume takes effect about half-way through its call. */
static void refill_flood(struct session *session)
{
    const int64_t read_ns = session->rig->figures.read_ns;
    reset_watch_prepare_resume(&session->rig->resets);
    /* An adapter that has failed must not keep the core halted, and fails again at its next use. */
    if (traffic_pump(session) && traffic_reserve_ns(session) < read_ns * 3 / 4 &&
        session->test.is_under_way && !session->test.flood_ran_dry) {
        session->test.flood_ran_dry = true;
        session_omit(session, "a flood that lasts through the end of a stall",
                     (struct finding){.cause = CAUSE_SLOW_PROBE,
                                      .found = (double)read_ns,
                                      .expected = (double)traffic_reserve_ns(session)});
    }
}

static bool resume(struct session *session)
{
    struct faults *faults = session->faults;
    if (!chip_restore(&session->rig->chip, &faults->freeze, &session->error)) {
        return false;
    }
    if (faults->halted && traffic_pending(session) > 0) {
        refill_flood(session);
    }
    if (faults->halted && !session_control(session, CORE_RESUME)) {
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

/* It counts as the fault stall meanwhile, so that it is undone whatever happens. */
bool fault_halt_briefly(struct session *session, bool *halted)
{
    *halted = !fault_is_active(session, FAULT_STALL) && !fault_is_active(session, FAULT_HOLD_RESET);
    session->faults->active |= (uint32_t)*halted << FAULT_STALL;
    return !*halted || stall(session, NULL) == FLOW_GOES_ON;
}

bool fault_end_brief_halt(struct session *session, bool halted)
{
    if (halted && !resume(session)) {
        return false;
    }
    session->faults->active &= ~((uint32_t)halted << FAULT_STALL);
    return true;
}

static enum flow hold_in_reset(struct session *session, const struct fault_arguments *arguments)
{
    (void)arguments;
    session->faults->halted = true;
    faults_note_reset(session);
    return flow_unless_broken(session_control(session, CORE_RESET_AND_HALT));
}

const struct fault_kind fault_hold_reset = {.name = "hold-reset",
                                            .abilities = ABLE(PROBE) | ABLE(HALT),
                                            .traits =
                                                FAULT_IN_BOARD | FAULT_SILENCES | FAULT_BARS_KEEP_ALIVES,
                                            .inject = hold_in_reset,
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
