#include "config/protocol.h"

#include <inttypes.h>

#include "can/canopen.h"
#include "can/j1939.h"
#include "config/nodes.h"
#include "config/promises.h"

enum {
    REQUEST_ID = 0x18EA0000,
    ADDRESS_CLAIM_ID = 0x18EEFF00
};

struct expansion {
    struct reader *reader;
    const struct node *at; /* where a message about what was added points */
    bool is_classic;       /* the protocol has no FD frames */
    const struct node *root;
    uint32_t unpromised_id;
};

static struct node *placed(struct expansion *expansion, struct node *node)
{
    node->file = expansion->at->file;
    node->line = expansion->at->line;
    node->column = expansion->at->column;
    return node;
}

static void add_entry(struct expansion *expansion, const char *key, struct node *entry, bool goes_first)
{
    struct arena *arena = expansion->reader->arena;
    const struct node *own = read_list(expansion->reader, node_get(expansion->root, key));
    struct node *list = placed(expansion, node_create(arena, NODE_LIST));
    for (size_t i = 0; i <= own->count; i++) {
        if (i == (goes_first ? 0 : own->count)) {
            node_add(arena, list, NULL, placed(expansion, entry));
        }
        if (i < own->count) {
            node_add(arena, list, NULL, own->entries[i].value);
        }
    }
    expansion->root = node_with_in_place(arena, expansion->root, key, list);
}

/* It goes first, as the suites use the first answer to make the node talk. */
static void add_answer(struct expansion *expansion, const struct node *map, uint32_t to, const char *data,
                       uint32_t with, const char *reply, int64_t usual_ns)
{
    struct reader *reader = expansion->reader;
    const struct node *within = read_optional(reader, map, "within");
    struct node *entry = node_format(reader->arena, "{data: '%s', reply: '%s'}", data, reply);
    node_add(reader->arena, entry, "to", node_identifier(reader->arena, to));
    node_add(reader->arena, entry, "with", node_identifier(reader->arena, with));
    node_add(reader->arena, entry, "within", within != NULL ? within : node_time(reader->arena, usual_ns));
    if (expansion->is_classic && node_get(node_get(expansion->root, "can"), "data_bitrate") != NULL) {
        node_add(reader->arena, entry, "fd", node_word(reader->arena, "false"));
    }
    add_entry(expansion, "answers", entry, true);
}

static bool sends_identifier(const struct expansion *expansion, uint32_t id)
{
    const struct node *sends = read_list(expansion->reader, node_get(expansion->root, "sends"));
    bool found = false;
    for (size_t i = 0; i < sends->count; i++) {
        found = found || read_identifier(expansion->reader, node_get(sends->entries[i].value, "id")) == id;
    }
    return found;
}

/* Every device has the object 0x1000. Heartbeat and SDO work before a start, so only PDOs need one. */
static void write_canopen(struct expansion *expansion, const struct node *node)
{
    struct reader *reader = expansion->reader;
    const struct node *map = read_map(reader, node, WORDS("node", "heartbeat", "start", "within"));
    const uint32_t number = read_integer(reader, read_required(reader, map, "node"), 1, 127, 1);
    const struct node *heartbeat = read_optional(reader, map, "heartbeat");
    const bool lists_heartbeat = sends_identifier(expansion, CANOPEN_HEARTBEAT + number);
    const bool has_pdos =
        read_list(reader, node_get(expansion->root, "sends"))->count > (lists_heartbeat ? 1U : 0U);
    if (read_flag(reader, read_optional(reader, map, "start"), has_pdos)) {
        add_entry(expansion, "startup_frames", node_format(reader->arena, "'000#01%02" PRIX32 "'", number),
                  true);
    }
    if (heartbeat != NULL && !lists_heartbeat) {
        struct node *entry = node_format(reader->arena, "{id: 0x%" PRIX32 "}", CANOPEN_HEARTBEAT + number);
        node_add(reader->arena, entry, "every", heartbeat);
        add_entry(expansion, "sends", entry, false);
    }
    expansion->unpromised_id = CANOPEN_HEARTBEAT + number;
    add_answer(expansion, map, CANOPEN_SDO_REQUEST + number, "4000100000000000", CANOPEN_SDO_REPLY + number,
               "4x001000", 100 * MILLISECOND_NS);
}

/* TesterPresent, padded since many servers ignore a shorter frame, and answered within P2. */
static void write_uds(struct expansion *expansion, const struct node *node)
{
    struct reader *reader = expansion->reader;
    const struct node *map = read_map(reader, node, WORDS("request", "reply", "within"));
    const uint32_t request = read_identifier(reader, read_required(reader, map, "request"));
    const uint32_t reply = read_identifier(reader, read_required(reader, map, "reply"));
    add_answer(expansion, map, request, "023E005555555555", reply, "027E00", 50 * MILLISECOND_NS);
}

/* A request for the address claim, which every node answers within Tr. */
static void write_j1939(struct expansion *expansion, const struct node *node)
{
    struct reader *reader = expansion->reader;
    const struct node *map = read_map(reader, node, WORDS("address", "within"));
    const uint32_t address =
        read_integer(reader, read_required(reader, map, "address"), 0, J1939_LAST_ADDRESS, 0);
    const uint32_t source = J1939_SERVICE_TOOL + (address == J1939_SERVICE_TOOL);
    add_answer(expansion, map, FRAME_EXTENDED | REQUEST_ID | address << 8 | source, "00EE00",
               FRAME_EXTENDED | ADDRESS_CLAIM_ID | address, "xxxxxxxxxxxxxxxx", 200 * MILLISECOND_NS);
}

static const struct {
    const char *name;
    void (*write)(struct expansion *expansion, const struct node *node);
    bool is_classic;
} protocols[] = {{"canopen", write_canopen, true}, {"uds", write_uds, false}, {"j1939", write_j1939, true}};

const struct node *protocol_write_out(struct reader *reader, const struct node *root, uint32_t *unpromised_id)
{
    const char *names[COUNT_OF(protocols) + 1] = {NULL};
    for (size_t i = 0; i < COUNT_OF(protocols); i++) {
        names[i] = protocols[i].name;
    }
    const struct node *map = read_map(reader, read_optional(reader, root, "protocol"), names);
    struct expansion expansion = {.reader = reader, .root = root};
    for (size_t i = 0; i < COUNT_OF(protocols) && !reader->failed; i++) {
        expansion.at = node_get(map, names[i]);
        expansion.is_classic = protocols[i].is_classic;
        if (expansion.at != NULL) {
            protocols[i].write(&expansion, expansion.at);
        }
    }
    *unpromised_id = expansion.unpromised_id;
    return expansion.root;
}
