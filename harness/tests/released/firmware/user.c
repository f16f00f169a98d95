/* A user's port of the agent and the monitor. It exits with 0 if both are idle and the constants are as
 * released. */
#include "canrig_agent.h"
#include "canrig_monitor.h"

uint_least8_t canrig_port_send(const struct canrig_frame *frame, uint_least8_t single_shot)
{
    return !single_shot && frame->dlc <= 8 && frame->data[7] == 0 &&
           (frame->id & (CANRIG_ID_EXTENDED | CANRIG_ID_REMOTE)) == 0;
}

static uint_least8_t control(struct canrig_request *request)
{
    request->value = request->frame.id;
    return request->operation == CANRIG_RESTORE;
}

int main(void)
{
    static const enum canrig_operation operations[] = {
        CANRIG_RESTORE, CANRIG_SET_MODE,   CANRIG_SET_BITRATE,   CANRIG_SET_FILTER,    CANRIG_SET_ANSWER,
        CANRIG_UPDATE,  CANRIG_TAKE_ERROR, CANRIG_TAKE_LOST_BIT, CANRIG_COUNT_RECEIVED};
    const canrig_port_control port = control;
    for (unsigned int i = 0; i < sizeof operations / sizeof operations[0]; i++) {
        if (operations[i] != i) {
            return 1;
        }
    }
    canrig_agent_set_control(port);
    canrig_agent_poll();
    canrig_monitor_take(0xC0);
    return canrig_agent_is_muted() || canrig_agent_is_receiving_paused() || canrig_monitor_next() != -1;
}
