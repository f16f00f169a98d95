/* The options by which "run" and "init" are told about a board that has no target file yet. */
#ifndef CANRIG_CLI_DRAFT_ARGUMENTS_H
#define CANRIG_CLI_DRAFT_ARGUMENTS_H

#include "doctor/draft.h"

/* Each may be NULL, and wins over what the file says. */
struct draft_options {
    const char *file, *board, *image, *crystal, *dbc, *node;
};

/* A target that says no more than --board does, at a bit rate that is only the first to try. */
const struct node *draft_of_board(struct arena *arena, const char *board);

/* Does nothing if the reader has already failed. */
void draft_load(struct reader *reader, const struct draft_options *options, const struct rig_file *rig,
                struct draft *draft);

#endif
