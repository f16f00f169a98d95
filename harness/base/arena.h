/* Memory that is released all at once. Running out of memory aborts, so no result is NULL. */
#ifndef CANRIG_BASE_ARENA_H
#define CANRIG_BASE_ARENA_H

#include <stdarg.h>

#include "base/common.h"

/* A zeroed arena is empty and ready for use. */
struct arena {
    struct arena_block *blocks;
};

/* Zeroed room for `count` items. */
void *arena_array(struct arena *arena, size_t count, size_t item_size);

/* Zeroed room for an object that owns other memory. `release` gets it when the arena is released. */
void *arena_object(struct arena *arena, size_t size, void (*release)(void *object));

char *arena_text(struct arena *arena, const char *text);
char *arena_format(struct arena *arena, const char *format, ...) PRINTF_LIKE(2);
char *arena_vformat(struct arena *arena, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0)));

/* Returns `items`, or a copy of them, with room for one more. The array must only ever grow this way. */
void *arena_grow(struct arena *arena, void *items, size_t count, size_t item_size);
void arena_release(struct arena *arena);

/* Zeroed room on the heap, which the caller frees. */
void *heap_array(size_t count, size_t item_size);

/* As arena_grow, for a long list on the heap that the caller frees. */
void *heap_grow(void *items, size_t count, size_t item_size);

#endif
