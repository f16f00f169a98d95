/* Counts what the driver receives, and passes it on. */
#include "app.h"
#include "fpu.h"
#include "hooks.h"
#include "system.h"
#include "variant.h"

enum {
    /* A frame of 8 bytes has about 120 bits, so this fills the core at 60 % load. */
    LOGGING_US = 200 * 1000000 / BITRATE,
    LOG_SLOTS = 64,
    /* At 500k with 2M, a frame of 64 bytes lasts about 350 us, and an empty one 80. */
    CHECKING_US_PER_BYTE = 7,
    LOOKUP_US = 110,
    MOST_WORK_US = 4000
};

volatile uint32_t rx_count, rx_lost;

/* The last payload is kept in a buffer from the days of classic CAN, with a pointer behind it. */
static void keep_payload(const struct can_frame *frame)
{
    static volatile struct {
        uint32_t payload[2];
        volatile uint32_t *counter;
    } last = {.counter = &rx_count};
    for (uint32_t i = 0; 4 * i < can_fd_bytes(frame->dlc) && i < sizeof last / 4; i++) {
        ((volatile uint32_t *)&last)[i] = frame->data[i];
    }
    (void)*last.counter;
}

/* The interrupt adds to the one, and the main loop to the other. */
static volatile uint32_t work_given_us, work_done_us;

/* False if the main loop is too far behind. */
static bool queue_work(const struct can_frame *frame)
{
    const bool has_room = work_given_us - work_done_us < MOST_WORK_US;
    if (has_room) {
        work_given_us +=
            is_variant(SLOW_PER_FRAME) ? LOOKUP_US : CHECKING_US_PER_BYTE * can_fd_bytes(frame->dlc);
    }
    return has_room;
}

static void do_work(void)
{
    const uint32_t due_us = work_given_us - work_done_us;
    system_spin(due_us);
    work_done_us += due_us;
    system_wake();
}

void on_frame(const struct can_frame *frame)
{
    static uint32_t taken;
    if (is_variant(DROPS_RARELY) && ++taken % 10000 == 0) {
        return;
    }
    if ((is_variant(DROPS_CLASSIC) && !(frame->dlc & CAN_FD_FRAME)) ||
        (is_variant(DROPS_WITHOUT_SWITCH) &&
         (frame->dlc & (CAN_FD_FRAME | CAN_RATE_SWITCH)) == CAN_FD_FRAME) ||
        (is_variant(DROPS_LONG_FRAMES) && can_fd_bytes(frame->dlc) >= sizeof frame->data)) {
        return;
    }
    if ((is_variant(SLOW_PER_BYTE) || is_variant(SLOW_PER_FRAME)) && !queue_work(frame)) {
        return;
    }
    if (is_variant(SHORT_BUFFER)) {
        keep_payload(frame);
    }
    rx_count++;
    if (HAS_FPU) {
        fpu_note_length(frame->dlc);
    }
    if (is_flavour(GUARDED)) {
        guard_take(frame);
    }
    if (flavour_answers()) {
        answers_take(frame);
    }
}

void on_overrun(void)
{
    rx_lost += !is_variant(HIDES_OVERRUN);
}

static bool is_deaf(void)
{
    return (is_variant(DEAF_AFTER_OVERRUN) && rx_lost >= 1) ||
           (is_variant(DEAF_AFTER_SECOND_OVERRUN) && rx_lost >= 2);
}

static void log_new_frames(void)
{
    static uint32_t logged;
    const uint32_t unlogged = rx_count - logged;
    logged += unlogged;
    system_spin((unlogged < LOG_SLOTS ? unlogged : LOG_SLOTS) * LOGGING_US);
}

void reception_poll(void)
{
    static bool was_receiving = true;
    const bool receiving = hooks_allow_receiving() && !is_deaf();
    if (receiving != was_receiving) {
        can_set_receiving(receiving);
        was_receiving = receiving;
    }
    if (is_variant(SLOW_PER_BYTE) || is_variant(SLOW_PER_FRAME)) {
        do_work();
    }
    if (is_variant(SLOW_UNDER_LOAD)) {
        log_new_frames();
    }
}
