/* What a database holds, and what a target took from it, in words. */
#ifndef CANRIG_REPORT_DBC_TEXT_H
#define CANRIG_REPORT_DBC_TEXT_H

#include "config/dbc_key.h"

/* What the rig will send on the database's word alone, or NULL. */
const char *dbc_sending_sentence(struct arena *arena, const struct dbc_node *node);

/* That one and the others. It ends in NULL, and is empty for a target without a node in a database. */
const char **dbc_sentences(struct arena *arena, const struct dbc_node *node);

/* Indented lines, with what the database holds and what cannot be used. */
const char *dbc_summary(struct arena *arena, const struct dbc *dbc);

#endif
