/* Making and writing document nodes. A node is never changed: an edit makes a copy. */
#ifndef CANRIG_FIELD_SHRINK_NODES_H
#define CANRIG_FIELD_SHRINK_NODES_H

#include <stdio.h>

#include "config/document.h"

struct node *node_create(struct arena *arena, enum node_kind kind);
const struct node *node_word(struct arena *arena, const char *text);
const struct node *node_text(struct arena *arena, const char *text); /* quoted, so never a reference */
const struct node *node_time(struct arena *arena, int64_t time_ns);
const struct node *node_pair(struct arena *arena, const char *key, const struct node *value);

/* For a node from node_create. `key` is NULL in a list. */
void node_add(struct arena *arena, struct node *parent, const char *key, const struct node *value);

/* The mapping with this value under the key, or without the key if the value is NULL. */
const struct node *node_with(struct arena *arena, const struct node *map, const char *key,
                             const struct node *value);
bool node_equal(const struct node *a, const struct node *b);

/* Writes a mapping as YAML, with a line or more for each step. */
void node_write(FILE *out, const struct node *map);

#endif
