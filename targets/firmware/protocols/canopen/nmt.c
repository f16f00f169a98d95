/* The node's state: the boot-up frame, the heartbeat and the master's commands. */
#include "canopen.h"
#include "cortex_m.h"

/* As the heartbeat reports them. The boot-up frame is the heartbeat of INITIALISING. */
enum state {
    INITIALISING = 0x00,
    STOPPED = 0x04,
    OPERATIONAL = 0x05,
    PRE_OPERATIONAL = 0x7F
};

enum command {
    START = 0x01,
    STOP = 0x02,
    ENTER_PRE_OPERATIONAL = 0x80,
    RESET_NODE = 0x81,
    RESET_COMMUNICATION = 0x82
};

enum {
    EVERY_NODE = 0
};

const struct can_filter can_filters[CAN_FILTERS] = {{NMT_ID, 0x7FF}, {SDO_REQUEST_ID, 0x7FF}};

static enum state state = INITIALISING;

static void obey(uint8_t command)
{
    switch (command) {
    case START:
        state = OPERATIONAL;
        break;
    case STOP:
        state = STOPPED;
        break;
    case ENTER_PRE_OPERATIONAL:
        state = PRE_OPERATIONAL;
        break;
    case RESET_NODE:
        SCB_AIRCR = AIRCR_RESET;
        break;
    case RESET_COMMUNICATION:
        state = INITIALISING;
        break;
    default:
        break;
    }
}

bool node_take(const struct can_frame *frame)
{
    if (state == INITIALISING) {
        return false;
    }
    if (frame->id == SDO_REQUEST_ID) {
        return state == STOPPED || sdo_take(frame);
    }
    const uint8_t *bytes = frame_bytes(frame);
    if (frame->dlc == 2 && (bytes[1] == NODE_ID || bytes[1] == EVERY_NODE)) {
        obey(bytes[0]);
    }
    return true;
}

/* While one heartbeat waits for the bus, no other joins it. */
void node_poll(void)
{
    static uint32_t period_start_ms;
    static bool is_due;
    if (period_has_ended(&period_start_ms, HEARTBEAT_MS) && !can_is_sending(HEARTBEAT_ID)) {
        is_due = true;
    }
    const struct can_frame heartbeat = {HEARTBEAT_ID, 1, {state, 0}};
    if ((!is_due && state != INITIALISING) || !can_send(&heartbeat)) {
        return;
    }
    is_due = false;
    if (state == INITIALISING) {
        state = PRE_OPERATIONAL;
        period_start_ms = system_ms();
    }
}
