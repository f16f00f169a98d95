/* Files by what they are, and not by a name, so that no link or other spelling hides one. */
#ifndef CANRIG_FIELD_FILE_SET_H
#define CANRIG_FIELD_FILE_SET_H

#include "config/document.h"

/* With only its arena set, it is empty. */
struct file_set {
    struct arena *arena;
    struct file_identity *items;
    size_t count;
};

struct file_set file_set_copy(struct arena *arena, const struct file_set *set);

/* Does nothing for NULL, or where there is no file. */
void file_set_add(struct file_set *set, const char *path);

/* Adds a document's own file, each file that it names, and so on for its board and controller. Takes NULL. */
void file_set_add_document(struct file_set *set, const struct node *root);

bool file_set_has(const struct file_set *set, const char *path);

#endif
