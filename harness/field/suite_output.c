#include "field/suite_output.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/files.h"
#include "base/text.h"
#include "config/document_write.h"
#include "field/frames_file.h"
#include "field/stale_frames.h"

struct output_frames {
    const struct frames_file *file;
    const char *path;
};

struct save {
    const struct suite_output *output;
    struct arena *arena;
    struct error *error;
    const char *home, *folder; /* of the suite, and of its frames */

    /* The lock file also keeps the claims on old frames, for the next save if this one is killed. */
    FILE *lock;
    const char *claims;
    bool has_inherited_claims;

    const char *suite_draft;
    const char **frames_drafts; /* NULL where the same frames are in the folder already */
    size_t placed;              /* so many of the frames have been dealt with */
    bool made_folder;
};

/* The name of a file that lasts only as long as a save. */
static const char *work_name(const struct suite_output *output, const char *kind)
{
    return arena_format(output->arena, ".%s.canrig-%s", basename(output->path), kind);
}

static const char *lock_path(const struct suite_output *output)
{
    return path_beside(output->arena, output->path, work_name(output, "lock"));
}

const char *suite_output_folder(const struct suite_output *output)
{
    return arena_format(output->arena, "%s.frames", output->path);
}

bool suite_output_check(const struct suite_output *output, struct error *error)
{
    const bool exists = access(output->path, F_OK) == 0;
    if (basename(output->path)[0] == '\0' || (exists && !path_is_file(output->path))) {
        return error_set(error, "cannot write --out %s; name a file, and not a folder, pipe or device",
                         output->path);
    }
    if (file_set_has(output->inputs, output->path) || file_set_has(output->inputs, lock_path(output))) {
        return error_set(error, "--out %s would overwrite an input; give another name", output->path);
    }
    return true;
}

static bool is_free(const char *path)
{
    struct stat status;
    return lstat(path, &status) != 0;
}

const char *suite_output_add_frames(struct suite_output *output, const struct recording *recording)
{
    struct arena *arena = output->arena;
    const char *folder = suite_output_folder(output);
    struct output_frames frames = {frames_file_create(arena, recording), NULL};
    /* A file that the user has changed keeps its name. */
    do {
        frames.path =
            arena_format(arena, "%s/%s", folder, frames_file_name(arena, frames.file, ++output->last_number));
    } while (!is_free(frames.path) && !frames_file_is_intact(frames.path));
    output->frames = arena_grow(arena, output->frames, output->frames_count, sizeof frames);
    output->frames[output->frames_count++] = frames;
    return arena_format(arena, "%s/%s", basename(folder), basename(frames.path));
}

static bool cannot_write(const struct save *save, const char *path)
{
    return error_set(save->error, "%s: cannot write: %s; check the folder's permissions and free space", path,
                     strerror(errno));
}

static bool may_go_on(const struct save *save)
{
    const struct suite_output *output = save->output;
    return output->interrupted == NULL || *output->interrupted == 0 ||
           error_set(save->error, "%s: interrupted, so nothing was written", output->path);
}

/* Whoever held the lock removed its file, so after a wait it is taken anew. */
static bool take_lock(struct save *save)
{
    const char *path = lock_path(save->output);
    for (;;) {
        save->lock = fopen(path, "a+e");
        if (save->lock == NULL) {
            return cannot_write(save, save->output->path);
        }
        (void)flock(fileno(save->lock), LOCK_EX); /* some network file systems have no locks */
        struct stat held;
        struct stat named;
        if (fstat(fileno(save->lock), &held) != 0 ||
            (stat(path, &named) == 0 && named.st_ino == held.st_ino)) {
            return true;
        }
        (void)fclose(save->lock);
    }
}

static bool note_claims(struct save *save)
{
    char *inherited = NULL;
    size_t size = 0;
    save->has_inherited_claims = getdelim(&inherited, &size, '\0', save->lock) > 0;
    const char *own = stale_frames_claim(save->arena, save->output->path, save->folder);
    save->claims = arena_format(save->arena, "%s%s", save->has_inherited_claims ? inherited : "", own);
    free(inherited);
    return (fputs(own, save->lock) >= 0 && fflush(save->lock) == 0) || cannot_write(save, save->output->path);
}

static void remove_drafts_in(const struct save *save, const char *folder)
{
    const char *prefix = work_name(save->output, "part-");
    for (const char **path = folder_entries(save->arena, folder); *path != NULL; path++) {
        if (strncmp(basename(*path), prefix, strlen(prefix)) == 0 &&
            !file_set_has(save->output->inputs, *path)) {
            (void)unlink(*path);
        }
    }
}

/* Under the lock, any draft is ours or that of a save that was killed. */
static void remove_drafts(const struct save *save)
{
    remove_drafts_in(save, save->home);
    remove_drafts_in(save, save->folder);
}

static const char *draft_path(const struct save *save, const char *folder, size_t number)
{
    return arena_format(save->arena, "%s/%s%zu", folder, work_name(save->output, "part-"), number);
}

/* The suite names its frames by its own name, and YAML holds only text. */
static bool can_name_frames(const struct save *save)
{
    const char *name = basename(save->folder);
    char *printable = arena_text(save->arena, name);
    text_make_printable(printable);
    return save->output->frames_count == 0 || strcmp(name, printable) == 0 ||
           error_set(save->error, "%s: this name has control characters or is not UTF-8; give another",
                     save->output->path);
}

static void write_suite(FILE *out, const void *suite)
{
    document_write(out, suite);
}

static bool draft_suite(struct save *save, const struct node *suite)
{
    save->suite_draft = draft_path(save, save->home, 0);
    if (!file_create_durably(save->suite_draft, write_suite, suite)) {
        return cannot_write(save, save->output->path);
    }
    struct error cause;
    return document_load(save->arena, save->suite_draft, &cause) != NULL ||
           error_set(save->error,
                     "%s: the suite would be too large to open, as the limit is 1 MiB; start from a shorter "
                     "log or test",
                     save->output->path);
}

/* Drafts stay out of the frames' folder, unless a rename cannot reach it from outside. */
static const char *place_for_frames_drafts(const struct save *save)
{
    struct stat home;
    struct stat folder;
    const bool is_elsewhere = stat(save->home, &home) == 0 && stat(save->folder, &folder) == 0 &&
                              (home.st_dev != folder.st_dev || path_is_link(save->folder));
    return is_elsewhere ? save->folder : save->home;
}

static void write_frames(FILE *out, const void *content)
{
    const struct frames_file *file = content;
    (void)fwrite(file->text, 1, file->size, out);
}

static bool draft_frames(struct save *save)
{
    const struct suite_output *output = save->output;
    const char *place = place_for_frames_drafts(save);
    for (size_t i = 0; i < output->frames_count && may_go_on(save); i++) {
        if (frames_file_is_intact(output->frames[i].path)) {
            continue;
        }
        save->frames_drafts[i] = draft_path(save, place, i + 1);
        if (!file_create_durably(save->frames_drafts[i], write_frames, output->frames[i].file)) {
            return cannot_write(save, save->folder);
        }
    }
    return may_go_on(save);
}

static bool place_frames(struct save *save)
{
    const struct suite_output *output = save->output;
    if (output->frames_count == 0) {
        return true;
    }
    save->made_folder = is_free(save->folder);
    if (!folder_create(save->folder, save->error)) {
        return false;
    }
    for (; save->placed < output->frames_count; save->placed++) {
        const char *draft = save->frames_drafts[save->placed];
        if (draft != NULL && rename(draft, output->frames[save->placed].path) != 0) {
            return cannot_write(save, save->folder);
        }
    }
    folder_sync(save->folder);
    folder_sync(save->home);
    return true;
}

static bool replace_suite(const struct save *save)
{
    if (rename(save->suite_draft, save->output->path) != 0) {
        return cannot_write(save, save->output->path);
    }
    folder_sync(save->home);
    return true;
}

static void take_back(const struct save *save)
{
    for (size_t i = 0; i < save->placed; i++) {
        if (save->frames_drafts[i] != NULL) {
            (void)unlink(save->output->frames[i].path);
        }
    }
    remove_drafts(save);
    if (save->made_folder) {
        (void)rmdir(save->folder);
    }
}

static void remove_stale_frames(const struct save *save)
{
    const struct suite_output *output = save->output;
    struct file_set needed = file_set_copy(save->arena, output->inputs);
    for (size_t i = 0; i < output->frames_count; i++) {
        file_set_add(&needed, output->frames[i].path);
    }
    stale_frames_remove(output->path, save->folder, save->claims, &needed);
    (void)rmdir(save->folder); /* only if it is empty */
}

bool suite_output_save(const struct suite_output *output, const struct node *suite, struct error *error)
{
    struct save save = {.output = output,
                        .arena = output->arena,
                        .error = error,
                        .home = path_beside(output->arena, output->path, "."),
                        .folder = suite_output_folder(output),
                        .frames_drafts = arena_array(output->arena, output->frames_count, sizeof(char *))};
    if (!suite_output_check(output, error) || !can_name_frames(&save) ||
        (output->frames_count > 0 && !folder_create(save.home, error)) || !take_lock(&save)) {
        return false;
    }
    remove_drafts(&save);
    const bool is_saved = note_claims(&save) && draft_suite(&save, suite) && draft_frames(&save) &&
                          place_frames(&save) && may_go_on(&save) && replace_suite(&save);
    if (is_saved) {
        remove_stale_frames(&save);
    } else {
        take_back(&save);
    }
    if (is_saved || !save.has_inherited_claims) {
        (void)unlink(lock_path(output));
    }
    (void)fclose(save.lock);
    return is_saved;
}
