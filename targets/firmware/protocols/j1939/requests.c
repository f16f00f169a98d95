/* The address claim, and requests. The node does not contest its address: it must be the only one with it. */
#include "j1939.h"

enum {
    PRIORITY = 6,
    PGN_BITS = 0x03FFFF00, /* of an identifier, with the destination */
    REQUEST_BYTES = 3,
    NEGATIVE = 0x01,
    CLAIM_WAIT_MS = 250
};

/* An address from 128 to 247 may be used only once its claim has stood for 250 ms. */
enum claim_state {
    UNCLAIMED,
    CLAIMING,
    CLAIMED
};

const struct can_filter can_filters[CAN_FILTERS] = {
    {CAN_EXTENDED | ((uint32_t)PGN_REQUEST | OWN_ADDRESS) << 8, PGN_BITS},
    {CAN_EXTENDED | ((uint32_t)PGN_REQUEST | GLOBAL_ADDRESS) << 8, PGN_BITS},
};

static enum claim_state state = UNCLAIMED;

/* The NAME has identity number 1 and function 255, "not available". Its other fields are 0. */
static bool send_claim(void)
{
    const struct can_frame claim = {broadcast_id(PRIORITY, PGN_ADDRESS_CLAIMED), FRAME_BYTES, {1, 0xFF00}};
    return can_send(&claim);
}

static bool refuse(uint32_t pgn, uint32_t requester)
{
    const struct can_frame refusal = {broadcast_id(PRIORITY, PGN_ACKNOWLEDGEMENT),
                                      FRAME_BYTES,
                                      {0xFFFFFF00U | NEGATIVE, pgn << 8 | requester}};
    return can_send(&refusal);
}

/* The filters pass nothing but requests. One to all nodes is never refused. */
bool node_take(const struct can_frame *frame)
{
    if (frame->dlc < REQUEST_BYTES) {
        return true;
    }
    const uint32_t pgn = frame->data[0] & 0xFFFFFFU;
    if (pgn == PGN_ADDRESS_CLAIMED) {
        return send_claim();
    }
    if (pgn == PGN_SOFTWARE) {
        identification_request();
        return true;
    }
    const bool is_global = (frame->id >> 8 & 0xFFU) == GLOBAL_ADDRESS;
    return is_global || state != CLAIMED || refuse(pgn, frame->id & 0xFFU);
}

void node_poll(void)
{
    static uint32_t claimed_ms;
    switch (state) {
    case UNCLAIMED:
        claimed_ms = system_ms();
        state = send_claim() ? CLAIMING : UNCLAIMED;
        break;
    case CLAIMING:
        if (system_ms() - claimed_ms > CLAIM_WAIT_MS) {
            state = CLAIMED;
            periodic_start();
        }
        break;
    case CLAIMED:
        periodic_poll();
        identification_poll();
        break;
    }
}
