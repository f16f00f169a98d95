/* The frames that a step or a fault sends, as a suite describes them. */
#include <string.h>

#include "can/payload.h"
#include "config/promises.h"
#include "dbc/names.h"
#include "engine/plan/planner.h"

enum {
    SHAPE_STEPS = 20 /* searching for a payload takes as long as reading many steps */
};

bool stream_wants_shortest(const struct node *length)
{
    return length != NULL && strcmp(length->text, "shortest") == 0;
}

void stream_refuse_shortest(struct reader *reader, const struct node *map)
{
    const struct node *length = read_optional(reader, map, "length");
    if (stream_wants_shortest(length)) {
        (void)read_integer(reader, length, 0, LARGEST_DLC, 0);
    }
}

bool stream_wants_neighbours(struct reader *reader, const struct node *node)
{
    return node_get(read_optional(reader, node, "id"), "neighbours_of") != NULL;
}

static void read_shape(struct reader *reader, const struct node *map, const struct node *data,
                       struct frame *frame)
{
    const int32_t shape = read_choice(reader, data, "payload", payload_shape_names);
    const struct node *other_id = read_optional(reader, map, "shaped_for");
    struct frame shaped = *frame;
    shaped.id = other_id != NULL ? read_identifier(reader, other_id) : frame->id;
    if (shape >= 0 && !payload_shape(&shaped, (enum payload_shape)shape)) {
        reader_fail(reader, data, "no payload of %u bytes has this shape; give another length",
                    frame_bytes(frame));
    }
    memcpy(frame->data, shaped.data, sizeof frame->data);
}

/* The least urgent identifier between two that the target neither sends nor answers, and no database has. */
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
        if (target == NULL || (!target_transmits(target, id) && target_answer_to(target, id) == NULL &&
                               dbc_find(target->dbc, id) == NULL)) {
            return id;
        }
    }
    if (target != NULL && reader->missing == NULL) {
        reader->missing = arena_format(reader->arena,
                                       slack > urgent && ((urgent ^ slack) & FRAME_EXTENDED) == 0
                                           ? "target.a free identifier above %X and below %X"
                                           : "target.%X to be more urgent than %X, and of the same format",
                                       urgent & FRAME_EXTENDED_MASK, slack & FRAME_EXTENDED_MASK);
    }
    return 0;
}

/* The identifier of the other format that has the same low or high 11 bits. */
static uint32_t read_twin(struct reader *reader, const struct node *node, uint32_t *model)
{
    const struct node *map = read_map(reader, node, WORDS("twin_of", "bits"));
    const uint32_t id = read_identifier(reader, read_required(reader, map, "twin_of"));
    const bool high =
        read_choice(reader, read_required(reader, map, "bits"), "end", WORDS("low", "high")) == 1;
    const uint32_t shift = high ? ID_EXTENSION_BITS : 0;
    *model = id;
    return id & FRAME_EXTENDED ? id >> shift & FRAME_STANDARD_MASK : id << shift | FRAME_EXTENDED;
}

/* `*model` gets the identifier whose declared payload the frame should have. */
static uint32_t read_stream_id(struct reader *reader, const struct node *node, uint32_t *model)
{
    if (node_get(node, "neighbours_of") != NULL) {
        *model = read_identifier(
            reader, read_required(reader, read_map(reader, node, WORDS("neighbours_of")), "neighbours_of"));
        return *model;
    }
    if (node != NULL && node->kind == NODE_MAP && node_get(node, "between") == NULL) {
        return read_twin(reader, node, model);
    }
    *model =
        node != NULL && node->kind == NODE_MAP ? read_between(reader, node) : read_identifier(reader, node);
    return *model;
}

/* The node acts on this message, and nobody has said which payload is harmless. */
static void refuse_to_make_up(struct reader *reader, uint32_t id)
{
    const struct target *target = reader->scope->target;
    if (target != NULL && reader->missing == NULL && dbc_node_withholds(&target->dbc_node, id)) {
        reader->missing = arena_format(reader->arena, "target.receives: an entry for %s",
                                       dbc_label_id(id, dbc_name_of(target->dbc, id)).text);
    }
}

/* Where the suite leaves the payload to the rig, the target's goes in its place. */
static void take_declared(struct planner *planner, uint32_t model, struct stream *stream)
{
    const struct target *target = planner->reader->scope->target;
    const struct frame *declared = scope_frame_for(planner->reader->scope, model);
    refuse_to_make_up(planner->reader, stream->frame.id);
    if (declared != NULL) {
        const struct frame wanted = stream->frame;
        *stream = (struct stream){.frame = *declared, .is_declared = true};
        stream->frame.id = wanted.id | (declared->id & FRAME_REMOTE);
        if (declared->flags & wanted.flags & FRAME_FD) {
            stream->frame.flags = wanted.flags;
        } else if (frame_has_raw_dlc(&wanted) && declared->flags == 0) {
            stream->frame.dlc = wanted.dlc;
        }
        if (frame_has_raw_dlc(&wanted) && declared->dlc < CLASSIC_MAX_BYTES &&
            planner->reader->missing == NULL) {
            planner->reader->missing = "target.data: a payload of 8 bytes";
        }
    }
    planner->demands.sends_reception |=
        target != NULL && target->receive_count > 0 && stream->frame.id == target->receives[0].frame.id;
    const struct answer_rule *rule = target != NULL ? target_rule_for(target, &stream->frame) : NULL;
    if (rule != NULL && rule < target->answers + target->listed_answer_count) {
        planner->demands.requests |= request_bit((size_t)(rule - target->answers));
    }
}

/* Without a length, it asks for as many bytes as a request on that identifier has. */
static void make_remote(const struct reader *reader, const struct node *length, struct frame *frame)
{
    const struct frame *declared = scope_frame_for(reader->scope, frame->id);
    frame->dlc = length == NULL && declared != NULL && declared->flags == 0 ? declared->dlc : frame->dlc;
    frame->id |= FRAME_REMOTE;
}

static void lack(struct reader *reader, const char *key)
{
    reader->missing = reader->missing == NULL && reader->scope->target != NULL ? key : reader->missing;
}

/* Whether the step means a classic frame without saying so: a remote one, or one with a DLC of 9 to 15. */
static bool implies_classic(struct reader *reader, const struct node *map, const struct node *data,
                            uint32_t length)
{
    return read_flag(reader, read_optional(reader, map, "remote"), false) ||
           (length > CLASSIC_MAX_BYTES && length <= LARGEST_DLC) ||
           (data != NULL && strchr(data->text, '_') != NULL);
}

/* What the step leaves open is as the target's entry for that identifier has it. */
static uint8_t read_flags(struct planner *planner, const struct node *map, const struct node *data,
                          uint32_t length, uint32_t model)
{
    struct reader *reader = planner->reader;
    const struct target *target = reader->scope->target;
    const struct message_format entry =
        target != NULL ? target_format_for(target, model) : (struct message_format){0};
    uint8_t usual = entry.flags;
    if (length > LARGEST_DLC || read_flag(reader, read_optional(reader, map, "fd"), false)) {
        usual = entry.flags & FRAME_FD ? entry.flags
                                       : FRAME_FD | (target != NULL ? target_usual_format(target) : 0);
    } else if (implies_classic(reader, map, data, length)) {
        usual = 0;
    }
    const uint8_t flags = format_read(reader, map, usual).flags;
    if (((flags ^ entry.flags) & entry.stated & FRAME_FD) && node_get(map, "remote") == NULL) {
        lack(reader, flags & FRAME_FD ? "target.answers: an entry that takes FD frames of any data"
                                      : "target.answers: an entry that takes classic frames of any data");
    }
    return flags;
}

/* A request has 8 bytes unless the step says otherwise, so that a fault of long frames fails only their
 * tests. */
static void read_form(struct planner *planner, const struct node *map, const struct node *data,
                      uint32_t model, struct frame *frame)
{
    struct reader *reader = planner->reader;
    const struct target *target = reader->scope->target;
    const struct node *length = read_optional(reader, map, "length");
    const bool is_longest =
        length != NULL && (stream_wants_shortest(length) || strcmp(length->text, "longest") == 0);
    const uint32_t number =
        read_integer(reader, is_longest ? NULL : length, 0, FD_MAX_BYTES, CLASSIC_MAX_BYTES);
    frame->flags = read_flags(planner, map, data, number, model);
    const uint32_t most_bytes =
        target != NULL ? target_max_bytes(target, frame->flags) : format_max_bytes(frame->flags);
    if (is_longest || (length == NULL && target != NULL && target_answer_to(target, model) == NULL)) {
        frame_set_bytes(frame, most_bytes);
    } else if (frame->flags & FRAME_FD) {
        frame_set_bytes(frame, length_read(reader, length, frame->flags, CLASSIC_MAX_BYTES));
    } else {
        frame->dlc = (uint8_t)read_integer(reader, length, 0, LARGEST_DLC, CLASSIC_MAX_BYTES);
    }
    if (frame_bytes(frame) > most_bytes) {
        lack(reader, arena_format(reader->arena, "target.can.max_length: %u", frame_bytes(frame)));
    }
}

struct stream stream_read(struct planner *planner, const struct node *node)
{
    struct reader *reader = planner->reader;
    planner->demands.uses_bus = true;
    const struct node *whole =
        node != NULL && node->kind == NODE_MAP ? read_optional(reader, node, "frame") : node;
    const struct node *any_data = read_optional(reader, node, "any_data");
    const struct node *data = any_data != NULL ? any_data : read_optional(reader, node, "data");
    if (any_data != NULL && node_get(node, "data") != NULL) {
        reader_fail(reader, node, "\"data\" and \"any_data\" are both given; keep one");
    }
    const struct node *length = read_optional(reader, node, "length");
    if (whole != NULL || node == NULL) {
        if (node_get(node, "id") != NULL || node_get(node, "remote") != NULL || data != NULL ||
            length != NULL || node_get(node, "fd") != NULL || node_get(node, "brs") != NULL) {
            reader_fail(reader, node, "give either \"frame\", or \"id\" with \"data\" and \"length\"");
        }
        const struct stream stream = {.frame = read_frame(reader, whole)};
        planner_demand_frame(planner, &stream.frame);
        return stream;
    }
    uint32_t model = 0;
    struct stream stream = {.frame.id = read_stream_id(reader, read_required(reader, node, "id"), &model)};
    if (stream_wants_neighbours(reader, node) && !planner->is_sending) {
        reader_fail(reader, node, "only \"send\" takes \"neighbours_of\"; give one identifier here");
    }
    read_form(planner, node, data, model, &stream.frame);
    planner_demand_frame(planner, &stream.frame);
    const char *text = read_text(reader, data, "numbered");
    struct error remedy;
    if (read_flag(reader, read_optional(reader, node, "remote"), false)) {
        make_remote(reader, length, &stream.frame);
        if (data != NULL) {
            reader_fail(reader, data, "a remote frame has no data; remove this");
        } else if (stream.frame.flags & FRAME_FD) {
            reader_fail(reader, node, "CAN FD has no remote frames; remove \"fd\" and \"brs\"");
        }
        return stream;
    }
    const bool is_shape = strchr(text, '-') != NULL;
    if (data == NULL || strcmp(text, "numbered") == 0) {
        stream.numbered = true;
    } else if (is_shape) {
        planner->step_count += SHAPE_STEPS;
        read_shape(reader, node, data, &stream.frame);
    } else if (!frame_parse_data(text, &stream.frame, &remedy)) {
        reader_fail(reader, data, "cannot use \"%.60s\" here; %s, or \"numbered\", or a shape such as %s",
                    text, remedy.text, payload_shape_names[0]);
    } else if (length != NULL) {
        reader_fail(reader, length, "the data already gives the length; remove this");
    }
    if (stream.numbered || is_shape || any_data != NULL) {
        take_declared(planner, model, &stream);
    }
    return stream;
}
