/* Shipped files by name on the command line: "bench", "stm32f103", "core", "core/bus-off". */
#ifndef CANRIG_CLI_NAMES_H
#define CANRIG_CLI_NAMES_H

#include "config/document.h"

enum named_kind {
    NAMED_SUITE,
    NAMED_RIG,
    NAMED_TARGET,
    NAMED_ANY
};

/*
 * The path that an argument stands for. Whatever exists in the working directory, or reads as a path, stands
 * for itself. NULL for an unknown name, with the known ones in the error.
 */
const char *named_path(struct arena *arena, enum named_kind kind, const char *argument, struct error *error);

/* As document_load, for a path or a name. */
const struct node *named_load(struct arena *arena, enum named_kind kind, const char *argument,
                              struct error *error);

/* The names of the shipped folders of suites, such as "core". NULL-terminated. */
const char **shipped_suite_folders(struct arena *arena);

#endif
