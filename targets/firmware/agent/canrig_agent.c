#include "canrig_agent.h"

#define MAGIC 0x47415243UL /* "CRAG" */

#ifdef CANRIG_AGENT_FD
#define VERSION 3UL
#define DLC_FD 0x100UL
#define DLC_RATE_SWITCH 0x200UL
#else
#define VERSION 2UL
#endif

enum command {
    COMMAND_SEND = 1,
    COMMAND_MUTE = 2,
    COMMAND_PAUSE_RECEIVING = 3,
    COMMAND_CONTROL = 4,
    COMMAND_SEND_ON_RECEPTION = 5
};

enum outcome {
    OUTCOME_DONE,
    OUTCOME_NO_CONTROL,
    OUTCOME_REFUSED
};

enum {
    /* Together they outlast a frame, so one poll sees a transmission both start and end. */
    UPDATES_PER_POLL = 6
};

/* canrig writes a command, then a new number to `requested`, and waits for that number in `taken`. */
struct canrig_mailbox {
    uint32_t magic, version;
    uint32_t requested, taken;
    uint32_t command;
    uint32_t id, dlc, data[2]; /* the first byte is the lowest */
    uint32_t count;
    uint32_t flag;
    uint32_t outcome, result;
#ifdef CANRIG_AGENT_FD
    uint32_t more_data[14];
#endif
};

/* canrig finds this by its name. */
volatile struct canrig_mailbox canrig_agent;

static struct canrig_frame frame_to_send;
static uint32_t copies_left;
static uint_least8_t is_single_shot;
static volatile uint_least8_t is_muted, is_paused;

static canrig_port_control port_control;
static struct canrig_request request;
static uint_least8_t needs_restoring;
static uint_least8_t updates_made, updates_wanted;
static uint_least8_t awaits_reception;
static uint32_t received_before;

static void take_frame(struct canrig_frame *frame)
{
    uint_least8_t i;
    frame->id = canrig_agent.id;
    frame->dlc = (uint_least8_t)(canrig_agent.dlc & 15U);
    for (i = 0; i < 8; i++) {
        frame->data[i] = (uint_least8_t)(canrig_agent.data[i / 4] >> (i % 4 * 8) & 0xFFU);
    }
}

#ifdef CANRIG_AGENT_FD
static struct canrig_fd_frame fd_frame_to_send;
static uint_least8_t sends_fd;

static void take_frame_to_send(void)
{
    static const uint_least8_t lengths[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64};
    uint_least8_t i;
    take_frame(&frame_to_send);
    sends_fd = (canrig_agent.dlc & DLC_FD) != 0;
    fd_frame_to_send.id = frame_to_send.id;
    fd_frame_to_send.dlc = frame_to_send.dlc;
    fd_frame_to_send.length = lengths[frame_to_send.dlc];
    fd_frame_to_send.rate_switch = (canrig_agent.dlc & DLC_RATE_SWITCH) != 0;
    for (i = 0; i < 64; i++) {
        const uint32_t word = i < 8 ? canrig_agent.data[i / 4] : canrig_agent.more_data[i / 4 - 2];
        fd_frame_to_send.data[i] = (uint_least8_t)(word >> (i % 4 * 8) & 0xFFU);
    }
}

static uint_least8_t send_copy(void)
{
    return sends_fd ? canrig_port_send_fd(&fd_frame_to_send, is_single_shot)
                    : canrig_port_send(&frame_to_send, is_single_shot);
}
#else
static void take_frame_to_send(void)
{
    take_frame(&frame_to_send);
}

static uint_least8_t send_copy(void)
{
    return canrig_port_send(&frame_to_send, is_single_shot);
}
#endif

static enum outcome ask_port(uint_least8_t operation, uint32_t value)
{
    if (!port_control) {
        return OUTCOME_NO_CONTROL;
    }
    request.operation = operation;
    request.value = value;
    return port_control(&request) ? OUTCOME_DONE : OUTCOME_REFUSED;
}

/* Every byte holds the update's number. The pause varies, so that frames start at every stage of an update.
 */
static enum outcome update(void)
{
    uint_least8_t i;
    enum outcome outcome;
    updates_made++;
    for (i = 0; i < 8; i++) {
        request.frame.data[i] = updates_made;
    }
    outcome = ask_port(CANRIG_UPDATE, 10U + updates_made * 7U % 50U);
    if (outcome != OUTCOME_DONE) {
        updates_wanted = 0;
    }
    return outcome;
}

static enum outcome take_control(void)
{
    const uint_least8_t operation = (uint_least8_t)(canrig_agent.flag & 0xFFU);
    enum outcome outcome;
    take_frame(&request.frame);
    updates_made = updates_wanted = 0;
    if (operation == CANRIG_UPDATE) {
        updates_wanted = (uint_least8_t)(canrig_agent.count & 0xFFU);
        return update();
    }
    outcome = ask_port(operation, canrig_agent.count);
    if (outcome == OUTCOME_DONE && operation <= CANRIG_SET_FILTER) {
        needs_restoring = 1;
    }
    canrig_agent.result = request.value;
    return outcome;
}

static enum outcome take_sending(uint_least8_t on_reception)
{
    const enum outcome outcome = on_reception ? ask_port(CANRIG_COUNT_RECEIVED, 0) : OUTCOME_DONE;
    take_frame_to_send();
    copies_left = outcome == OUTCOME_DONE ? canrig_agent.count : 0;
    is_single_shot = canrig_agent.flag != 0;
    awaits_reception = on_reception;
    received_before = request.value;
    return outcome;
}

/* The application gets its controller back as it was. */
static void unmute(void)
{
    updates_wanted = 0;
    if (awaits_reception) {
        copies_left = 0;
    }
    if (needs_restoring) {
        (void)ask_port(CANRIG_RESTORE, 0);
        needs_restoring = 0;
    }
    is_muted = 0;
}

static enum outcome take_command(void)
{
    const uint_least8_t flag = canrig_agent.flag != 0;
    const uint32_t command = canrig_agent.command;
    canrig_agent.result = 0;
    if (command == COMMAND_SEND || command == COMMAND_SEND_ON_RECEPTION) {
        return take_sending(command == COMMAND_SEND_ON_RECEPTION);
    }
    if (command == COMMAND_CONTROL) {
        return take_control();
    }
    if (command == COMMAND_MUTE && flag) {
        is_muted = 1;
    } else if (command == COMMAND_MUTE) {
        unmute();
    } else if (command == COMMAND_PAUSE_RECEIVING) {
        is_paused = flag;
    } else {
        return OUTCOME_REFUSED;
    }
    return OUTCOME_DONE;
}

static uint32_t received_since_command(void)
{
    return ask_port(CANRIG_COUNT_RECEIVED, 0) == OUTCOME_DONE ? request.value - received_before : 0;
}

/* The result tells canrig how many frames had come by the time that the driver had this one. */
static void send_copies(void)
{
    if (copies_left == 0 || (awaits_reception && received_since_command() == 0)) {
        return;
    }
    while (copies_left > 0 && send_copy()) {
        copies_left--;
        if (awaits_reception) {
            canrig_agent.result = received_since_command();
            awaits_reception = 0;
        }
    }
}

void canrig_agent_poll(void)
{
    const uint32_t requested = canrig_agent.requested;
    uint_least8_t i;
    canrig_agent.version = VERSION;
    canrig_agent.magic = MAGIC;
    if (requested != canrig_agent.taken) {
        canrig_agent.outcome = (uint32_t)take_command();
        canrig_agent.taken = requested;
    }
    send_copies();
    for (i = 0; i < UPDATES_PER_POLL && updates_made < updates_wanted; i++) {
        (void)update();
    }
}

void canrig_agent_set_control(canrig_port_control control)
{
    port_control = control;
}

uint_least8_t canrig_agent_is_muted(void)
{
    return is_muted;
}

uint_least8_t canrig_agent_is_receiving_paused(void)
{
    return is_paused;
}
