/* A node that sends 0x181 every 10 ms, and echoes 0x601 as 0x581. node.yaml says the same to canrig. */
#include "board.h"
#include "can.h"

enum {
    STATUS_ID = 0x181,
    STATUS_PERIOD_MS = 10,
    REQUEST_ID = 0x601,
    ANSWER_ID = 0x581
};

/* Counted here and not in an interrupt, so that it stops if the main loop does. */
volatile uint32_t loop_count;

volatile uint32_t answers_dropped;

static void send_status_if_due(void)
{
    static uint32_t period_start_ms, number;
    /* A difference of times stays right when the clock wraps. A comparison of two times does not. */
    if (board_ms() - period_start_ms < STATUS_PERIOD_MS) {
        return;
    }
    period_start_ms += STATUS_PERIOD_MS;

    /* While the bus is broken, one status waits for it. More would fill the queue with stale news. */
    const struct can_frame status = {.id = STATUS_ID, .length = 8, .data = {number & 0xFFU, period_start_ms}};
    if (!can_is_sending(STATUS_ID) && can_send(&status)) {
        number++;
    }
}

static void answer_requests(void)
{
    struct can_frame frame;
    while (can_receive(&frame)) {
        if (frame.id == REQUEST_ID) {
            frame.id = ANSWER_ID;
            if (!can_send(&frame)) {
                answers_dropped++;
            }
        }
    }
}

int main(void)
{
    can_start();
    for (;; loop_count++) {
        board_feed_watchdog();
        send_status_if_due();
        answer_requests();
        board_sleep();
    }
}
