#include "base/byte_map.h"

#include <string.h>

#include "base/random.h"

enum {
    FIRST_BUCKETS = 8 /* a power of two, as every later count is */
};

struct byte_map_entry {
    struct byte_map_entry *next;
    uint64_t hash;
    struct byte_key key; /* its bytes follow the value */
    max_align_t value[];
};

static uint64_t hash_of(struct byte_key key)
{
    uint64_t hash = key.size;
    for (size_t at = 0; at < key.size; at += sizeof hash) {
        const size_t left = key.size - at;
        uint64_t word = 0;
        memcpy(&word, (const uint8_t *)key.bytes + at, left < sizeof word ? left : sizeof word);
        word ^= hash;
        hash = random_next(&word);
    }
    return hash;
}

static struct byte_map_entry **bucket_of(const struct byte_map *map, uint64_t hash)
{
    return &map->buckets[hash & (map->bucket_count - 1)];
}

static void insert(struct byte_map *map, struct byte_map_entry *entry)
{
    struct byte_map_entry **bucket = bucket_of(map, entry->hash);
    entry->next = *bucket;
    *bucket = entry;
}

static void grow(struct byte_map *map, struct arena *arena)
{
    const struct byte_map old = *map;
    map->bucket_count = old.bucket_count > 0 ? 2 * old.bucket_count : FIRST_BUCKETS;
    map->buckets = arena_array(arena, map->bucket_count, sizeof(struct byte_map_entry *));
    for (size_t i = 0; i < old.bucket_count; i++) {
        while (old.buckets[i] != NULL) {
            struct byte_map_entry *entry = old.buckets[i];
            old.buckets[i] = entry->next;
            insert(map, entry);
        }
    }
}

void *byte_map_find(const struct byte_map *map, struct byte_key key)
{
    if (map->count == 0) {
        return NULL;
    }
    const uint64_t hash = hash_of(key);
    for (struct byte_map_entry *entry = *bucket_of(map, hash); entry != NULL; entry = entry->next) {
        if (entry->hash == hash && entry->key.size == key.size &&
            memcmp(entry->key.bytes, key.bytes, key.size) == 0) {
            return entry->value;
        }
    }
    return NULL;
}

void *byte_map_obtain(struct byte_map *map, struct arena *arena, struct byte_key key, size_t value_size)
{
    void *known = byte_map_find(map, key);
    if (known != NULL) {
        return known;
    }
    if (map->count == map->bucket_count) {
        grow(map, arena);
    }
    struct byte_map_entry *entry = arena_array(arena, 1, sizeof *entry + value_size + key.size);
    entry->hash = hash_of(key);
    entry->key =
        (struct byte_key){memcpy((uint8_t *)entry->value + value_size, key.bytes, key.size), key.size};
    insert(map, entry);
    map->count++;
    return entry->value;
}
