#include "base/text_index.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

struct text_index {
    void *tree; /* of struct pair, for tsearch */
};

struct pair {
    const char *first, *second;
    size_t place;
};

static int compare_texts(const char *a, const char *b)
{
    return a == NULL || b == NULL ? (a != NULL) - (b != NULL) : strcmp(a, b);
}

static int compare_pairs(const void *left, const void *right)
{
    const struct pair *a = left;
    const struct pair *b = right;
    const int order = compare_texts(a->first, b->first);
    return order != 0 ? order : compare_texts(a->second, b->second);
}

static void release_tree(void *index)
{
    tdestroy(((struct text_index *)index)->tree, free);
}

struct text_index *text_index_create(struct arena *arena)
{
    return arena_object(arena, sizeof(struct text_index), release_tree);
}

size_t text_index_add(struct text_index *index, const char *first, const char *second, size_t place)
{
    struct pair *added = heap_array(1, sizeof *added);
    *added = (struct pair){first, second, place};
    struct pair *const *node = tsearch(added, &index->tree, compare_pairs);
    if (node == NULL) {
        abort();
    }
    struct pair *kept = *node;
    if (kept != added) {
        free(added);
    }
    if (place < kept->place) {
        kept->place = place;
    }
    return kept->place;
}

size_t text_index_find(const struct text_index *index, const char *first, const char *second)
{
    struct pair *const *node = tfind(&(struct pair){first, second, NOWHERE}, &index->tree, compare_pairs);
    return node != NULL ? (*node)->place : NOWHERE;
}
