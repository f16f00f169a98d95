/* Private to this folder: ties a message's signals to their multiplexors, and marks those with a flaw. */
#ifndef CANRIG_DBC_LAYOUT_H
#define CANRIG_DBC_LAYOUT_H

#include "dbc/builder.h"

/* Gives the draft's message its signals. */
void layout_finish(struct arena *arena, struct draft_message *draft);

#endif
