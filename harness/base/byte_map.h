/* A hash table from short strings of bytes to values, in an arena. Nothing is ever removed. */
#ifndef CANRIG_BASE_BYTE_MAP_H
#define CANRIG_BASE_BYTE_MAP_H

#include "base/arena.h"

/* A zeroed one is empty. */
struct byte_map {
    struct byte_map_entry **buckets;
    size_t bucket_count, count;
};

/* Every byte counts, so a struct that serves as a key must have no padding. */
struct byte_key {
    const void *bytes;
    size_t size;
};

/* The key's value, or NULL. */
void *byte_map_find(const struct byte_map *map, struct byte_key key);

/* The key's value, which is zeroed if it is new. It keeps its address until the arena is released. */
void *byte_map_obtain(struct byte_map *map, struct arena *arena, struct byte_key key, size_t value_size);

#endif
