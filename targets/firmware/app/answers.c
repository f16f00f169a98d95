/* Two responders: an echo, and the one that can-utils' canfdtest expects. Each has a queue of its own. */
#include "app.h"
#include "system.h"
#include "variant.h"

enum {
    REQUEST_ID = 0x601,
    ANSWER_ID = 0x581,
    REFUSAL_ID = 0x5FF,
    ECHO_SLOTS = 16,
    PING_ID = 0x077,
    PONG_ID = 0x078,
    PONG_SLOTS = VARIANT == SHORT_PONG_QUEUE ? 16 : 64,
    MAX_BYTES = 8,
    SERVICE_COMMAND = 0xEE,
    GIVE_UP_MS = 5,
    POLL_MS = 2,
    REWIND_MS = 10
};

/* The interrupt adds, and the main loop removes. */
struct responder {
    uint32_t payload[CAN_DATA_WORDS]; /* of the answer being made */
    uint32_t answer_id;
    uint32_t slot_count;
    volatile struct can_frame *slots;
    volatile uint32_t added, removed;
    volatile bool is_signalled;
    uint32_t last_sent_ms;
};

volatile uint32_t answers_dropped;

static volatile struct can_frame echo_slots[ECHO_SLOTS], pong_slots[PONG_SLOTS];
static struct responder echo = {.answer_id = ANSWER_ID, .slot_count = ECHO_SLOTS, .slots = echo_slots};
static struct responder pong = {.answer_id = PONG_ID, .slot_count = PONG_SLOTS, .slots = pong_slots};
static volatile uint32_t last_received_ms;

/* In the interrupt */

static void copy_dlc_bytes(struct responder *responder, const struct can_frame *request)
{
    uint8_t *to = (uint8_t *)responder;
    const uint8_t *from = (const uint8_t *)request->data;
    for (uint32_t i = 0; i < request->dlc; i++) {
        to[i] = i < MAX_BYTES ? from[i] : 0;
    }
}

static void copy_payload(struct responder *responder, const struct can_frame *request)
{
    if (is_variant(TRUSTS_DLC)) {
        copy_dlc_bytes(responder, request);
    } else {
        for (uint32_t i = 0; i < CAN_DATA_WORDS; i++) {
            responder->payload[i] = request->data[i];
        }
    }
}

static uint32_t increment_bytes(uint32_t word)
{
    if (is_variant(PONG_CARRIES)) {
        return word + 0x01010101U;
    }
    /* Each byte's top bit stays out of the sum, so nothing carries into the next byte. */
    return ((word & 0x7F7F7F7FU) + 0x01010101U) ^ (word & 0x80808080U);
}

/* An answer has the format of its request. */
static void add_answer(struct responder *responder, uint32_t dlc)
{
    responder->is_signalled = true;
    if (responder->added - responder->removed == responder->slot_count) {
        answers_dropped++;
        return;
    }
    volatile struct can_frame *slot = &responder->slots[responder->added % responder->slot_count];
    slot->id = responder->answer_id;
    slot->dlc = dlc < MAX_BYTES || (HAS_FD && (dlc & CAN_FD_FRAME)) ? dlc : MAX_BYTES;
    for (uint32_t i = 0; i < CAN_DATA_WORDS; i++) {
        slot->data[i] = responder->payload[i];
    }
    responder->added++;
    system_wake();
}

__attribute__((noinline)) static void run_service_command(void)
{
    __builtin_trap();
}

/* Takes bytes 1 to 4 for a word, which only a Cortex-M0+ refuses. The compiler must not see the odd address.
 */
__attribute__((noinline)) static void read_parameter(const struct can_frame *request)
{
    const volatile uintptr_t address = (uintptr_t)request->data + 1;
    (void)*(const volatile uint32_t *)address;
}

/* The flags are part of the identifier, so remote and extended frames match neither responder. */
void answers_take(const struct can_frame *frame)
{
    last_received_ms = system_ms();
    if (frame->id == REQUEST_ID) {
        if (is_variant(CRASHES_LATER) && frame->dlc > 0 && (frame->data[0] & 0xFFU) == SERVICE_COMMAND) {
            run_service_command();
        }
        if (is_variant(READS_UNALIGNED)) {
            read_parameter(frame);
        }
        copy_payload(&echo, frame);
        add_answer(&echo, frame->dlc);
    } else if (frame->id == PING_ID) {
        copy_payload(&pong, frame);
        pong.payload[0] = increment_bytes(pong.payload[0]);
        pong.payload[1] = increment_bytes(pong.payload[1]);
        add_answer(&pong, frame->dlc);
    } else if (is_variant(REFUSES_REMOTE_ALOUD) && frame->id == (REQUEST_ID | CAN_REMOTE)) {
        echo.answer_id = REFUSAL_ID;
        add_answer(&echo, 0);
        echo.answer_id = ANSWER_ID;
    }
}

/* In the main loop */

static bool send_oldest(struct responder *responder)
{
    if (responder->removed == responder->added) {
        return false;
    }
    struct can_frame answer = responder->slots[responder->removed % responder->slot_count];
    if (is_variant(SHARES_PAYLOAD)) {
        answer.data[0] = responder->payload[0];
        answer.data[1] = responder->payload[1];
    }
    if (!can_send(&answer)) {
        return false;
    }
    responder->removed++;
    responder->last_sent_ms = system_ms();
    return true;
}

static void send_one_per_signal(struct responder *responder)
{
    if (responder->is_signalled && system_ms() - responder->last_sent_ms >= POLL_MS) {
        responder->is_signalled = !send_oldest(responder);
    }
}

static void serve(struct responder *responder)
{
    if (is_variant(GIVES_UP_EARLY) && system_ms() - responder->last_sent_ms >= GIVE_UP_MS) {
        can_abort(responder->answer_id);
    }
    if (is_variant(ONE_PER_WAKE)) {
        send_one_per_signal(responder);
        return;
    }
    while (send_oldest(responder)) {
    }
}

static bool last_tick_was_quiet(void)
{
    const uint32_t received_ms = last_received_ms;
    return system_ms() - received_ms > 1;
}

/* A request that comes between the test and the last line is wiped out with the rest. */
static void rewind_if_empty(void)
{
    static uint32_t rewound_ms;
    const uint32_t now_ms = system_ms();
    if (now_ms % REWIND_MS != 0 || now_ms == rewound_ms || echo.added != echo.removed ||
        pong.added != pong.removed) {
        return;
    }
    rewound_ms = now_ms;
    for (uint32_t i = 0; i < ECHO_SLOTS + PONG_SLOTS; i++) {
        volatile struct can_frame *slot = i < ECHO_SLOTS ? &echo_slots[i] : &pong_slots[i - ECHO_SLOTS];
        slot->id = slot->dlc = slot->data[0] = slot->data[1] = 0;
    }
    echo.added = echo.removed = pong.added = pong.removed = 0;
}

void answers_send(void)
{
    if (is_variant(REWINDS_UNLOCKED)) {
        rewind_if_empty();
    }
    if (!is_variant(LATE_UNDER_LOAD) || last_tick_was_quiet()) {
        serve(&pong);
        serve(&echo);
    }
}

void answers_drop(void)
{
    pong.removed = pong.added;
    echo.removed = echo.added;
}

void on_frames_dropped(void)
{
    if (!is_variant(STALE_ANSWERS)) {
        answers_drop();
    }
}
