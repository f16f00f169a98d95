/* Private to this folder: reads the statements of a DBC file that matter here, and passes over all others. */
#ifndef CANRIG_DBC_STATEMENTS_H
#define CANRIG_DBC_STATEMENTS_H

#include "dbc/builder.h"

/* Reads the builder's text, whose statements may stand in any order. */
void statements_read(struct builder *builder);

#endif
