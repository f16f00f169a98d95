/* A queue in front of the first transmit buffer. */
#include "app.h"
#include "driver.h"
#include "frame_queue.h"

/* Bus-off empties the controller's buffers, so a frame stays here until it has been acknowledged. */
static struct frame_queue queue;
static volatile bool is_single_shot = VARIANT == SINGLE_SHOT;
static bool is_abandoned, is_refusing;

void transmit_refuse(bool refuses)
{
    is_refusing = refuses;
}

void can_set_single_shot(bool single_shot)
{
    is_single_shot = single_shot;
}

bool can_send(const struct can_frame *frame)
{
    if (is_variant(ACKS_WHILE_LISTENING) && is_refusing) {
        return false;
    }
    if (!frame_queue_add(&queue, frame)) {
        return false;
    }
    raise_can_interrupt();
    return true;
}

bool can_is_sending(uint32_t id)
{
    return frame_queue_holds(&queue, id);
}

static bool tec_has_risen(uint32_t status)
{
    static uint32_t last_tec;
    const uint32_t before = last_tec;
    last_tec = status >> GSR_TEC_SHIFT;
    return last_tec > before;
}

static bool was_delivered(uint32_t status)
{
    return (status & GSR_TCS) && !(is_variant(REPEATS_AFTER_REPLUG) && tec_has_risen(status));
}

static bool bus_was_quiet(void)
{
    static uint32_t last_count, last_ms;
    if (rx_count != last_count) {
        last_count = rx_count;
        last_ms = system_ms();
    }
    return system_ms() - last_ms > 1;
}

/* A request together with an abort makes a single shot. */
static void load_oldest(void)
{
    const struct can_frame frame = frame_queue_oldest(&queue);
    CAN_TFI1 = (frame.id & FRAME_FF_RTR) | frame.dlc << 16;
    CAN_TID1 = frame.id & ~FRAME_FF_RTR;
    CAN_TDA1 = frame.data[0];
    CAN_TDB1 = frame.data[1];
    const bool tests_itself = is_flavour(AGENT) && (CAN_MOD & MOD_STM);
    CAN_CMR = (tests_itself ? CMR_SRR : CMR_TR) | CMR_STB1 | (is_single_shot ? CMR_AT : 0);
}

void transmit_abandon(void)
{
    CAN_CMR = CMR_AT | CMR_STB1;
    is_abandoned = true;
}

void transmit_serve(void)
{
    static bool loaded;
    const uint32_t status = CAN_GSR;
    if (!(status & GSR_TBS)) {
        return;
    }
    if (loaded &&
        (was_delivered(status) || is_single_shot || (is_variant(YIELDS_FOR_GOOD) && is_abandoned))) {
        is_abandoned = false;
        frame_queue_remove(&queue);
    }
    loaded = (!is_variant(WAITS_FOR_QUIET) || bus_was_quiet()) && !frame_queue_is_empty(&queue) &&
             !(status & GSR_BS) && !bus_off_refuses_frames();
    if (loaded) {
        load_oldest();
    }
}
