#include "dbc/builder.h"

#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "base/text_index.h"
#include "dbc/attributes.h"
#include "dbc/index.h"
#include "dbc/layout.h"

/* Vector's editor keeps the signals of no message in this one. */
static const char holder_of_loose_signals[] = "VECTOR__INDEPENDENT_SIG_MSG";

struct signal_key {
    size_t message;
    char name[DBC_LONGEST_NAME_BYTES];
};

bool builder_fail(struct builder *builder, const char *format, ...)
{
    if (builder->failed) {
        return false;
    }
    /* What is missing at the end of a line is reported there, and not on the next. */
    const char *place = builder->scanner.at;
    while (builder->scanner.is_line_start && place > builder->text && strchr(" \t\n", place[-1]) != NULL) {
        place--;
    }
    size_t line = 1;
    const char *line_start = builder->text;
    for (const char *at = builder->text; at < place; at++) {
        if (*at == '\n') {
            line++;
            line_start = at + 1;
        }
    }
    va_list arguments;
    va_start(arguments, format);
    const char *problem = arena_vformat(&builder->scratch, format, arguments);
    va_end(arguments);
    builder->failed = true;
    return error_set(builder->error, "%s:%zu:%td: %s", builder->path, line, place - line_start + 1, problem);
}

const char *builder_name(struct builder *builder, struct span name)
{
    if (name.size > DBC_LONGEST_NAME_BYTES) {
        builder_fail(builder, "this name has over %d bytes; shorten it", DBC_LONGEST_NAME_BYTES);
        return "";
    }
    char *copy = memcpy(arena_array(builder->arena, name.size + 1, 1), name.text, name.size);
    text_make_printable(copy);
    return copy;
}

static size_t *obtain_place(struct builder *builder, struct byte_map *map, struct byte_key key)
{
    return byte_map_obtain(map, &builder->scratch, key, sizeof(size_t));
}

/* Vector's tools write the first for "nobody", and those who decode a car's bus write the second. */
static bool is_placeholder(struct span name)
{
    return span_is(name, "Vector__XXX") || span_is(name, "XXX");
}

size_t builder_add_node(struct builder *builder, struct span name)
{
    const char **known = builder_node(builder, name);
    if (known != NULL) {
        return (size_t)(known - builder->nodes);
    }
    if (builder->node_count == DBC_MOST_NODES) {
        builder_fail(builder, "the file has over %d nodes; split it by bus", DBC_MOST_NODES);
    }
    if (is_placeholder(name) || builder->failed) {
        return NOWHERE;
    }
    *obtain_place(builder, &builder->node_places, (struct byte_key){name.text, name.size}) =
        builder->node_count;
    builder->nodes =
        arena_grow(&builder->scratch, builder->nodes, builder->node_count, sizeof *builder->nodes);
    builder->nodes[builder->node_count] = builder_name(builder, name);
    return builder->node_count++;
}

const char **builder_node(struct builder *builder, struct span name)
{
    const size_t *place = byte_map_find(&builder->node_places, (struct byte_key){name.text, name.size});
    return place != NULL ? &builder->nodes[*place] : NULL;
}

void builder_add_role(struct builder *builder, struct draft_message *message, enum role role,
                      struct span node)
{
    const size_t place = builder_add_node(builder, node);
    const size_t key[] = {(size_t)(message - builder->messages), role, place};
    bool *is_listed =
        byte_map_obtain(&builder->roles, &builder->scratch, (struct byte_key){key, sizeof key}, sizeof(bool));
    if (place != NOWHERE && !*is_listed) {
        *is_listed = true;
        message->nodes[role] =
            arena_grow(&builder->scratch, message->nodes[role], message->node_counts[role], sizeof(size_t));
        message->nodes[role][message->node_counts[role]++] = place;
    }
}

/* Bit 31 marks a 29-bit identifier. Many files leave it out where the number says as much. */
static uint64_t identifier_of(uint64_t number)
{
    return number > FRAME_STANDARD_MASK ? number | FRAME_EXTENDED : number;
}

struct draft_message *builder_add_message(struct builder *builder, uint64_t number, struct span name)
{
    if (builder->message_count == DBC_MOST_MESSAGES) {
        builder_fail(builder, "the file has over %d messages; split it by bus", DBC_MOST_MESSAGES);
        return NULL;
    }
    const uint64_t id = identifier_of(number);
    *obtain_place(builder, &builder->message_places, (struct byte_key){&id, sizeof id}) =
        builder->message_count;
    builder->messages =
        arena_grow(&builder->scratch, builder->messages, builder->message_count, sizeof *builder->messages);
    struct draft_message *draft = &builder->messages[builder->message_count++];
    draft->message.id = (uint32_t)id;
    draft->message.name = builder_name(builder, name);
    draft->is_on_bus =
        id <= (FRAME_EXTENDED | FRAME_EXTENDED_MASK) && !span_is(name, holder_of_loose_signals);
    return draft;
}

struct draft_message *builder_message(struct builder *builder, uint64_t number)
{
    const uint64_t id = identifier_of(number);
    const size_t *place = byte_map_find(&builder->message_places, (struct byte_key){&id, sizeof id});
    return place != NULL ? &builder->messages[*place] : NULL;
}

static struct byte_key signal_key(const struct builder *builder, const struct draft_message *message,
                                  struct span name, struct signal_key *room)
{
    const size_t size = name.size < sizeof room->name ? name.size : sizeof room->name;
    room->message = (size_t)(message - builder->messages);
    memcpy(room->name, name.text, size);
    return (struct byte_key){room, offsetof(struct signal_key, name) + size};
}

struct draft_signal *builder_add_signal(struct builder *builder, struct draft_message *message,
                                        struct span name)
{
    if (builder->signal_count == DBC_MOST_SIGNALS) {
        builder_fail(builder, "the file has over %d signals; split it by bus", DBC_MOST_SIGNALS);
        return NULL;
    }
    builder->signal_count++;
    const bool has_namesake = builder_signal(builder, message, name) != NULL;
    struct signal_key room;
    *obtain_place(builder, &builder->signal_places, signal_key(builder, message, name, &room)) =
        message->signal_count;
    message->signals =
        arena_grow(&builder->scratch, message->signals, message->signal_count, sizeof *message->signals);
    struct draft_signal *draft = &message->signals[message->signal_count++];
    draft->signal.name = builder_name(builder, name);
    draft->has_namesake = has_namesake;
    return draft;
}

struct draft_signal *builder_signal(struct builder *builder, struct draft_message *message, struct span name)
{
    if (message == NULL) {
        return NULL;
    }
    struct signal_key room;
    const size_t *place = byte_map_find(&builder->signal_places, signal_key(builder, message, name, &room));
    return place != NULL ? &message->signals[*place] : NULL;
}

static const char *const *names_in_role(struct builder *builder, const struct draft_message *draft,
                                        enum role role)
{
    const char **names = arena_array(builder->arena, draft->node_counts[role] + 1, sizeof *names);
    for (size_t i = 0; i < draft->node_counts[role]; i++) {
        names[i] = builder->nodes[draft->nodes[role][i]];
    }
    return names;
}

static struct dbc_message finish_message(struct builder *builder, struct draft_message *draft)
{
    attributes_apply(builder, draft);
    layout_finish(builder->arena, draft);
    draft->message.senders = names_in_role(builder, draft, ROLE_SENDER);
    draft->message.sender_count = draft->node_counts[ROLE_SENDER];
    draft->message.receivers = names_in_role(builder, draft, ROLE_RECEIVER);
    draft->message.receiver_count = draft->node_counts[ROLE_RECEIVER];
    return draft->message;
}

const struct dbc *builder_finish(struct builder *builder)
{
    struct dbc *dbc = arena_array(builder->arena, 1, sizeof *dbc);
    const char **nodes = arena_array(builder->arena, builder->node_count + 1, sizeof *nodes);
    struct dbc_message *messages = arena_array(builder->arena, builder->message_count, sizeof *messages);
    *dbc =
        (struct dbc){.path = arena_text(builder->arena, builder->path), .nodes = nodes, .messages = messages};
    for (size_t i = 0; i < builder->node_count; i++) {
        nodes[dbc->node_count++] = builder->nodes[i];
    }
    for (size_t i = 0; i < builder->message_count; i++) {
        struct draft_message *draft = &builder->messages[i];
        if (draft->is_on_bus) {
            messages[dbc->message_count++] = finish_message(builder, draft);
        } else if (strcmp(draft->message.name, holder_of_loose_signals) != 0) {
            dbc->left_out_count++;
        }
    }
    dbc_index_messages(builder->arena, dbc);
    return dbc;
}
