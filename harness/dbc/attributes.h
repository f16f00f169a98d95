/* Private to this folder: the attributes that say how a message is sent, and what things are really called.
 */
#ifndef CANRIG_DBC_ATTRIBUTES_H
#define CANRIG_DBC_ATTRIBUTES_H

#include "dbc/builder.h"

/* BA_DEF_, BA_DEF_DEF_ and BA_, from after the keyword. They leave any other attribute unread. */
void attribute_read_definition(struct builder *builder);
void attribute_read_default(struct builder *builder);
void attribute_read_value(struct builder *builder);

/* Sets the message's cycle time, format and kind, and the start value of signals that have none. */
void attributes_apply(const struct builder *builder, struct draft_message *draft);

#endif
