/* The ISO-TP flow control that the rig owes a node once its answer has begun. It touches no equipment. */
#ifndef CANRIG_ENGINE_BUS_FLOW_CONTROL_H
#define CANRIG_ENGINE_BUS_FLOW_CONTROL_H

#include "config/messages.h"
#include "rig/record.h"

enum flow_control_state {
    FLOW_CONTROL_IDLE,
    FLOW_CONTROL_AWAITS_FIRST_FRAME,
    FLOW_CONTROL_DUE
};

/* A zeroed one is idle. */
struct flow_control {
    enum flow_control_state state;
    uint32_t answer_id;
    struct frame frame;
    int64_t due_ns;
};

/* `rule` is that of a request which was just sent, or NULL. */
void flow_control_asked(struct flow_control *control, const struct answer_rule *rule);
void flow_control_observe(struct flow_control *control, const struct seen_frame *seen);
void flow_control_sent(struct flow_control *control);

#endif
