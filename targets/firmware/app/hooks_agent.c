/* Joins the canrig agent to this firmware's driver. */
#include "app.h"
#include "canrig_agent.h"
#include "features.h"
#include "hooks.h"
#include "system.h"
#include "variant.h"

_Static_assert(CAN_EXTENDED == CANRIG_ID_EXTENDED && CAN_REMOTE == CANRIG_ID_REMOTE, "the flags must agree");

enum {
    UPDATE_GAP_BITS = 10
};

static bool changed_mode;

static struct can_frame for_driver(const struct canrig_frame *frame)
{
    struct can_frame out = {frame->id, frame->dlc, {0, 0}};
    for (uint32_t i = 0; i < 8; i++) {
        out.data[i / 4] |= (uint32_t)frame->data[i] << (i % 4 * 8);
    }
    return out;
}

static bool send(const struct can_frame *frame, bool single_shot)
{
    if ((single_shot || changed_mode) && !is_variant(IGNORES_SINGLE_SHOT)) {
        can_set_single_shot(single_shot);
        changed_mode = single_shot;
    }
    return can_send(frame);
}

uint_least8_t canrig_port_send(const struct canrig_frame *frame, uint_least8_t single_shot)
{
    const struct can_frame out = for_driver(frame);
    return send(&out, single_shot);
}

#ifdef CANRIG_AGENT_FD
uint_least8_t canrig_port_send_fd(const struct canrig_fd_frame *frame, uint_least8_t single_shot)
{
    struct can_frame out = {
        frame->id, frame->dlc | CAN_FD_FRAME | (frame->rate_switch ? CAN_RATE_SWITCH : 0), {0}};
    for (uint32_t i = 0; i < frame->length; i++) {
        out.data[i / 4] |= (uint32_t)frame->data[i] << (i % 4 * 8);
    }
    return send(&out, single_shot);
}
#endif

static uint32_t bits_us(uint32_t bits)
{
    return bits * 1000 / (BITRATE / 1000);
}

static bool update(const struct can_frame *frame, uint32_t pause_bits)
{
    const bool done = can_update(frame, bits_us(pause_bits));
    system_spin(bits_us(UPDATE_GAP_BITS));
    return done;
}

static bool take_error(uint32_t *value)
{
    enum can_error error = CAN_ERROR_NONE;
    const bool done = can_take_error(&error);
    *value = error;
    return done;
}

/* The rate comes first, so that the controller never drives the bus at another. */
static bool restore(void)
{
    (void)can_set_bitrate(BITRATE);
    (void)can_set_filter(0, 0);
    return can_set_mode(CAN_MODE_NORMAL);
}

static uint_least8_t control(struct canrig_request *request)
{
    const struct can_frame frame = for_driver(&request->frame);
    switch (request->operation) {
    case CANRIG_RESTORE:
        return restore();
    case CANRIG_SET_MODE:
        return request->value <= CAN_MODE_SELF_TEST && can_set_mode((enum can_mode)request->value);
    case CANRIG_SET_BITRATE:
        return request->value > 0 && can_set_bitrate(request->value);
    case CANRIG_SET_FILTER:
        return can_set_filter(frame.id, request->value);
    case CANRIG_SET_ANSWER:
        return can_set_answer(&frame);
    case CANRIG_UPDATE:
        return update(&frame, request->value);
    case CANRIG_TAKE_ERROR:
        return take_error(&request->value);
    case CANRIG_TAKE_LOST_BIT:
        return can_take_lost_bit(&request->value);
    case CANRIG_COUNT_RECEIVED:
        request->value = rx_count;
        return true;
    default:
        return false;
    }
}

void hooks_poll(void)
{
    canrig_agent_set_control(control);
    canrig_agent_poll();
}

bool hooks_allow_sending(void)
{
    return !canrig_agent_is_muted();
}

bool hooks_allow_receiving(void)
{
    return !canrig_agent_is_receiving_paused();
}
