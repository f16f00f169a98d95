/* What the agent was last asked to do, and what it told. Each part counts only in the window of its time. */
#ifndef CANRIG_MEASURE_AGENT_TASK_H
#define CANRIG_MEASURE_AGENT_TASK_H

#include "can/frame.h"

enum {
    /* A contest is this many frames that hold the board's back, and then this many rivals. */
    CONTEST_BLOCKERS = 8,
    CONTEST_RIVALS = 6
};

enum agent_task_kind {
    AGENT_TASK_NONE,
    AGENT_TASK_FRAME, /* to send, or to answer with */
    AGENT_TASK_CONTEST,
    AGENT_TASK_UPDATES
};

/* The last frame that the agent was given. Of updates, it is the last. */
struct agent_task {
    enum agent_task_kind kind;
    int64_t given_ns;
    struct frame frame;
    uint32_t received_first; /* in a contest: frames that came before the driver had it; 0 if it never did */
};

struct captured {
    bool is_taken;
    int64_t taken_ns;
    uint32_t value;
};

#endif
