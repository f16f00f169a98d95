/* From the names that a user writes to what a database defines, and from identifiers to names. */
#ifndef CANRIG_DBC_NAMES_H
#define CANRIG_DBC_NAMES_H

#include "dbc/dbc.h"

struct dbc_named_signal {
    const struct dbc_message *message;
    const struct dbc_signal *signal;
};

/* Each of these walks the database. An error names the file, and the nearest name that it has. */
bool dbc_check_node(const struct dbc *dbc, const char *name, struct error *error);
const struct dbc_message *dbc_message_named(const struct dbc *dbc, const char *name, struct error *error);

/* "Message.Signal", or "Signal" if only one message has it. One that has a flaw is refused. */
bool dbc_signal_named(const struct dbc *dbc, const char *name, struct dbc_named_signal *found,
                      struct error *error);

/* The name of the message with this identifier, or NULL, also when `dbc` is. */
const char *dbc_name_of(const struct dbc *dbc, uint32_t id);

struct dbc_label {
    char text[FRAME_TEXT_SIZE + DBC_LONGEST_NAME_BYTES + sizeof " ()"];
};

/* "181 (Status)" and "181#0011 (Status)". Where `name` is NULL, the brackets are left out. */
struct dbc_label dbc_label_id(uint32_t id, const char *name);
struct dbc_label dbc_label_frame(const struct frame *frame, const char *name);

#endif
