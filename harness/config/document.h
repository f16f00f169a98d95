/* A YAML file as a tree whose nodes remember where they stand. */
#ifndef CANRIG_CONFIG_DOCUMENT_H
#define CANRIG_CONFIG_DOCUMENT_H

#include "base/arena.h"
#include "base/error.h"

enum node_kind {
    NODE_SCALAR,
    NODE_LIST,
    NODE_MAP
};

struct entry {
    const struct node *key; /* NULL in a list */
    const struct node *value;
};

enum note_kind {
    NOTE_COMMENT,
    NOTE_BLANK_LINE,
    NOTE_REMARK /* a comment at the end of a line */
};

struct note {
    enum note_kind kind;
    size_t entry; /* the one that it stands above or beside; the count of entries if it follows the last */
    const char *text;
};

struct node {
    enum node_kind kind;
    const char *file;
    uint32_t line, column; /* from 1 */
    const char *text;      /* "" unless a scalar */
    bool quoted;
    struct entry *entries;
    size_t count;
    size_t weight; /* nodes in the tree once aliases are expanded */

    /* These are only for writing; parsing sets none. */
    const char *anchor; /* with one, the node is written once, and as an alias after that */
    bool is_block;
    struct note *notes; /* in order of their entries */
    size_t note_count;
};

/* Both return NULL on failure. Aliases and merge keys are resolved; duplicate keys are refused. */
const struct node *document_load(struct arena *arena, const char *path, struct error *error);
const struct node *document_parse(struct arena *arena, const char *name, const char *text, size_t size,
                                  struct error *error);

/* The value under a key, or NULL, also when `map` is NULL or no map. */
const struct node *node_get(const struct node *map, const char *key);

#endif
