/* Private to this folder: what makes dbc_find fast. */
#ifndef CANRIG_DBC_INDEX_H
#define CANRIG_DBC_INDEX_H

#include "dbc/dbc.h"

/* Once the messages are complete. */
void dbc_index_messages(struct arena *arena, struct dbc *dbc);

#endif
