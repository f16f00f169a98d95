#include "base/arena.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct arena_block {
    struct arena_block *next;
    void (*release)(void *object); /* or NULL */
    max_align_t data[];
};

static void *or_abort(void *memory)
{
    if (memory == NULL) {
        abort();
    }
    return memory;
}

void *arena_array(struct arena *arena, size_t count, size_t item_size)
{
    struct arena_block *block = or_abort(calloc(1, sizeof *block + count * item_size));
    block->next = arena->blocks;
    arena->blocks = block;
    return block->data;
}

void *arena_object(struct arena *arena, size_t size, void (*release)(void *object))
{
    void *object = arena_array(arena, 1, size);
    arena->blocks->release = release;
    return object;
}

char *arena_text(struct arena *arena, const char *text)
{
    return arena_format(arena, "%s", text);
}

char *arena_vformat(struct arena *arena, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, again) + 1;
    va_end(again);
    char *text = arena_array(arena, size, 1);
    (void)vsnprintf(text, size, format, arguments);
    return text;
}

char *arena_format(struct arena *arena, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = arena_vformat(arena, format, arguments);
    va_end(arguments);
    return text;
}

/* Capacity is always a power of two, so the count alone tells when an array is full. */
static bool is_full(size_t count)
{
    return (count & (count - 1)) == 0;
}

void *arena_grow(struct arena *arena, void *items, size_t count, size_t item_size)
{
    if (count == 0) {
        return arena_array(arena, 1, item_size);
    }
    return is_full(count) ? memcpy(arena_array(arena, count * 2, item_size), items, count * item_size)
                          : items;
}

void *heap_array(size_t count, size_t item_size)
{
    return or_abort(calloc(count, item_size));
}

void *heap_grow(void *items, size_t count, size_t item_size)
{
    return is_full(count) ? or_abort(reallocarray(items, count == 0 ? 1 : count * 2, item_size)) : items;
}

void arena_release(struct arena *arena)
{
    while (arena->blocks != NULL) {
        struct arena_block *next = arena->blocks->next;
        if (arena->blocks->release != NULL) {
            arena->blocks->release(arena->blocks->data);
        }
        free(arena->blocks);
        arena->blocks = next;
    }
}
