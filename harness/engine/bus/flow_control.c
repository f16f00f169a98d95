#include "engine/bus/flow_control.h"

#include "can/iso_tp.h"

/* A node that does not wait for flow control has sent its next frame by then. */
#define PAUSE_NS (2 * MILLISECOND_NS)

void flow_control_asked(struct flow_control *control, const struct answer_rule *rule)
{
    if (rule != NULL && rule->has_flow_control) {
        *control = (struct flow_control){
            .state = FLOW_CONTROL_AWAITS_FIRST_FRAME, .answer_id = rule->with, .frame = rule->flow_control};
    }
}

void flow_control_observe(struct flow_control *control, const struct seen_frame *seen)
{
    if (control->state == FLOW_CONTROL_AWAITS_FIRST_FRAME && seen_from_board(seen) && seen->acknowledged &&
        seen->frame.id == control->answer_id && iso_tp_is(&seen->frame, ISO_TP_FIRST)) {
        control->state = FLOW_CONTROL_DUE;
        control->due_ns = seen->host_ns + PAUSE_NS;
    }
}

void flow_control_sent(struct flow_control *control)
{
    control->state = FLOW_CONTROL_IDLE;
}
