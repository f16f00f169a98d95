/* What "$target.can.bitrate", "$controller.fifo.depth", "$node.talks" and "$case.data" stand for in a suite.
 */
#ifndef CANRIG_CONFIG_SCOPE_H
#define CANRIG_CONFIG_SCOPE_H

#include "config/reader.h"
#include "config/target.h"

struct scope {
    const struct target *target; /* NULL when a suite is checked on its own */
    const struct node *row;      /* the current row of the innermost case table, or NULL */
    const struct scope *outer;
    const struct node *examples, *defaults;
    const struct node *shape;
    bool is_prompted;           /* requests set the pace */
    size_t entries[LIST_COUNT]; /* which entry of each list stands for its first */
    const char *entry_name;     /* of the innermost that an "each" step chose, or NULL */
};

/* `can_prompt` says that the rig can hand a node a request and let its answer meet a fault. */
struct scope scope_create(struct arena *arena, const struct target *target, bool can_prompt);
struct scope scope_with_row(const struct scope *outer, const struct node *row);

struct scope scope_with_entry(struct arena *arena, const struct scope *outer, enum message_list list,
                              size_t index);

/* The frame that the target wants sent on this identifier, or NULL. The scope's own entries go first. */
const struct frame *scope_frame_for(const struct scope *scope, uint32_t id);

bool scope_is_reference(const struct node *node);

/*
 * Follows a reference. A misspelt one fails. For a key that this target leaves out, `reader->missing` is set
 * and an example value comes back, so that the rest of the step is still checked.
 */
const struct node *scope_resolve(struct reader *reader, const struct node *reference);

/* As scope_resolve, for a path that canrig itself depends on, such as "target.symbols.alive". */
void scope_require(struct reader *reader, const char *path);

/* The most data that a frame of the node can have. */
uint32_t scope_max_bytes(const struct scope *scope);

double scope_bit_ns(const struct scope *scope);
double scope_beat_ns(const struct scope *scope);

/* The period of the target's first periodic frame. Sets `reader->missing` if it has none. */
double scope_period_ns(struct reader *reader);

#endif
