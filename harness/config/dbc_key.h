/* The key "dbc" of a target file: a database, and what it says that one node sends and receives. */
#ifndef CANRIG_CONFIG_DBC_KEY_H
#define CANRIG_CONFIG_DBC_KEY_H

#include "config/messages.h"
#include "dbc/dbc.h"

enum {
    MOST_DBC_ENTRIES = 1024 /* under "sends", and as many under "receives" */
};

/* What became of one of the node's messages. */
enum dbc_use {
    DBC_USE_TAKEN,
    DBC_USE_OWN,       /* the file lists it too, and that entry got the keys that it lacked */
    DBC_USE_ELSEWHERE, /* the file has it as a request, an answer, a keep-alive or the like */
    DBC_USE_EXCEPTED,
    DBC_USE_FD,
    DBC_USE_TRANSPORT,
    DBC_USE_NO_ADDRESS,
    DBC_USE_NO_CYCLE,
    DBC_USE_SLOW,
    DBC_USE_ALSO_ON_EVENT,
    DBC_USE_SERVICE,
    DBC_USE_PAST_LIMIT,
    DBC_USE_COUNT
};

struct dbc_entry {
    const struct dbc_message *message;
    uint32_t id;            /* the message's, but with the node's address where J1939 leaves that open */
    enum message_list list; /* LIST_SENDS or LIST_RECEIVES */
    enum dbc_use use;
};

/* A zeroed one is that of a target without a database, or without a node. */
struct dbc_node {
    const char *name;
    const struct dbc_entry *entries; /* the most frequent message first */
    size_t entry_count;
    struct byte_map by_id;
};

/*
 * Loads the database into the target, and returns `root` with "sends" and "receives" filled in. `declared` is
 * `root` with its "protocol" written out, and nothing that this declares is changed.
 */
const struct node *dbc_key_write_out(struct reader *reader, const struct node *root,
                                     const struct node *declared, struct target *target);

/* NULL unless the node sends or receives this identifier. */
const struct dbc_entry *dbc_node_entry(const struct dbc_node *node, uint32_t id);

/* Whether only this node sends the identifier, with a period or without. */
bool dbc_node_transmits(const struct dbc_node *node, uint32_t id);

/* Whether the node receives the identifier, and the target has left it out. */
bool dbc_node_withholds(const struct dbc_node *node, uint32_t id);

#endif
