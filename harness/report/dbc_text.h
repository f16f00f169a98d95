/* What a database holds, and what a target took from it, in words. */
#ifndef CANRIG_REPORT_DBC_TEXT_H
#define CANRIG_REPORT_DBC_TEXT_H

#include "config/target.h"

/* Ends in NULL, and is empty for a target without a node in a database. */
const char **dbc_sentences(struct arena *arena, const struct target *target);

/* Indented lines, with what the database holds and what cannot be used. */
const char *dbc_summary(struct arena *arena, const struct dbc *dbc);

#endif
