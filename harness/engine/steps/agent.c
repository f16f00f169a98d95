/* Steps that work the controller through the agent: controller and contend. */
#include <string.h>

#include "can/wire.h"
#include "engine/bus/traffic.h"
#include "engine/faults/faults.h"
#include "engine/observe.h"
#include "engine/plan/planner.h"
#include "rig/agent.h"

enum {
    MOST_UPDATES = UINT8_MAX /* a byte numbers them */
};

struct control {
    struct agent_request request;
    const char *deed; /* completes "a driver that can" */
};

struct contention {
    struct frame board, rival, blocker;
};

void planner_demand_agent(struct planner *planner)
{
    planner->demands.abilities |= ABLE(PROBE) | ABLE(SYMBOLS);
    scope_require(planner->reader, "target.agent");
}

/* The application's frames would get in the way, and the end of the fault is what restores the controller. */
static void demand_mute(struct planner *planner, const struct node *at)
{
    if (!(planner->demands.faults >> FAULT_MUTE & 1U)) {
        reader_fail(planner->reader, at,
                    "this step needs a quiet application; put \"fault: mute\" before it");
    }
    planner_demand_agent(planner);
}

/* Skips the test if the firmware declines. */
static enum flow ask(struct session *session, const struct agent_request *request, const char *deed,
                     uint32_t *result)
{
    if (!fault_is_active(session, FAULT_MUTE)) {
        return flow_unless_broken(
            error_set(&session->error, "the application is no longer muted; repeat \"fault: mute\" after "
                                       "a reset or a clear"));
    }
    struct agent_reply reply;
    if (!agent_try(&session->rig->chip, session->rig->clock, request, &reply, &session->error)) {
        return FLOW_RIG_BROKE;
    }
    *result = reply.result;
    switch (reply.outcome) {
    case AGENT_DONE:
        return FLOW_GOES_ON;
    case AGENT_TOO_OLD:
        return session_object(session, (struct finding){.cause = CAUSE_AGENT_TOO_OLD});
    case AGENT_WITHOUT_FD:
        return session_object(session, (struct finding){.cause = CAUSE_AGENT_WITHOUT_FD});
    case AGENT_NO_CONTROL:
        return session_object(session, (struct finding){.cause = CAUSE_AGENT_WITHOUT_CONTROL});
    default:
        return session_object(session, (struct finding){.cause = CAUSE_AGENT_DECLINED, .subject = deed});
    }
}

/* controller */

static void note(struct session *session, const struct agent_request *request, int64_t asked_ns,
                 uint32_t result)
{
    struct snapshot *snapshot = &session->test.snapshot;
    if (request->operation == AGENT_SET_ANSWER) {
        snapshot->agent_task =
            (struct agent_task){.kind = AGENT_TASK_FRAME, .given_ns = asked_ns, .frame = request->frame};
    } else if (request->operation == AGENT_UPDATE) {
        snapshot->agent_task =
            (struct agent_task){.kind = AGENT_TASK_UPDATES, .given_ns = asked_ns, .frame = request->frame};
        memset(snapshot->agent_task.frame.data, (int)request->count, CLASSIC_MAX_BYTES);
    } else if (request->operation == AGENT_TAKE_ERROR) {
        snapshot->captured_error = (struct captured){true, asked_ns, result};
    } else if (request->operation == AGENT_TAKE_LOST_BIT) {
        snapshot->lost_bit = (struct captured){true, asked_ns, result};
    }
}

static enum flow run_control(struct session *session, const void *arguments)
{
    const struct control *control = arguments;
    const int64_t asked_ns = session_now_ns(session);
    uint32_t result = 0;
    const enum flow flow = ask(session, &control->request, control->deed, &result);
    if (flow != FLOW_GOES_ON) {
        return flow;
    }
    note(session, &control->request, asked_ns, result);
    /* A controller that was stopped for the change waits for an idle bus before it takes part again. */
    return flow_unless_broken(session_sleep(session, session_frames_ns(session, 1)));
}

static void set(struct control *control, enum agent_operation operation, uint32_t value, const char *deed)
{
    control->request.operation = operation;
    control->request.count = value;
    control->deed = deed;
}

static void read_mode(struct reader *reader, const struct node *node, struct control *control)
{
    const int32_t mode = read_choice(reader, node, "mode", WORDS("normal", "listen-only", "self-test"));
    set(control, AGENT_SET_MODE, (uint32_t)mode,
        arena_format(reader->arena, "enter %s mode", read_text(reader, node, "")));
}

static void read_bitrate(struct reader *reader, const struct node *node, struct control *control)
{
    const uint32_t bitrate = (uint32_t)read_value(reader, node, UNIT_BITRATE, 1e3, 1e6, 0);
    set(control, AGENT_SET_BITRATE, bitrate, arena_format(reader->arena, "change to %u bit/s", bitrate));
}

static void read_filter(struct reader *reader, const struct node *node, struct control *control)
{
    const struct node *map = read_map(reader, node, WORDS("id", "mask"));
    const uint32_t id = read_identifier(reader, read_required(reader, map, "id"));
    const uint32_t mask = read_integer(reader, read_required(reader, map, "mask"), 0, frame_id_mask(id), 0);
    control->request.frame.id = id;
    set(control, AGENT_SET_FILTER, mask,
        arena_format(reader->arena, "set a filter with the mask 0x%X", mask));
}

static void read_answer(struct reader *reader, const struct node *node, struct control *control)
{
    control->request.frame = read_frame(reader, node);
    if (control->request.frame.id & FRAME_REMOTE || (control->request.frame.flags & FRAME_FD)) {
        reader_fail(reader, node, "an answer is a classic data frame; write it as 123#AB");
    }
    set(control, AGENT_SET_ANSWER, 0, "set an automatic answer");
}

static void read_update(struct reader *reader, const struct node *node, struct control *control)
{
    const struct node *map = read_map(reader, node, WORDS("id", "count"));
    control->request.frame = (struct frame){.id = read_identifier(reader, read_required(reader, map, "id")),
                                            .dlc = CLASSIC_MAX_BYTES};
    set(control, AGENT_UPDATE, read_integer(reader, read_required(reader, map, "count"), 1, MOST_UPDATES, 1),
        "update a message in place");
}

static void read_capture(struct reader *reader, const struct node *node, struct control *control)
{
    if (read_choice(reader, node, "capture", WORDS("captured_error", "lost_bit")) == 0) {
        set(control, AGENT_TAKE_ERROR, 0, "read the error capture");
    } else {
        set(control, AGENT_TAKE_LOST_BIT, 0, "read the arbitration capture");
    }
}

static const struct {
    const char *key;
    void (*read)(struct reader *reader, const struct node *node, struct control *control);
} controls[] = {{"mode", read_mode},     {"bitrate", read_bitrate}, {"filter", read_filter},
                {"answer", read_answer}, {"update", read_update},   {"read", read_capture}};

struct step read_controller_step(struct planner *planner, const struct node *value, const struct node *at)
{
    struct reader *reader = planner->reader;
    const char *keys[COUNT_OF(controls) + 1] = {NULL};
    for (size_t i = 0; i < COUNT_OF(controls); i++) {
        keys[i] = controls[i].key;
    }
    const struct node *map = read_map(reader, value, keys);
    if (map != NULL && map->count != 1) {
        reader_fail(reader, at, "a controller step does one thing; give each key a step of its own");
    }
    struct control *control = NEW_ARGUMENTS(planner, struct control);
    control->request.command = AGENT_CONTROL;
    for (size_t i = 0; i < COUNT_OF(controls); i++) {
        if (node_get(map, keys[i]) != NULL) {
            controls[i].read(reader, read_required(reader, map, keys[i]), control);
        }
    }
    demand_mute(planner, at);
    return (struct step){run_control, control};
}

/* contend */

/* Returns once the adapter has them all, so that the next ones follow without a gap. */
static bool queue(struct session *session, struct frame frame, uint64_t count)
{
    const int64_t deadline_ns = session_now_ns(session) + session_latency_ns(session) +
                                session_frames_ns(session, 2 * CONTEST_BLOCKERS);
    if (!traffic_start(session, (struct stream){.frame = frame, .remaining = count})) {
        return false;
    }
    if (!traffic_await_taken(session, deadline_ns)) {
        return false;
    }
    traffic_stop(session);
    return true;
}

/* The first blocker makes the agent queue the board's frame, which then waits for the same slot as a rival.
 */
static enum flow run_contention(struct session *session, const void *arguments)
{
    const struct contention *contention = arguments;
    const struct agent_request request = {
        .command = AGENT_SEND_ON_RECEPTION, .frame = contention->board, .count = 1};
    struct agent_task *agent_task = &session->test.snapshot.agent_task;
    if (!traffic_get_ready(session, false) || !observe_open_window(session)) {
        return FLOW_RIG_BROKE;
    }
    *agent_task = (struct agent_task){
        .kind = AGENT_TASK_CONTEST, .given_ns = session_now_ns(session), .frame = contention->board};
    struct agent_reply reply;
    bool drained = false;
    const enum flow flow = ask(session, &request, "count received frames", &agent_task->received_first);
    if (flow != FLOW_GOES_ON) {
        return flow;
    }
    if (!queue(session, contention->blocker, CONTEST_BLOCKERS) ||
        !queue(session, contention->rival, CONTEST_RIVALS) || !traffic_drain(session, &drained) ||
        !agent_read_reply(&session->rig->chip, &reply, &session->error)) {
        return FLOW_RIG_BROKE;
    }
    agent_task->received_first = reply.result;
    if (!drained && reply.result == 0) {
        error_set(&session->error, "the adapter's frames did not reach the board, so nothing contended");
        return FLOW_RIG_BROKE;
    }
    return flow_unless_broken(drained ? session_sleep(session, session_latency_ns(session))
                                      : traffic_flush(session));
}

struct step read_contend(struct planner *planner, const struct node *value, const struct node *at)
{
    struct reader *reader = planner->reader;
    const struct node *map = read_map(reader, value, WORDS("board", "rig", "behind"));
    struct contention *contention = NEW_ARGUMENTS(planner, struct contention);
    contention->board = read_frame(reader, read_required(reader, map, "board"));
    contention->rival = read_frame(reader, read_required(reader, map, "rig"));
    contention->blocker = read_frame(reader, read_required(reader, map, "behind"));
    const uint32_t id = contention->board.id;
    if (reader->missing == NULL && (id == contention->rival.id || id == contention->blocker.id)) {
        reader_fail(reader, at,
                    "the board's frame would collide with one of the rig's; give it another identifier");
    }
    planner_demand_frame(planner, &contention->rival);
    planner_demand_frame(planner, &contention->blocker);
    planner->demands.abilities |=
        ABLE(PACED_ECHO) | ABLE(OWN_BUS) | (contention->board.flags & FRAME_FD ? ABLE(FD) : 0);
    demand_mute(planner, at);
    return (struct step){run_contention, contention};
}
