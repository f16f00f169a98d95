/* Commands to the agent in the firmware, through its mailbox in RAM. docs/agent.md gives the layout. */
#ifndef CANRIG_RIG_AGENT_H
#define CANRIG_RIG_AGENT_H

#include "rig/chip.h"

enum agent_command {
    AGENT_SEND = 1,
    AGENT_MUTE = 2,
    AGENT_PAUSE_RECEIVING = 3,
    AGENT_CONTROL = 4,
    AGENT_SEND_ON_RECEPTION = 5
};

/* What AGENT_CONTROL asks of the firmware's port. canrig_agent.h explains each. */
enum agent_operation {
    AGENT_SET_MODE = 1,
    AGENT_SET_BITRATE = 2,
    AGENT_SET_FILTER = 3,
    AGENT_SET_ANSWER = 4,
    AGENT_UPDATE = 5,
    AGENT_TAKE_ERROR = 6,
    AGENT_TAKE_LOST_BIT = 7
};

enum agent_outcome {
    AGENT_DONE,
    AGENT_NO_CONTROL, /* the port has no control function */
    AGENT_REFUSED,
    AGENT_TOO_OLD,
    AGENT_WITHOUT_FD
};

struct agent_request {
    enum agent_command command;
    struct frame frame;
    uint32_t count; /* of copies, or the operation's value */
    bool flag;      /* single shot when sending; otherwise on or off */
    enum agent_operation operation;
};

struct agent_reply {
    enum agent_outcome outcome;
    uint32_t result;
};

/* Returns once the agent has taken the command. */
bool agent_ask(const struct chip *chip, struct clock *clock, const struct agent_request *request,
               struct error *error);

/* For the last two commands and for FD frames, which an agent may decline. */
bool agent_try(const struct chip *chip, struct clock *clock, const struct agent_request *request,
               struct agent_reply *reply, struct error *error);

/* The reply to the last agent_try, as it stands now. */
bool agent_read_reply(const struct chip *chip, struct agent_reply *reply, struct error *error);

#endif
