#include "field/stale_frames.h"

#include <string.h>
#include <unistd.h>

#include "base/files.h"
#include "field/frames_file.h"

#define HEADING "# Written by \"canrig "

static bool is_written_by_canrig(const char *suite_path)
{
    char start[sizeof HEADING] = "";
    FILE *in = fopen(suite_path, "re");
    if (in != NULL) {
        (void)fread(start, 1, sizeof start - 1, in);
        (void)fclose(in);
    }
    return strcmp(start, HEADING) == 0;
}

static void add_named_by(struct file_set *set, const char *suite_path)
{
    struct error ignored;
    if (path_is_file(suite_path)) {
        file_set_add_document(set, document_load(set->arena, suite_path, &ignored));
    }
}

static const char *claim_of(struct arena *arena, const char *path)
{
    return arena_format(arena, "\n%s\n", basename(path));
}

/* A folder that is reached by a link may serve other suites too, so there the content is no proof. */
static bool content_is_proof(const char *folder, const char *path)
{
    return !path_is_link(folder) && frames_file_is_intact(path);
}

static bool needs_claim(const char *folder, const char *path)
{
    if (frames_file_has_plain_name(basename(path))) {
        return path_is_plain_file(path);
    }
    return path_is_link(folder) && frames_file_is_intact(path);
}

const char *stale_frames_claim(struct arena *arena, const char *suite_path, const char *folder)
{
    struct file_set named = {.arena = arena};
    if (is_written_by_canrig(suite_path)) {
        add_named_by(&named, suite_path);
    }
    const char **paths = folder_entries(arena, folder);
    size_t size = 1;
    for (const char **path = paths; *path != NULL; path++) {
        size += strlen(claim_of(arena, *path));
    }
    char *claims = arena_array(arena, size, 1);
    char *end = claims;
    for (const char **path = paths; *path != NULL; path++) {
        if (file_set_has(&named, *path) && needs_claim(folder, *path)) {
            end = stpcpy(end, claim_of(arena, *path));
        }
    }
    return claims;
}

/* A copy of a suite under another name still reads the frames of the original. */
static void spare_those_of_neighbours(const char *suite_path, const char **stale, size_t count)
{
    struct arena arena = {NULL};
    const char **neighbours = folder_yaml_files(&arena, path_beside(&arena, suite_path, "."));
    for (; *neighbours != NULL; neighbours++) {
        struct arena scratch = {NULL};
        struct file_set named = {.arena = &scratch};
        add_named_by(&named, *neighbours);
        for (size_t i = 0; i < count; i++) {
            if (stale[i] != NULL && file_set_has(&named, stale[i])) {
                stale[i] = NULL;
            }
        }
        arena_release(&scratch);
    }
    arena_release(&arena);
}

void stale_frames_remove(const char *suite_path, const char *folder, const char *claims,
                         const struct file_set *needed)
{
    struct arena arena = {NULL};
    const char **paths = folder_entries(&arena, folder);
    size_t stale_count = 0;
    for (size_t i = 0; paths[i] != NULL; i++) {
        if (!file_set_has(needed, paths[i]) &&
            (strstr(claims, claim_of(&arena, paths[i])) != NULL || content_is_proof(folder, paths[i]))) {
            paths[stale_count++] = paths[i];
        }
    }
    if (stale_count > 0) {
        spare_those_of_neighbours(suite_path, paths, stale_count);
    }
    for (size_t i = 0; i < stale_count; i++) {
        if (paths[i] != NULL) {
            (void)unlink(paths[i]);
        }
    }
    arena_release(&arena);
}
