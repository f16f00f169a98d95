/* Steps that put frames on the bus: send and flood. */
#include <math.h>
#include <string.h>

#include "base/text.h"
#include "can/payload.h"
#include "can/wire.h"
#include "config/promises.h"
#include "engine/bus/traffic.h"
#include "engine/plan/planner.h"
#include "rig/agent.h"

/* What a trial burst must reach for its frame length to count as sustained. */
#define SUSTAINED_LOAD 0.995

enum {
    MOST_FRAMES = 1000000,
    SHAPE_STEPS = 20, /* searching for a payload takes as long as reading many steps */
    TRIAL_FRAMES = 400
};

struct sending {
    struct stream stream;
    uint32_t count;
    int64_t every_ns;
    bool from_board, single_shot;
    bool counting;
};

struct flooding {
    struct stream stream;
    uint32_t count;
    int64_t duration_ns;
    bool shortest;
    bool continues_window;
};

static bool says(const struct node *node, const char *word)
{
    return node != NULL && strcmp(node->text, word) == 0;
}

static void read_shape(struct reader *reader, const struct node *map, const struct node *data,
                       struct frame *frame)
{
    const int32_t shape = read_choice(reader, data, "payload", payload_shape_names);
    const struct node *other_id = read_optional(reader, map, "shaped_for");
    struct frame shaped = *frame;
    shaped.id = other_id != NULL ? read_identifier(reader, other_id) : frame->id;
    if (shape >= 0 && !payload_shape(&shaped, (enum payload_shape)shape)) {
        reader_fail(reader, data, "no payload of %u bytes has this shape; give another length", frame->dlc);
    }
    memcpy(frame->data, shaped.data, sizeof frame->data);
}

/* The least urgent identifier between two that the target neither sends nor answers. */
static uint32_t read_between(struct reader *reader, const struct node *node)
{
    const struct node *pair = read_required(reader, read_map(reader, node, WORDS("between")), "between");
    const struct node *list = read_list(reader, pair);
    if (list->count != 2) {
        reader_fail(reader, node, "\"between\" takes two identifiers, the more urgent one first");
        return 0;
    }
    const uint32_t slack = read_identifier(reader, list->entries[1].value);
    uint32_t urgent = read_identifier(reader, list->entries[0].value);
    urgent |= urgent == 0 ? slack & FRAME_EXTENDED : 0; /* 0 beats either format */
    const struct target *target = reader->scope->target;
    for (uint32_t id = slack; id > urgent + 1 && ((urgent ^ slack) & FRAME_EXTENDED) == 0;) {
        id--;
        if (target == NULL || (!target_transmits(target, id) && target_answer_to(target, id) == NULL)) {
            return id;
        }
    }
    if (target != NULL && reader->missing == NULL) {
        reader->missing = arena_format(reader->arena, "target.a free identifier above %X and below %X",
                                       urgent & FRAME_EXTENDED_MASK, slack & FRAME_EXTENDED_MASK);
    }
    return 0;
}

/* The identifier of the other format that has the same low or high 11 bits. */
static uint32_t read_twin(struct reader *reader, const struct node *node)
{
    enum {
        EXTENSION_BITS = 18
    };
    const struct node *map = read_map(reader, node, WORDS("twin_of", "bits"));
    const uint32_t id = read_identifier(reader, read_required(reader, map, "twin_of"));
    const bool high =
        read_choice(reader, read_required(reader, map, "bits"), "end", WORDS("low", "high")) == 1;
    const uint32_t shift = high ? EXTENSION_BITS : 0;
    return id & FRAME_EXTENDED ? id >> shift & FRAME_STANDARD_MASK : id << shift | FRAME_EXTENDED;
}

static uint32_t read_stream_id(struct reader *reader, const struct node *node)
{
    if (node == NULL || node->kind != NODE_MAP) {
        return read_identifier(reader, node);
    }
    return node_get(node, "between") != NULL ? read_between(reader, node) : read_twin(reader, node);
}

struct stream stream_read(struct planner *planner, const struct node *node)
{
    struct reader *reader = planner->reader;
    planner->demands.uses_bus = true;
    const struct node *whole =
        node != NULL && node->kind == NODE_MAP ? read_optional(reader, node, "frame") : node;
    const struct node *data = read_optional(reader, node, "data");
    const struct node *length = read_optional(reader, node, "length");
    if (whole != NULL || node == NULL) {
        if (node_get(node, "id") != NULL || node_get(node, "remote") != NULL || data != NULL ||
            length != NULL) {
            reader_fail(reader, node, "give either \"frame\", or \"id\" with \"data\" and \"length\"");
        }
        const struct stream stream = {.frame = read_frame(reader, whole)};
        planner->demands.abilities |= stream.frame.dlc > CLASSIC_MAX_BYTES ? ABLE(RAW_DLC) : 0;
        return stream;
    }
    struct stream stream = {.frame.id = read_stream_id(reader, read_required(reader, node, "id"))};
    stream.frame.dlc =
        (uint8_t)read_integer(reader, says(length, "shortest") ? NULL : length, 0, 15, CLASSIC_MAX_BYTES);
    planner->demands.abilities |= stream.frame.dlc > CLASSIC_MAX_BYTES ? ABLE(RAW_DLC) : 0;
    const char *text = read_text(reader, data, "numbered");
    struct error remedy;
    if (read_flag(reader, read_optional(reader, node, "remote"), false)) {
        stream.frame.id |= FRAME_REMOTE;
        if (data != NULL) {
            reader_fail(reader, data, "a remote frame has no data; remove this");
        }
    } else if (data == NULL || strcmp(text, "numbered") == 0) {
        stream.numbered = true;
    } else if (strchr(text, '-') != NULL) {
        planner->step_count += SHAPE_STEPS;
        read_shape(reader, node, data, &stream.frame);
    } else if (!frame_parse_data(text, &stream.frame, &remedy)) {
        reader_fail(reader, data, "cannot use \"%.60s\" here; %s, or \"numbered\", or a shape such as %s",
                    text, remedy.text, payload_shape_names[0]);
    } else if (length != NULL) {
        reader_fail(reader, length, "the data already gives the length; remove this");
    }
    return stream;
}

static bool send_from_board(struct session *session, const struct sending *sending)
{
    struct agent_request request = {.command = AGENT_SEND,
                                    .frame = sending->stream.frame,
                                    .count = sending->count,
                                    .flag = sending->single_shot};
    if (sending->stream.numbered) {
        payload_number(&request.frame, session->traffic.next_number++);
    }
    session->snapshot.agent_task = (struct agent_task){
        .kind = AGENT_TASK_FRAME, .given_ns = session_now_ns(session), .frame = request.frame};
    return agent_ask(&session->rig->chip, session->rig->clock, &request, &session->error);
}

/* A full queue takes the frame as soon as one has left. One that stays full is left to traffic_drain. */
static bool await_room(struct session *session)
{
    const int64_t deadline_ns = session_now_ns(session) + session_bits_ns(session, 8 * LONGEST_FRAME_BITS) +
                                session_latency_ns(session);
    while (session->traffic.stream.remaining == 1 && session_now_ns(session) < deadline_ns) {
        if (!session_turn(session, deadline_ns)) {
            return false;
        }
    }
    return true;
}

static bool send_from_rig(struct session *session, const struct sending *sending)
{
    struct stream stream = sending->stream;
    stream.logs_requests = true;
    stream.remaining = sending->every_ns > 0 || sending->counting ? 1 : sending->count;
    const int64_t start_ns = session_now_ns(session);
    bool drained = true;
    for (uint64_t sent = 0; sent < sending->count && drained; sent += stream.remaining) {
        const int64_t due_ns = start_ns + (int64_t)sent * sending->every_ns;
        if (sending->counting) {
            payload_count(&stream.frame, session->traffic.next_number);
        }
        if (!session_sleep(session, later_of(0, due_ns - session_now_ns(session))) ||
            !traffic_start(session, stream) || !await_room(session)) {
            return false;
        }
        if (session->traffic.stream.remaining > 0 && !traffic_drain(session, &drained)) {
            return false;
        }
    }
    return traffic_drain(session, &drained);
}

static bool run_send(struct session *session, const void *arguments)
{
    const struct sending *sending = arguments;
    if (sending->from_board) {
        return send_from_board(session, sending);
    }
    return traffic_get_ready(session, sending->single_shot) && send_from_rig(session, sending);
}

struct step read_send(struct planner *planner, const struct node *value, const struct node *at)
{
    (void)at;
    struct reader *reader = planner->reader;
    const struct node *map = read_map(reader, value->kind == NODE_MAP ? value : NULL,
                                      WORDS(STREAM_KEYS, "count", "every", "from", "single_shot", "ping"));
    struct sending *sending = NEW_ARGUMENTS(planner, struct sending);
    (void)read_integer(reader, read_optional(reader, map, "length"), 0, 15,
                       0); /* only a flood finds the shortest */
    sending->stream = stream_read(planner, value);
    sending->counting = read_flag(reader, read_optional(reader, map, "ping"), false);
    if (sending->counting) {
        if (!sending->stream.numbered || node_get(map, "from") != NULL) {
            reader_fail(reader, value,
                        "a ping is sent by the rig and has its own data; give only its \"id\"");
        }
        sending->stream.numbered = false;
        planner->pings = true;
        scope_require(reader, "target.canfdtest");
    }
    sending->count = read_integer(reader, read_optional(reader, map, "count"), 1, MOST_FRAMES, 1);
    const struct node *every = read_optional(reader, map, "every");
    sending->every_ns = read_duration(reader, every, 0);
    sending->from_board =
        read_choice(reader, read_optional(reader, map, "from"), "sender", WORDS("rig", "board")) == 1;
    sending->single_shot = read_flag(reader, read_optional(reader, map, "single_shot"), false);
    if (!sending->from_board) {
        planner->demands.abilities |= sending->single_shot ? ABLE(ONE_SHOT) : 0;
        return (struct step){run_send, sending};
    }
    if (every != NULL) {
        reader_fail(reader, every,
                    "the agent sends back to back; remove \"every\", and use \"repeat\" with \"wait\"");
    }
    planner_demand_agent(planner);
    return (struct step){run_send, sending};
}

static bool pour(struct session *session, struct stream stream, uint64_t count, int64_t duration_ns)
{
    stream.remaining = count;
    if (!traffic_start(session, stream) || !session_sleep(session, duration_ns)) {
        return false;
    }
    if (duration_ns > 0) {
        session->traffic.stream.remaining = 0;
    }
    bool drained = false;
    return traffic_drain(session, &drained) && (drained || traffic_flush(session));
}

/* USB limits an adapter's frames per second, so short frames may not fill the bus. Halving finds the edge. */
static bool find_shortest(struct session *session, struct stream *stream)
{
    uint8_t too_short_below = 0;
    uint8_t sustained = CLASSIC_MAX_BYTES;
    while (too_short_below < sustained) {
        stream->frame.dlc = (uint8_t)((too_short_below + sustained) / 2);
        const struct record_mark mark = record_end(&session->record);
        if (!pour(session, *stream, TRIAL_FRAMES, 0)) {
            return false;
        }
        struct view view = session_view(session);
        view.window = record_since(&session->record, mark);
        const struct reading load = measure_load(&view);
        if (load.found && (load.low + load.high) / 2 >= SUSTAINED_LOAD) {
            sustained = stream->frame.dlc;
        } else {
            too_short_below = (uint8_t)(stream->frame.dlc + 1);
        }
    }
    stream->frame.dlc = sustained;
    return true;
}

static bool run_flood(struct session *session, const void *arguments)
{
    const struct flooding *flooding = arguments;
    struct stream stream = flooding->stream;
    return traffic_get_ready(session, false) && (!flooding->shortest || find_shortest(session, &stream)) &&
           (flooding->continues_window || session_open_window(session)) &&
           pour(session, stream, flooding->count > 0 ? flooding->count : UINT64_MAX, flooding->duration_ns);
}

struct step read_flood(struct planner *planner, const struct node *value, const struct node *at)
{
    struct reader *reader = planner->reader;
    const struct node *map = read_map(reader, value, WORDS(STREAM_KEYS, "count", "for", "continue"));
    struct flooding *flooding = NEW_ARGUMENTS(planner, struct flooding);
    flooding->stream = stream_read(planner, map);
    flooding->shortest = says(read_optional(reader, map, "length"), "shortest");
    planner->demands.abilities |= flooding->shortest ? ABLE(PACED_ECHO) : 0;
    flooding->count = read_integer(reader, read_optional(reader, map, "count"), 1, MOST_FRAMES, 0);
    flooding->duration_ns = read_duration(reader, read_optional(reader, map, "for"), 0);
    flooding->continues_window = read_flag(reader, read_optional(reader, map, "continue"), false);
    if ((flooding->count > 0) == (flooding->duration_ns > 0)) {
        reader_fail(reader, at, "a flood needs one end; give either \"count\" or \"for\"");
    }
    return (struct step){run_flood, flooding};
}
