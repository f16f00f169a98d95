#include "engine/bus/keep_alive_machine.h"

#include "can/wire.h"

#define SHORTEST_ROUND_NS (20 * MILLISECOND_NS)

enum {
    /* The first frame after a fault may have waited in a mailbox since before the node stopped. */
    FRAMES_AFTER_LAPSE = 2
};

struct keep_alive_machine machine_create(const struct target *target, int64_t latency_ns)
{
    return (struct keep_alive_machine){.state = KEEP_ALIVES_OFF, .target = target, .latency_ns = latency_ns};
}

size_t machine_frame_count(const struct keep_alive_machine *machine)
{
    return machine->target->keep_alive_count + machine->target->startup_frame_count;
}

const struct frame *machine_frame(const struct keep_alive_machine *machine, size_t index)
{
    const struct target *target = machine->target;
    return index < target->keep_alive_count ? &target->keep_alives[index].frame
                                            : &target->startup_frames[index - target->keep_alive_count];
}

static int64_t bits_ns(const struct keep_alive_machine *machine, double bits)
{
    return bits_duration_ns(bits, machine->target->bitrate);
}

/* Longer than a period, in case each start-up frame makes the node begin its period anew. */
int64_t machine_round_ns(const struct keep_alive_machine *machine)
{
    return later_of(SHORTEST_ROUND_NS, target_period_ns(machine->target) * 3 / 2 + 2 * machine->latency_ns);
}

static bool has_rounds(const struct keep_alive_machine *machine)
{
    return machine->rounds.left + machine->rounds.frames_left > 0;
}

bool machine_is_starting(const struct keep_alive_machine *machine)
{
    return machine->state == NODE_STARTING || (machine->state == NODE_BOOTING && has_rounds(machine));
}

/* A node that is up is starting for as long as it has rounds to come. */
static void follow_rounds(struct keep_alive_machine *machine)
{
    if (machine->state == NODE_STARTING || machine->state == NODE_RUNNING) {
        machine->state = has_rounds(machine) ? NODE_STARTING : NODE_RUNNING;
    }
}

static void plan_rounds(struct keep_alive_machine *machine, int64_t now_ns, uint32_t frames_wanted)
{
    const struct target *target = machine->target;
    machine->rounds =
        (struct start_rounds){.due_ns = now_ns, .prompted_ns = INT64_MAX, .frames_wanted = frames_wanted};
    if (target->startup_frame_count > 0) {
        machine->rounds.left = (uint32_t)(target->boot_time_ns / machine_round_ns(machine)) + 2;
    }
    follow_rounds(machine);
}

void machine_begin(struct keep_alive_machine *machine, int64_t now_ns)
{
    machine->state = machine_frame_count(machine) > 0 ? NODE_DOWN : KEEP_ALIVES_OFF;
    machine_node_released(machine, now_ns);
}

void machine_node_halted(struct keep_alive_machine *machine)
{
    if (machine->state != KEEP_ALIVES_OFF) {
        machine->state = NODE_DOWN;
    }
}

void machine_node_released(struct keep_alive_machine *machine, int64_t now_ns)
{
    if (machine->state == KEEP_ALIVES_OFF) {
        return;
    }
    machine->state = NODE_BOOTING;
    machine->restarted_ns = now_ns;
    machine->never_started = machine->target->startup_frame_count > 0;
    machine->may_be_bus_off = false;
    machine->neglect = NEGLECT_NONE;
    for (size_t i = 0; i < machine->target->keep_alive_count; i++) {
        struct frame_delivery *frame = &machine->frames[i];
        frame->due_ns = frame->sent_ns = frame->offered_ns = now_ns;
        frame->arrives_ns = 0;
    }
    plan_rounds(machine, now_ns, 1);
}

void machine_node_booting(struct keep_alive_machine *machine, int64_t now_ns, bool has_booted)
{
    /* A node that is not listening yet misses nothing. */
    for (size_t i = 0; i < machine->target->keep_alive_count; i++) {
        machine->frames[i].sent_ns = machine->frames[i].offered_ns = now_ns;
    }
    if (has_booted) {
        machine->state = has_rounds(machine) ? NODE_STARTING : NODE_RUNNING;
    }
}

/* It may have lapsed meanwhile. */
void machine_node_was_deaf(struct keep_alive_machine *machine, int64_t now_ns)
{
    if (machine->state == NODE_RUNNING) {
        plan_rounds(machine, now_ns, FRAMES_AFTER_LAPSE);
    }
}

void machine_board_heard(struct keep_alive_machine *machine, const struct seen_frame *seen)
{
    const struct target *target = machine->target;
    struct start_rounds *rounds = &machine->rounds;
    machine->may_be_bus_off =
        machine->may_be_bus_off && seen->host_ns - machine->latency_ns < machine->barred_ns;
    if (target->send_count == 0 || seen->frame.id != target->sends[0].id) {
        return;
    }
    machine->periodic_ns = seen->host_ns;
    if (rounds->frames_wanted > 0 && seen->host_ns > rounds->prompted_ns && --rounds->frames_wanted == 0) {
        rounds->left = 0;
        machine->never_started = false;
        follow_rounds(machine);
    }
}

int32_t machine_frame_echoed(struct keep_alive_machine *machine, const struct seen_frame *seen)
{
    for (size_t i = 0; i < machine_frame_count(machine); i++) {
        struct frame_delivery *frame = &machine->frames[i];
        if (frame->awaits_echo && frame_equal(&seen->frame, machine_frame(machine, i))) {
            frame->awaits_echo = false;
            frame->arrives_ns = earlier_of(
                frame->arrives_ns,
                seen->host_ns + bits_ns(machine, SETTLING_FRAMES * target_longest_bits(machine->target)));
            return (int32_t)i;
        }
    }
    return NO_FRAME_DUE;
}

void machine_queue_lost(struct keep_alive_machine *machine)
{
    for (size_t i = 0; i < machine_frame_count(machine); i++) {
        machine->frames[i].awaits_echo = false;
    }
}

bool machine_awaits_echo(const struct keep_alive_machine *machine)
{
    bool awaits = false;
    for (size_t i = 0; i < machine_frame_count(machine); i++) {
        awaits = awaits || machine->frames[i].awaits_echo;
    }
    return awaits;
}

/* A frame that the adapter keeps offering to a deaf node is not withheld, but the node lapses all the same.
 */
static bool has_lapsed(struct keep_alive_machine *machine, size_t index, int64_t now_ns,
                       struct obstacles obstacles)
{
    struct frame_delivery *frame = &machine->frames[index];
    const int64_t timeout_ns = machine->target->keep_alives[index].timeout_ns;
    /* One that a fault overtook, as in the queue behind a flood, may be lost. */
    if (obstacles.barred && now_ns < frame->arrives_ns) {
        frame->sent_ns = frame->offered_ns = frame->earlier_ns;
        frame->due_ns = now_ns;
        frame->arrives_ns = 0;
    }
    if (obstacles.stuck && !obstacles.barred) {
        frame->offered_ns = now_ns;
    }
    if (now_ns - frame->offered_ns > timeout_ns && machine->neglect == NEGLECT_NONE) {
        machine->neglect = machine->barred_ns > frame->offered_ns ? NEGLECT_FOR_FAULT : NEGLECT_BY_ACCIDENT;
    }
    return now_ns - frame->sent_ns > timeout_ns;
}

void machine_time_passed(struct keep_alive_machine *machine, int64_t now_ns, struct obstacles obstacles)
{
    machine->barred_ns = obstacles.barred ? now_ns : machine->barred_ns;
    machine->may_be_bus_off |= obstacles.breaks_sending;
    bool lapsed = false;
    for (size_t i = 0; i < machine->target->keep_alive_count; i++) {
        lapsed |= has_lapsed(machine, i, now_ns, obstacles);
    }
    if (lapsed) {
        plan_rounds(machine, now_ns, FRAMES_AFTER_LAPSE);
    }
    if (machine->never_started && obstacles.barred) {
        machine->neglect = NEGLECT_FOR_FAULT;
    }
    if (machine->neglect != NEGLECT_NONE) {
        machine->last_neglect = machine->neglect;
        machine->neglected_ns = now_ns;
    }
    const struct start_rounds *rounds = &machine->rounds;
    const bool had_its_chance =
        rounds->frames_wanted == 0 || now_ns - rounds->prompted_ns > machine->target->boot_time_ns;
    if (!lapsed && !machine_is_starting(machine) && had_its_chance) {
        machine->neglect = NEGLECT_NONE;
        machine->never_started = false;
    }
}

/* Retries would slow a board that counts its way out of bus-off, so frames wait for as long as they may. */
static bool leaves_bus_idle(const struct keep_alive_machine *machine, int64_t now_ns)
{
    if (!machine->may_be_bus_off) {
        return now_ns - machine->barred_ns < FIRMWARE_REACTION_NS;
    }
    bool can_wait = machine->target->send_count > 0 && machine->state == NODE_RUNNING;
    for (size_t i = 0; i < machine->target->keep_alive_count; i++) {
        const struct keep_alive *keep_alive = &machine->target->keep_alives[i];
        const int64_t margin_ns = (keep_alive->timeout_ns - keep_alive->every_ns) / 4;
        can_wait = can_wait && now_ns - machine->frames[i].sent_ns < keep_alive->timeout_ns - margin_ns;
    }
    return can_wait || now_ns - machine->barred_ns < bits_ns(machine, 2 * RECOVERY_RUNS * RECESSIVE_RUN_BITS);
}

/* How long before the board's periodic frame a keep-alive could still be on the wire in its way. */
static int64_t clearance_ns(const struct keep_alive_machine *machine)
{
    return 2 * machine->latency_ns + bits_ns(machine, 2 * target_longest_bits(machine->target));
}

static bool would_delay_board(const struct keep_alive_machine *machine, int64_t now_ns)
{
    const int64_t until_frame_ns = machine->periodic_ns + target_period_ns(machine->target) - now_ns;
    return machine->target->send_count > 0 && until_frame_ns < clearance_ns(machine) &&
           until_frame_ns > -clearance_ns(machine);
}

int32_t machine_next_frame(struct keep_alive_machine *machine, int64_t now_ns)
{
    const struct target *target = machine->target;
    struct start_rounds *rounds = &machine->rounds;
    if ((machine->state != NODE_STARTING && machine->state != NODE_RUNNING) ||
        leaves_bus_idle(machine, now_ns)) {
        return NO_FRAME_DUE;
    }
    if (rounds->frames_left == 0 && rounds->left > 0 && now_ns >= rounds->due_ns) {
        rounds->left--;
        rounds->frames_left = (uint32_t)machine_frame_count(machine);
    }
    for (size_t i = 0; i < target->keep_alive_count; i++) {
        const struct keep_alive *keep_alive = &target->keep_alives[i];
        const int64_t grace_ns =
            would_delay_board(machine, now_ns)
                ? earlier_of(2 * clearance_ns(machine), (keep_alive->timeout_ns - keep_alive->every_ns) / 2)
                : 0;
        if (now_ns >= machine->frames[i].due_ns + grace_ns) {
            return (int32_t)i;
        }
    }
    return rounds->frames_left > 0 ? (int32_t)(machine_frame_count(machine) - rounds->frames_left)
                                   : NO_FRAME_DUE;
}

void machine_frame_sent(struct keep_alive_machine *machine, size_t index, int64_t now_ns)
{
    const struct target *target = machine->target;
    struct frame_delivery *frame = &machine->frames[index];
    struct start_rounds *rounds = &machine->rounds;
    frame->awaits_echo = true;
    frame->earlier_ns = frame->sent_ns;
    frame->arrives_ns = INT64_MAX;
    frame->sent_ns = frame->offered_ns = now_ns;
    machine->crowded_ns = would_delay_board(machine, now_ns) ? now_ns : machine->crowded_ns;
    if (index < target->keep_alive_count) {
        frame->due_ns = now_ns + target->keep_alives[index].every_ns;
    }
    const bool ends_round =
        rounds->frames_left == machine_frame_count(machine) - index && --rounds->frames_left == 0;
    if (ends_round) {
        rounds->due_ns = now_ns + machine_round_ns(machine);
    }
    if (ends_round || target->startup_frame_count == 0) {
        rounds->prompted_ns = earlier_of(rounds->prompted_ns, now_ns);
    }
    follow_rounds(machine);
}

int64_t machine_due_ns(const struct keep_alive_machine *machine)
{
    if (machine->rounds.frames_left > 0) {
        return 0;
    }
    int64_t due_ns = machine->rounds.left > 0 ? machine->rounds.due_ns : INT64_MAX;
    for (size_t i = 0; i < machine->target->keep_alive_count; i++) {
        due_ns = earlier_of(due_ns, machine->frames[i].due_ns);
    }
    return due_ns;
}
