#include "config/messages.h"

#include "can/iso_tp.h"
#include "config/fd_keys.h"
#include "config/promises.h"

/* The identifiers that can-utils' canfdtest uses unless told otherwise. */
enum {
    CANFDTEST_PING = 0x77,
    CANFDTEST_PONG = 0x78,
    MOST_MESSAGE_FRAMES = 1000
};

const char *const message_list_names[LIST_COUNT + 1] = {"sends", "answers", "receives", NULL};

static uint32_t read_free_bits(struct reader *reader, const struct node *map, uint32_t id)
{
    return read_integer(reader, read_optional(reader, map, "mask"), 0, frame_id_mask(id), 0);
}

static uint32_t read_extra_frames(struct reader *reader, const struct node *map)
{
    return read_integer(reader, read_optional(reader, map, "frames"), 1, MOST_MESSAGE_FRAMES, 1) - 1;
}

static struct message_counter read_counter(struct reader *reader, const struct node *node, uint32_t bytes)
{
    const struct node *map = read_map(reader, node, WORDS("byte", "bits", "step", "modulo"));
    struct message_counter counter = {.mask = 0};
    if (map == NULL) {
        return counter;
    }
    const bool has_bits = node_get(map, "bits") != NULL;
    const struct node *byte =
        has_bits ? read_optional(reader, map, "byte") : read_required(reader, map, "byte");
    counter.byte = (uint8_t)read_integer(reader, byte, 0, bytes - 1, 0);
    const struct field field = read_field_at(reader, map, 0, has_bits && counter.byte + 1U < bytes ? 2 : 1);
    counter.shift = (uint8_t)field.shift;
    counter.mask = field.mask;
    counter.modulo =
        read_integer(reader, read_optional(reader, map, "modulo"), 2, field.mask + 1, field.mask + 1);
    counter.step = read_integer(reader, read_optional(reader, map, "step"), 1, counter.modulo - 1, 1);
    return counter;
}

static struct checksum read_checksum(struct reader *reader, const struct node *node, uint32_t bytes)
{
    const struct node *map = read_map(reader, node, WORDS("byte", "kind"));
    const int32_t kind = read_choice(reader, read_required(reader, map, "kind"), "checksum", checksum_names);
    return (struct checksum){
        .present = kind >= 0,
        .kind = kind >= 0 ? (enum checksum_kind)kind : CHECKSUM_XOR,
        .byte = (uint8_t)read_integer(reader, read_required(reader, map, "byte"), 0, bytes - 1, 0)};
}

static struct padding read_padding(struct reader *reader, const struct node *node,
                                   const struct periodic_frame *message)
{
    const struct node *map = read_map(reader, node, WORDS("from", "value"));
    if (map != NULL && message->length == 0) {
        reader_fail(reader, map, "padding fills a frame up to its length; add \"length\"");
        return (struct padding){.present = false};
    }
    return (struct padding){
        .present = map != NULL,
        .first_byte =
            (uint8_t)read_integer(reader, read_required(reader, map, "from"), 0, message->length - 1U, 0),
        .value = (uint8_t)read_integer(reader, read_required(reader, map, "value"), 0, UINT8_MAX, 0)};
}

static void read_sends(struct reader *reader, const struct node *node, struct target *target)
{
    const struct node *list = read_list(reader, node);
    struct periodic_frame *sends = arena_array(reader->arena, list->count, sizeof *sends);
    for (size_t i = 0; i < list->count; i++) {
        const struct node *map = read_map(reader, list->entries[i].value,
                                          WORDS("id", "every", "tolerance", "jitter", "length", "frames",
                                                "counter", "checksum", "padding", FORMAT_KEYS));
        sends[i].id = read_identifier(reader, read_required(reader, map, "id"));
        sends[i].every_ns = read_interval(reader, read_required(reader, map, "every"));
        (void)read_interval(reader, read_optional(reader, map, "jitter"));
        sends[i].tolerance =
            read_value(reader, read_optional(reader, map, "tolerance"), UNIT_RATIO, 1e-3, 0.5, 0);
        sends[i].has_length = node_get(map, "length") != NULL;
        sends[i].format = format_read_entry(reader, map, target);
        const uint32_t bytes = format_max_bytes(sends[i].format.flags);
        sends[i].length = length_read(reader, read_optional(reader, map, "length"), sends[i].format.flags, 0);
        sends[i].padding = read_padding(reader, read_optional(reader, map, "padding"), &sends[i]);
        sends[i].extra_frames = read_extra_frames(reader, map);
        sends[i].counter = read_counter(reader, read_optional(reader, map, "counter"), bytes);
        sends[i].checksum = read_checksum(reader, read_optional(reader, map, "checksum"), bytes);
    }
    target->sends = sends;
    target->send_count = list->count;
}

/* A payload that is given is not sent in any other format either. */
static struct frame read_payload(struct reader *reader, const struct node *node, uint32_t id,
                                 struct message_format *format)
{
    struct frame frame = {.id = id, .flags = format->flags};
    format->stated |= node != NULL ? FRAME_FD : 0;
    struct error remedy;
    const char *text = read_text(reader, node, "");
    if (!frame_parse_data(text, &frame, &remedy)) {
        reader_fail(reader, node, "cannot use \"%.60s\" here; %s", text, remedy.text);
    }
    return frame;
}

static void read_request(struct reader *reader, const struct node *map, struct answer_rule *rule)
{
    const struct node *data = read_optional(reader, map, "data");
    const struct node *length = read_optional(reader, map, "length");
    const bool is_remote = read_flag(reader, read_optional(reader, map, "remote"), false);
    rule->has_request = is_remote || data != NULL;
    rule->request = read_payload(reader, data, rule->to, &rule->format);
    if (is_remote && (rule->format.flags & rule->format.stated)) {
        reader_fail(reader, map, "CAN FD has no remote frames; remove \"fd\" and \"brs\"");
    } else if (is_remote) {
        rule->request.flags = 0;
        rule->request.id |= FRAME_REMOTE;
        rule->request.dlc = (uint8_t)read_integer(reader, length, 0, CLASSIC_MAX_BYTES, CLASSIC_MAX_BYTES);
    } else if (length != NULL) {
        reader_fail(reader, length, "\"length\" is for a remote request; give a data frame its \"data\"");
    }
    if (is_remote && (data != NULL || rule->echo)) {
        reader_fail(reader, map, "a remote request has no data; remove \"%s\"",
                    data != NULL ? "data" : "echo");
    }
}

void answer_length_read(struct reader *reader, const struct node *map, struct answer_rule *rule)
{
    const struct node *given = read_optional(reader, map, "flow_control");
    rule->extra_frames = read_extra_frames(reader, map);
    if (given == NULL) {
        rule->has_flow_control = rule->extra_frames > 0 && iso_tp_is(&rule->request, ISO_TP_SINGLE);
        rule->flow_control = iso_tp_flow_control(rule->to, &rule->request);
    } else if (!unit_is_false(given->text)) {
        rule->has_flow_control = true;
        rule->flow_control = read_frame(reader, given);
        if (rule->extra_frames == 0) {
            reader_fail(reader, given, "an answer of one frame needs no flow control; add \"frames\"");
        }
    }
}

static struct answer_rule read_answer(struct reader *reader, const struct node *node, struct target *target)
{
    const struct node *map = read_map(reader, node,
                                      WORDS("to", "mask", "data", "remote", "length", "with", "echo", "reply",
                                            "frames", "flow_control", "within", FORMAT_KEYS));
    struct answer_rule rule = {.to = read_identifier(reader, read_required(reader, map, "to"))};
    rule.with = read_identifier(reader, read_required(reader, map, "with"));
    rule.free_bits = read_free_bits(reader, map, rule.to);
    rule.echo = read_flag(reader, read_optional(reader, map, "echo"), false);
    rule.format = format_read_entry(reader, map, target);
    read_request(reader, map, &rule);
    rule.reply = read_pattern(reader, read_optional(reader, map, "reply"),
                              format_max_bytes(target_usual_format(target)));
    answer_length_read(reader, map, &rule);
    const struct node *within = read_optional(reader, map, "within");
    rule.within_ns = within != NULL ? read_interval(reader, within) : 0;
    if (rule.echo && (node_get(map, "reply") != NULL || rule.extra_frames > 0)) {
        reader_fail(
            reader, node,
            "an echo is one frame with the request's data; remove \"echo\", or \"reply\" and \"frames\"");
    }
    for (size_t i = 0; i < target->send_count; i++) {
        if (target->sends[i].id == rule.with) {
            reader_fail(reader, node,
                        "this answer's identifier is under \"sends\" too, so any periodic frame would pass "
                        "for it; leave this answer out");
        }
    }
    return rule;
}

struct answer_rule canfdtest_read(struct reader *reader, const struct node *node)
{
    const struct node *map = read_map(reader, node, WORDS("in_flight", "ping", "pong"));
    const struct node *ping = read_optional(reader, map, "ping");
    const struct node *pong = read_optional(reader, map, "pong");
    (void)read_integer(reader, read_required(reader, map, "in_flight"), 1, 128, 1);
    struct answer_rule rule = {.to = CANFDTEST_PING, .with = CANFDTEST_PONG, .echo = true, .increment = 1};
    rule.to = ping != NULL ? read_identifier(reader, ping) : rule.to;
    rule.with = pong != NULL ? read_identifier(reader, pong) : rule.with;
    return rule;
}

static void read_answers(struct reader *reader, const struct node *root, struct target *target)
{
    const struct node *list = read_list(reader, read_optional(reader, root, "answers"));
    struct answer_rule *answers = arena_array(reader->arena, list->count + 1, sizeof *answers);
    for (size_t i = 0; i < list->count; i++) {
        answers[target->answer_count++] = read_answer(reader, list->entries[i].value, target);
    }
    target->listed_answer_count = list->count;
    const struct node *canfdtest = read_optional(reader, root, "canfdtest");
    if (canfdtest != NULL) {
        answers[target->answer_count++] = canfdtest_read(reader, canfdtest);
    }
    target->answers = answers;
}

static void read_receives(struct reader *reader, const struct node *node, struct target *target)
{
    const struct node *list = read_list(reader, node);
    struct reception *receives = arena_array(reader->arena, list->count, sizeof *receives);
    for (size_t i = 0; i < list->count; i++) {
        const struct node *map =
            read_map(reader, list->entries[i].value, WORDS("id", "mask", "data", "lossless", FORMAT_KEYS));
        const struct node *data = read_optional(reader, map, "data");
        receives[i].has_data = data != NULL;
        receives[i].format = format_read_entry(reader, map, target);
        receives[i].frame = read_payload(
            reader, data, read_identifier(reader, read_required(reader, map, "id")), &receives[i].format);
        receives[i].free_bits = read_free_bits(reader, map, receives[i].frame.id);
        (void)read_flag(reader, read_optional(reader, map, "lossless"), false);
    }
    target->receives = receives;
    target->receive_count = list->count;
}

void messages_read(struct reader *reader, const struct node *root, struct target *target)
{
    read_sends(reader, read_optional(reader, root, "sends"), target);
    read_answers(reader, root, target);
    read_receives(reader, read_optional(reader, root, "receives"), target);
}

const struct answer_rule *target_answer_to(const struct target *target, uint32_t id)
{
    for (size_t i = 0; i < target->answer_count; i++) {
        if (target->answers[i].to == id) {
            return &target->answers[i];
        }
    }
    return NULL;
}

const struct answer_rule *target_rule_for(const struct target *target, const struct frame *frame)
{
    for (size_t i = 0; i < target->answer_count; i++) {
        if (rule_is_asked_by(&target->answers[i], frame)) {
            return &target->answers[i];
        }
    }
    return NULL;
}

struct message_format target_format_for(const struct target *target, uint32_t id)
{
    const struct answer_rule *rule = target_answer_to(target, id);
    for (size_t i = 0; rule == NULL && i < target->receive_count; i++) {
        if (target->receives[i].frame.id == id) {
            return target->receives[i].format;
        }
    }
    return rule != NULL ? rule->format : (struct message_format){.flags = target_usual_format(target)};
}

const struct frame *target_frame_for(const struct target *target, uint32_t id)
{
    for (size_t i = 0; i < target->answer_count; i++) {
        if (target->answers[i].to == id && target->answers[i].has_request) {
            return &target->answers[i].request;
        }
    }
    for (size_t i = 0; i < target->receive_count; i++) {
        if (target->receives[i].frame.id == id && target->receives[i].has_data) {
            return &target->receives[i].frame;
        }
    }
    return NULL;
}

size_t target_entry_count(const struct target *target, enum message_list list)
{
    if (list == LIST_SENDS) {
        return target->send_count;
    }
    return list == LIST_ANSWERS ? target->listed_answer_count : target->receive_count;
}

uint32_t target_entry_id(const struct target *target, enum message_list list, size_t index)
{
    if (list == LIST_SENDS) {
        return target->sends[index].id;
    }
    return list == LIST_ANSWERS ? target->answers[index].to : target->receives[index].frame.id;
}

bool target_uses(const struct target *target, uint32_t id)
{
    bool found = target_transmits(target, id) || dbc_find(target->dbc, id) != NULL;
    for (size_t i = 0; i < target->answer_count; i++) {
        const struct answer_rule *rule = &target->answers[i];
        found = found || ((rule->to ^ id) & ~rule->free_bits) == 0 ||
                (rule->has_flow_control && rule->flow_control.id == id);
    }
    for (size_t i = 0; i < target->receive_count; i++) {
        found = found || ((target->receives[i].frame.id ^ id) & ~target->receives[i].free_bits) == 0;
    }
    for (size_t i = 0; i < target->keep_alive_count; i++) {
        found = found || target->keep_alives[i].frame.id == id;
    }
    for (size_t i = 0; i < target->startup_frame_count; i++) {
        found = found || target->startup_frames[i].id == id;
    }
    return found;
}
