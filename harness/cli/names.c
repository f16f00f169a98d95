#include "cli/names.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/files.h"
#include "base/text.h"
#include "config/board.h"

static const char *const kind_names[] = {[NAMED_SUITE] = "suite",
                                         [NAMED_RIG] = "rig",
                                         [NAMED_TARGET] = "target",
                                         [NAMED_ANY] = "suite, rig or target"};

struct catalogue {
    const char **names, **paths;
    size_t count;
};

static void add_entry(struct arena *arena, struct catalogue *catalogue, const char *name, const char *path)
{
    catalogue->names = arena_grow(arena, catalogue->names, catalogue->count, sizeof name);
    catalogue->paths = arena_grow(arena, catalogue->paths, catalogue->count, sizeof path);
    catalogue->names[catalogue->count] = name;
    catalogue->paths[catalogue->count++] = path;
}

static void add_files(struct arena *arena, struct catalogue *catalogue, const char *folder,
                      const char *prefix)
{
    const struct shipped_files files = shipped_files(arena, folder);
    for (size_t i = 0; files.names[i] != NULL; i++) {
        add_entry(arena, catalogue, arena_format(arena, "%s%s", prefix, files.names[i]), files.paths[i]);
    }
}

static void add_suite_folders(struct arena *arena, struct catalogue *catalogue)
{
    const char *suites = path_shipped(arena, "suites");
    struct dirent **entries = NULL;
    const int count = scandir(suites, &entries, NULL, alphasort);
    for (int i = 0; i < count; i++) {
        const char *path = arena_format(arena, "%s/%s", suites, entries[i]->d_name);
        if (entries[i]->d_name[0] != '.' && path_is_folder(path)) {
            add_entry(arena, catalogue, arena_text(arena, entries[i]->d_name), path);
        }
        free(entries[i]);
    }
    free(entries);
}

const char **shipped_suite_folders(struct arena *arena)
{
    struct catalogue folders = {NULL, NULL, 0};
    add_suite_folders(arena, &folders);
    add_entry(arena, &folders, NULL, NULL);
    return folders.names;
}

/* The names that `argument` could be, ending in NULL. With a slash, they are the suites of one folder. */
static struct catalogue catalogue_for(struct arena *arena, enum named_kind kind, const char *argument)
{
    struct catalogue catalogue = {NULL, NULL, 0};
    const bool takes_suites = kind == NAMED_SUITE || kind == NAMED_ANY;
    const char *slash = strchr(argument, '/');
    if (slash != NULL && slash != argument && takes_suites) {
        const char *prefix = arena_format(arena, "%.*s/", (int)(slash - argument), argument);
        add_files(arena, &catalogue, arena_format(arena, "suites/%s", prefix), prefix);
    }
    if (slash == NULL && takes_suites) {
        add_suite_folders(arena, &catalogue);
    }
    if (slash == NULL && (kind == NAMED_RIG || kind == NAMED_ANY)) {
        add_files(arena, &catalogue, "fixtures/rigs", "");
    }
    if (slash == NULL && (kind == NAMED_TARGET || kind == NAMED_ANY)) {
        add_files(arena, &catalogue, "targets", "");
    }
    add_entry(arena, &catalogue, NULL, NULL);
    return catalogue;
}

const char *named_path(struct arena *arena, enum named_kind kind, const char *argument, struct error *error)
{
    struct stat status;
    if (strchr(argument, '.') != NULL || lstat(argument, &status) == 0 || errno != ENOENT) {
        return argument;
    }
    const struct catalogue catalogue = catalogue_for(arena, kind, argument);
    if (catalogue.names[0] == NULL) {
        return argument;
    }
    const int32_t index = text_find(argument, catalogue.names);
    if (index >= 0) {
        return catalogue.paths[index];
    }
    struct error hint;
    text_suggest(hint.text, sizeof hint.text, argument, catalogue.names);
    error_set(error, "%s: there is no such file, and no shipped %s has that name; %s", argument,
              kind_names[kind], hint.text);
    return NULL;
}

const struct node *named_load(struct arena *arena, enum named_kind kind, const char *argument,
                              struct error *error)
{
    if (path_is_folder(argument)) {
        const struct catalogue catalogue = catalogue_for(arena, kind, argument);
        const int32_t hidden = text_find(argument, catalogue.names);
        if (hidden >= 0) {
            error_set(error, "%s: this folder hides the shipped %s of that name; give that as %s", argument,
                      kind_names[kind], catalogue.paths[hidden]);
            return NULL;
        }
    }
    const char *path = named_path(arena, kind, argument, error);
    return path != NULL ? document_load(arena, path, error) : NULL;
}
