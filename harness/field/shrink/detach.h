/* Frees a draft from the logs that it replays, so that the saved suite outlasts the one that it came from. */
#ifndef CANRIG_FIELD_SHRINK_DETACH_H
#define CANRIG_FIELD_SHRINK_DETACH_H

#include "field/shrink/draft.h"

/* Each replay then lists its frames, or names a file that `output` has been given. */
bool draft_detach(struct draft *draft, struct suite_output *output, struct error *error);

#endif
