/* Private to this folder: a database while it is being read. Statements refer to things by their short names.
 */
#ifndef CANRIG_DBC_BUILDER_H
#define CANRIG_DBC_BUILDER_H

#include "dbc/dbc.h"
#include "dbc/scanner.h"

/* The attributes that matter here. A message keeps the values of those up to the frame format. */
enum attribute {
    ATTRIBUTE_CYCLE_TIME,
    ATTRIBUTE_SEND_TYPE,
    ATTRIBUTE_DIAG_REQUEST,
    ATTRIBUTE_DIAG_RESPONSE,
    ATTRIBUTE_DIAG_STATE,
    ATTRIBUTE_OSEK_NM,
    ATTRIBUTE_AUTOSAR_NM,
    ATTRIBUTE_FRAME_FORMAT,
    ATTRIBUTE_PROTOCOL,
    ATTRIBUTE_START_VALUE,
    ATTRIBUTE_NODE_NAME,
    ATTRIBUTE_MESSAGE_NAME,
    ATTRIBUTE_SIGNAL_NAME,
    ATTRIBUTE_COUNT
};

enum {
    MESSAGE_ATTRIBUTE_COUNT = ATTRIBUTE_FRAME_FORMAT + 1
};

struct attribute_value {
    bool is_given;
    double number;    /* NAN if the value is other text */
    struct span text; /* its text is NULL if the value is a bare number */
};

struct attribute_definition {
    struct span *choices; /* of an ENUM */
    size_t choice_count;
    struct attribute_value fallback;
};

enum role {
    ROLE_SENDER,
    ROLE_RECEIVER,
    ROLE_COUNT
};

struct draft_signal {
    struct dbc_signal signal;
    bool is_multiplexor, is_multiplexed;
    bool has_namesake; /* an earlier signal of the message, which other statements may mean just as well */
    struct dbc_range selector; /* from the signal's own line */

    /* From SG_MUL_VAL_, which then replaces `selector`. */
    const struct draft_signal *multiplexor;
    struct dbc_range *selectors;
    size_t selector_count;
};

struct draft_message {
    struct dbc_message message;
    bool is_on_bus;
    struct draft_signal *signals;
    size_t signal_count;
    size_t *nodes[ROLE_COUNT]; /* places in the builder's list */
    size_t node_counts[ROLE_COUNT];
    struct attribute_value values[MESSAGE_ATTRIBUTE_COUNT];
};

struct builder {
    struct arena *arena;  /* for what the database keeps */
    struct arena scratch; /* for the rest */
    struct error *error;
    bool failed;
    const char *path;
    const char *text;
    struct scanner scanner;

    const char **nodes;
    size_t node_count;
    struct draft_message *messages;
    size_t message_count;
    size_t signal_count;
    bool is_in_message; /* so that a signal belongs to the latest one */
    bool has_statement; /* of any kind that only a DBC file has */
    struct byte_map node_places, message_places, signal_places, roles;

    struct attribute_definition definitions[ATTRIBUTE_COUNT];
    struct attribute_value protocol;
};

/* Keeps the first problem, at the scanner's place. Always returns false. */
bool builder_fail(struct builder *builder, const char *format, ...) PRINTF_LIKE(2);

/* A printable copy for the database. */
const char *builder_name(struct builder *builder, struct span name);

/* The node's place, which it gets at its first mention; or NOWHERE for a placeholder. */
size_t builder_add_node(struct builder *builder, struct span name);
void builder_add_role(struct builder *builder, struct draft_message *message, enum role role,
                      struct span node);

/* Both return NULL past a limit. The result is valid until the next of its kind is added. */
struct draft_message *builder_add_message(struct builder *builder, uint64_t number, struct span name);
struct draft_signal *builder_add_signal(struct builder *builder, struct draft_message *message,
                                        struct span name);

/* These return NULL for what the file does not define, and for a message that is NULL. */
const char **builder_node(struct builder *builder, struct span name);
struct draft_message *builder_message(struct builder *builder, uint64_t number);
struct draft_signal *builder_signal(struct builder *builder, struct draft_message *message, struct span name);

const struct dbc *builder_finish(struct builder *builder);

#endif
