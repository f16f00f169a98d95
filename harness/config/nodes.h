/*
 * Making document nodes, for config/document_write.h or for a reader. Only the maker of a node adds to it;
 * any other edit makes a copy.
 *
 *     struct node *can = node_block(arena, NODE_MAP);
 *     node_add(arena, can, "sjw", node_format(arena, "%u", sjw));
 *     node_remark(arena, can, "from the registers");
 */
#ifndef CANRIG_CONFIG_NODES_H
#define CANRIG_CONFIG_NODES_H

#include "config/document.h"

/* An empty list or mapping. It is written on one line if it fits there; a block gets a line for each entry.
 */
struct node *node_create(struct arena *arena, enum node_kind kind);
struct node *node_block(struct arena *arena, enum node_kind kind);

/* A message about it points at `place`. */
struct node *node_create_at(struct arena *arena, enum node_kind kind, const struct node *place);

const struct node *node_word(struct arena *arena, const char *text);
const struct node *node_text(struct arena *arena, const char *text); /* quoted, so never a reference */
const struct node *node_time(struct arena *arena, int64_t time_ns);
const struct node *node_identifier(struct arena *arena, uint32_t id); /* an extended one gets 8 digits */
const struct node *node_pair(struct arena *arena, const char *key, const struct node *value);

/* Parses a piece of YAML such as "{min: %d%%}", and aborts if it is none. Users' text needs node_text(). */
struct node *node_format(struct arena *arena, const char *format, ...) PRINTF_LIKE(2);

/* `key` is NULL in a list. */
void node_add(struct arena *arena, struct node *parent, const char *key, const struct node *value);

/* Comment lines, or a blank line, after the entries that have been added so far. Any text is harmless. */
void node_comment(struct arena *arena, struct node *parent, const char *format, ...) PRINTF_LIKE(3);
void node_blank_line(struct arena *arena, struct node *parent);

/* A comment at the end of the line on which the latest entry begins. */
void node_remark(struct arena *arena, struct node *parent, const char *format, ...) PRINTF_LIKE(3);

/* The mapping with this value under the key, or without the key if the value is NULL. Comments are dropped.
 */
const struct node *node_with(struct arena *arena, const struct node *map, const char *key,
                             const struct node *value);

/* Likewise, but messages still point into the user's file. `map` may be NULL. */
const struct node *node_with_in_place(struct arena *arena, const struct node *map, const char *key,
                                      const struct node *value);
bool node_equal(const struct node *a, const struct node *b);

#endif
