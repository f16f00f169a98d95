#include "field/file_set.h"

#include <string.h>
#include <sys/stat.h>

#include "base/files.h"
#include "base/text.h"
#include "config/board.h"

struct file_identity {
    dev_t device;
    ino_t inode;
};

/* A target names a board and perhaps a controller, and a board names a controller. */
static const struct {
    const char *under, *key, *shipped_folder;
} descriptions[] = {{"can", "controller", "targets/controllers"},
                    {NULL, "board", "targets/boards"},
                    {NULL, "controller", "targets/controllers"}};

static void append(struct file_set *set, struct file_identity identity)
{
    set->items = arena_grow(set->arena, set->items, set->count, sizeof identity);
    set->items[set->count++] = identity;
}

struct file_set file_set_copy(struct arena *arena, const struct file_set *set)
{
    struct file_set copy = {.arena = arena};
    for (size_t i = 0; i < set->count; i++) {
        append(&copy, set->items[i]);
    }
    return copy;
}

void file_set_add(struct file_set *set, const char *path)
{
    struct stat status;
    if (path != NULL && stat(path, &status) == 0) {
        append(set, (struct file_identity){status.st_dev, status.st_ino});
    }
}

bool file_set_has(const struct file_set *set, const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0) {
        return false;
    }
    for (size_t i = 0; i < set->count; i++) {
        if (set->items[i].device == status.st_dev && set->items[i].inode == status.st_ino) {
            return true;
        }
    }
    return false;
}

static bool is_prose(const struct node *key)
{
    return key != NULL && text_find(key->text, WORDS("name", "suite", "means")) >= 0;
}

/* A path may stand under any key, as a table of cases can hand it to a step. */
static void add_values(struct file_set *set, const struct node *node)
{
    if (node->kind == NODE_SCALAR && node->file != NULL) {
        file_set_add(set, path_beside(set->arena, node->file, node->text));
    }
    for (size_t i = 0; i < node->count; i++) {
        if (node->entries[i].value->kind != NODE_SCALAR || !is_prose(node->entries[i].key)) {
            add_values(set, node->entries[i].value);
        }
    }
}

static void add_from(struct file_set *set, const struct node *root, size_t first_description)
{
    if (root == NULL) {
        return;
    }
    file_set_add(set, root->file);
    add_values(set, root);
    for (size_t i = first_description; i < COUNT_OF(descriptions); i++) {
        struct error ignored;
        struct reader reader = {.arena = set->arena, .error = &ignored};
        const char *key = descriptions[i].key;
        const struct node *map = descriptions[i].under != NULL ? node_get(root, descriptions[i].under) : root;
        add_from(set, read_named_file(&reader, node_get(map, key), key, descriptions[i].shipped_folder),
                 i + 1);
    }
}

void file_set_add_document(struct file_set *set, const struct node *root)
{
    add_from(set, root, 0);
}
