#include "config/dbc_key.h"

#include <stdlib.h>
#include <string.h>

#include "config/nodes.h"
#include "config/promises.h"
#include "dbc/names.h"
#include "dbc/payload.h"

/* What the target file itself does with an identifier. */
enum own_use {
    OWN_SENDS = 1 << LIST_SENDS,
    OWN_RECEIVES = 1 << LIST_RECEIVES,
    OWN_OTHER = 1 << LIST_COUNT
};

struct filling {
    struct reader *reader;
    const struct node *key; /* where a message about what was added points */
    const struct dbc *dbc;
    struct dbc_node *node;
    struct byte_map own_uses; /* by identifier, a bit per enum own_use */
    bool *is_excepted;        /* by the message's place in the database */
    bool takes_receives;
    bool is_fd_node;
    uint32_t j1939_address;
};

static struct byte_key key_of(const uint32_t *id)
{
    return (struct byte_key){id, sizeof *id};
}

static void note_use(struct filling *filling, uint32_t id, enum own_use use)
{
    *(uint32_t *)byte_map_obtain(&filling->own_uses, filling->reader->arena, key_of(&id), sizeof(uint32_t)) |=
        use;
}

static void note_identifiers(struct filling *filling, const struct node *list, const char *key,
                             enum own_use use)
{
    list = read_list(filling->reader, list);
    for (size_t i = 0; i < list->count; i++) {
        const struct node *id = node_get(list->entries[i].value, key);
        if (id != NULL) {
            note_use(filling, read_identifier(filling->reader, id), use);
        }
    }
}

/* A start-up frame stands alone, and a keep-alive under "frame". */
static void note_frames(struct filling *filling, const struct node *list)
{
    list = read_list(filling->reader, list);
    for (size_t i = 0; i < list->count; i++) {
        const struct node *entry = list->entries[i].value;
        const struct node *frame = entry->kind == NODE_MAP ? node_get(entry, "frame") : entry;
        if (frame != NULL) {
            note_use(filling, read_frame(filling->reader, frame).id, OWN_OTHER);
        }
    }
}

static void note_own_uses(struct filling *filling, const struct node *declared)
{
    note_identifiers(filling, node_get(declared, "sends"), "id", OWN_SENDS);
    note_identifiers(filling, node_get(declared, "receives"), "id", OWN_RECEIVES);
    note_identifiers(filling, node_get(declared, "answers"), "to", OWN_OTHER);
    note_identifiers(filling, node_get(declared, "answers"), "with", OWN_OTHER);
    note_frames(filling, node_get(declared, "startup_frames"));
    note_frames(filling, node_get(declared, "keep_alives"));
    const struct node *canfdtest = node_get(declared, "canfdtest");
    if (canfdtest != NULL) {
        const struct answer_rule rule = canfdtest_read(filling->reader, canfdtest);
        note_use(filling, rule.to, OWN_OTHER);
        note_use(filling, rule.with, OWN_OTHER);
    }
}

static void read_exceptions(struct filling *filling, const struct node *node)
{
    const struct dbc *dbc = filling->dbc;
    const struct node *list = read_list(filling->reader, node);
    filling->is_excepted = arena_array(filling->reader->arena, dbc->message_count, sizeof(bool));
    for (size_t i = 0; i < list->count && !filling->reader->failed; i++) {
        const struct node *name = list->entries[i].value;
        struct error cause;
        if (dbc_message_named(dbc, read_text(filling->reader, name, ""), &cause) == NULL) {
            reader_fail(filling->reader, name, "%s", cause.text);
        }
        for (size_t k = 0; k < dbc->message_count; k++) {
            filling->is_excepted[k] |= strcmp(dbc->messages[k].name, name->text) == 0;
        }
    }
}

static bool has_open_address(const struct dbc_message *message, uint32_t id)
{
    return message->is_j1939 && j1939_source(id) == J1939_NO_ADDRESS;
}

static enum dbc_use use_of_sent(const struct dbc_message *message)
{
    if (message->cycle_ns < MICROSECOND_NS) {
        return DBC_USE_NO_CYCLE;
    }
    if (message->cycle_ns > LONGEST_INTERVAL_NS) {
        return DBC_USE_SLOW;
    }
    return message->is_also_on_event ? DBC_USE_ALSO_ON_EVENT : DBC_USE_TAKEN;
}

static bool is_excepted(const struct filling *filling, const struct dbc_message *message)
{
    return filling->is_excepted[message - filling->dbc->messages];
}

static bool fits_one_frame(const struct filling *filling, const struct dbc_message *message)
{
    return (filling->is_fd_node || !message->is_fd) &&
           message->length_bytes <= format_max_bytes(message->is_fd ? FRAME_FD : 0);
}

static enum dbc_use use_of(const struct filling *filling, const struct dbc_entry *entry)
{
    const struct dbc_message *message = entry->message;
    const uint32_t *own = byte_map_find(&filling->own_uses, key_of(&entry->id));
    if (own != NULL) {
        return *own & 1U << entry->list ? DBC_USE_OWN : DBC_USE_ELSEWHERE;
    }
    if (is_excepted(filling, message) || (entry->list == LIST_RECEIVES && !filling->takes_receives)) {
        return DBC_USE_EXCEPTED;
    }
    if (!fits_one_frame(filling, message)) {
        return message->is_fd ? DBC_USE_FD : DBC_USE_TRANSPORT;
    }
    if (has_open_address(message, entry->id)) {
        return DBC_USE_NO_ADDRESS;
    }
    /* A node answers these or changes its state for them, and sends its own only while the network is awake.
     */
    if (message->is_service) {
        return DBC_USE_SERVICE;
    }
    return entry->list == LIST_SENDS ? use_of_sent(message) : DBC_USE_TAKEN;
}

static int compare_numbers(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

/* The suites make the node talk, and listen, with the first entries. One without a cycle goes last. */
static int compare_entries(const void *left, const void *right)
{
    const struct dbc_message *a = ((const struct dbc_entry *)left)->message;
    const struct dbc_message *b = ((const struct dbc_entry *)right)->message;
    if (a->cycle_ns != b->cycle_ns) {
        return compare_numbers((uint64_t)a->cycle_ns - 1, (uint64_t)b->cycle_ns - 1);
    }
    if (a->is_multiplexed != b->is_multiplexed) {
        return compare_numbers(a->is_multiplexed, b->is_multiplexed);
    }
    return compare_numbers(a->id, b->id);
}

static struct dbc_entry *collect_entries(const struct filling *filling, size_t *count)
{
    const struct dbc *dbc = filling->dbc;
    struct dbc_entry *entries = arena_array(filling->reader->arena, dbc->message_count, sizeof *entries);
    for (size_t i = 0; i < dbc->message_count; i++) {
        const struct dbc_message *message = &dbc->messages[i];
        if (dbc_find(dbc, message->id) != message) {
            continue;
        }
        if (dbc_is_sent_by(message, filling->node->name)) {
            const uint32_t addressed = (message->id & ~(uint32_t)J1939_SOURCE_MASK) | filling->j1939_address;
            const bool is_open = has_open_address(message, message->id);
            entries[(*count)++] = (struct dbc_entry){
                .message = message, .id = is_open ? addressed : message->id, .list = LIST_SENDS};
        } else if (dbc_is_received_by(message, filling->node->name)) {
            entries[(*count)++] =
                (struct dbc_entry){.message = message, .id = message->id, .list = LIST_RECEIVES};
        }
    }
    qsort(entries, *count, sizeof *entries, compare_entries);
    return entries;
}

static void choose_entries(struct filling *filling)
{
    struct dbc_node *node = filling->node;
    struct dbc_entry *entries = collect_entries(filling, &node->entry_count);
    size_t taken[LIST_COUNT] = {0};
    for (struct dbc_entry *entry = entries; entry < entries + node->entry_count; entry++) {
        const struct dbc_entry **kept = byte_map_obtain(&node->by_id, filling->reader->arena,
                                                        key_of(&entry->id), sizeof(struct dbc_entry *));
        entry->use = *kept == NULL ? use_of(filling, entry) : DBC_USE_ELSEWHERE;
        if (entry->use == DBC_USE_TAKEN && ++taken[entry->list] > MOST_DBC_ENTRIES) {
            entry->use = DBC_USE_PAST_LIMIT;
        }
        if (*kept == NULL) {
            *kept = entry;
        }
    }
    node->entries = entries;
}

static const struct node *with_default(struct arena *arena, const struct node *map, const char *key,
                                       const struct node *value)
{
    return node_get(map, key) == NULL ? node_with_in_place(arena, map, key, value) : map;
}

/* With "data", no test makes a payload up. */
static const struct node *completed(const struct filling *filling, const struct node *map,
                                    const struct dbc_entry *entry)
{
    struct arena *arena = filling->reader->arena;
    const struct dbc_message *message = entry->message;
    if (is_excepted(filling, message) ||
        (message->length_bytes > CLASSIC_MAX_BYTES && !fits_one_frame(filling, message))) {
        return map;
    }
    const struct frame frame = dbc_resting_frame(message);
    /* Many a database of FD messages does not mark the short ones, so only a mark is a promise. */
    if (filling->is_fd_node && node_get(map, "brs") == NULL &&
        (message->is_fd || entry->list == LIST_RECEIVES)) {
        map = with_default(arena, map, "fd", node_word(arena, message->is_fd ? "true" : "false"));
    }
    if (entry->list == LIST_RECEIVES) {
        return with_default(arena, map, "data",
                            node_text(arena, arena_text(arena, frame_format_data(&frame).text)));
    }
    if (message->cycle_ns >= MICROSECOND_NS && message->cycle_ns <= LONGEST_INTERVAL_NS) {
        map = with_default(arena, map, "every", node_time(arena, message->cycle_ns));
    }
    return with_default(arena, map, "length",
                        node_word(arena, arena_format(arena, "%u", frame_bytes(&frame))));
}

static const struct node *with_list(const struct filling *filling, const struct node *root,
                                    enum message_list list)
{
    struct reader *reader = filling->reader;
    const struct dbc_node *node = filling->node;
    const struct node *own = read_list(reader, node_get(root, message_list_names[list]));
    struct node *filled = node_create_at(reader->arena, NODE_LIST, filling->key);
    for (size_t i = 0; i < own->count; i++) {
        const struct node *map = own->entries[i].value;
        const struct node *id = node_get(map, "id");
        const struct dbc_entry *entry = id != NULL ? dbc_node_entry(node, read_identifier(reader, id)) : NULL;
        node_add(reader->arena, filled, NULL,
                 entry != NULL && entry->list == list ? completed(filling, map, entry) : map);
    }
    for (const struct dbc_entry *entry = node->entries; entry < node->entries + node->entry_count; entry++) {
        if (entry->list == list && entry->use == DBC_USE_TAKEN) {
            struct node *map = node_create_at(reader->arena, NODE_MAP, filling->key);
            node_add(reader->arena, map, "id", node_identifier(reader->arena, entry->id));
            node_add(reader->arena, filled, NULL, completed(filling, map, entry));
        }
    }
    return filled->count > 0 ? node_with_in_place(reader->arena, root, message_list_names[list], filled)
                             : root;
}

static const struct dbc *read_database(struct reader *reader, const struct node *file)
{
    const char *path = read_path(reader, file);
    struct error cause;
    const struct dbc *dbc = path != NULL ? dbc_load(reader->arena, path, &cause) : NULL;
    if (path != NULL && dbc == NULL) {
        reader_fail(reader, file, "%s", cause.text);
    }
    return dbc;
}

const struct node *dbc_key_write_out(struct reader *reader, const struct node *root,
                                     const struct node *declared, struct target *target)
{
    const struct node *map =
        read_map(reader, read_optional(reader, root, "dbc"), WORDS("file", "node", "except", "receives"));
    struct filling filling = {.reader = reader, .key = map, .node = &target->dbc_node};
    filling.dbc = target->dbc = read_database(reader, read_required(reader, map, "file"));
    if (filling.dbc == NULL) {
        return root;
    }
    read_exceptions(&filling, read_optional(reader, map, "except"));
    filling.takes_receives = read_flag(reader, read_optional(reader, map, "receives"), true);
    filling.is_fd_node = node_get(node_get(root, "can"), "data_bitrate") != NULL;
    const struct node *name = read_optional(reader, map, "node");
    struct error cause;
    filling.node->name = read_text(reader, name, NULL);
    if (filling.node->name != NULL && !dbc_check_node(filling.dbc, filling.node->name, &cause)) {
        reader_fail(reader, name, "%s", cause.text);
    }
    if (filling.node->name == NULL || reader->failed) {
        return root;
    }
    const struct node *address = node_get(node_get(node_get(root, "protocol"), "j1939"), "address");
    filling.j1939_address = read_integer(reader, address, 0, J1939_NO_ADDRESS, J1939_NO_ADDRESS);
    note_own_uses(&filling, declared);
    choose_entries(&filling);
    return with_list(&filling, with_list(&filling, root, LIST_SENDS), LIST_RECEIVES);
}

const struct dbc_entry *dbc_node_entry(const struct dbc_node *node, uint32_t id)
{
    const struct dbc_entry *const *entry = byte_map_find(&node->by_id, key_of(&id));
    return entry != NULL ? *entry : NULL;
}

bool dbc_node_transmits(const struct dbc_node *node, uint32_t id)
{
    const struct dbc_entry *entry = dbc_node_entry(node, id);
    return entry != NULL && entry->list == LIST_SENDS && entry->use != DBC_USE_ELSEWHERE &&
           entry->message->sender_count == 1;
}

bool dbc_node_withholds(const struct dbc_node *node, uint32_t id)
{
    const struct dbc_entry *entry = dbc_node_entry(node, id);
    return entry != NULL && entry->list == LIST_RECEIVES && entry->use != DBC_USE_TAKEN &&
           entry->use != DBC_USE_OWN && entry->use != DBC_USE_ELSEWHERE;
}
