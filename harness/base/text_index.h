/* Finds where in a list a pair of texts first stands, without walking the list. */
#ifndef CANRIG_BASE_TEXT_INDEX_H
#define CANRIG_BASE_TEXT_INDEX_H

#include "base/arena.h"

#define NOWHERE SIZE_MAX

/* It lasts as long as the arena. */
struct text_index *text_index_create(struct arena *arena);

/*
 * Notes that the pair stands at `place`, and returns the lowest place noted for it. The texts are not copied.
 * Either may be NULL, which equals only NULL.
 */
size_t text_index_add(struct text_index *index, const char *first, const char *second, size_t place);

/* The lowest place noted for the pair, or NOWHERE. */
size_t text_index_find(const struct text_index *index, const char *first, const char *second);

#endif
