#include "base/files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    SHIPPED_SEARCH_DEPTH = 4
};

const char *path_beside(struct arena *arena, const char *file, const char *path)
{
    const char *slash = strrchr(file, '/');
    if (path[0] == '/' || slash == NULL) {
        return arena_text(arena, path);
    }
    return arena_format(arena, "%.*s/%s", (int)(slash - file), file, path);
}

const char *path_of_program(struct arena *arena)
{
    char program[PATH_MAX];
    const ssize_t length = readlink("/proc/self/exe", program, sizeof program - 1);
    program[length > 0 ? length : 0] = '\0';
    return arena_text(arena, program);
}

const char *path_beside_program(struct arena *arena, const char *path)
{
    return path_beside(arena, path_of_program(arena), path);
}

const char *path_shipped(struct arena *arena, const char *path)
{
    char resolved[PATH_MAX];
    if (realpath(path_beside_program(arena, "../share/canrig"), resolved) != NULL) {
        return arena_format(arena, "%s/%s", resolved, path);
    }
    const char *relative = path;
    for (uint32_t depth = 0; depth < SHIPPED_SEARCH_DEPTH; depth++) {
        relative = arena_format(arena, "../%s", relative);
        if (realpath(path_beside_program(arena, relative), resolved) != NULL) {
            return arena_text(arena, resolved);
        }
    }
    return path;
}

bool path_is_folder(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool path_is_link(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0 && S_ISLNK(status.st_mode);
}

bool path_is_file(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

bool path_is_plain_file(const char *path)
{
    return path_is_file(path) && !path_is_link(path);
}

static int is_inside(const struct dirent *entry)
{
    return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

static int is_yaml(const struct dirent *entry)
{
    const char *dot = strrchr(entry->d_name, '.');
    return entry->d_name[0] != '.' && dot != NULL &&
           (strcasecmp(dot, ".yaml") == 0 || strcasecmp(dot, ".yml") == 0);
}

static const char **list_folder(struct arena *arena, const char *folder,
                                int (*is_wanted)(const struct dirent *entry))
{
    struct dirent **entries = NULL;
    const int found = scandir(folder, &entries, is_wanted, alphasort);
    const size_t count = found > 0 ? (size_t)found : 0;
    const char **paths = arena_array(arena, count + 1, sizeof *paths);
    const char *separator = folder[0] != '\0' && folder[strlen(folder) - 1] == '/' ? "" : "/";
    for (size_t i = 0; i < count; i++) {
        paths[i] = arena_format(arena, "%s%s%s", folder, separator, entries[i]->d_name);
        free(entries[i]);
    }
    free(entries);
    return paths;
}

const char **folder_yaml_files(struct arena *arena, const char *folder)
{
    return list_folder(arena, folder, is_yaml);
}

const char **folder_entries(struct arena *arena, const char *folder)
{
    return list_folder(arena, folder, is_inside);
}

void folder_sync(const char *path)
{
    const int folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0) {
        (void)fsync(folder);
        (void)close(folder);
    }
}

bool folder_create(const char *path, struct error *error)
{
    char partial[PATH_MAX];
    const size_t length = strlen(path);
    int cause = length == 0 ? ENOENT : EEXIST;
    for (size_t end = 1; end <= length && end < sizeof partial; end++) {
        if (path[end] == '/' || path[end] == '\0') {
            (void)snprintf(partial, sizeof partial, "%.*s", (int)end, path);
            if (mkdir(partial, 0777) != 0 && errno != EEXIST) {
                cause = errno;
            }
        }
    }
    return path_is_folder(path) ||
           error_set(error, "%s: cannot create the folder: %s; choose another place", path, strerror(cause));
}

/* Some file systems cannot sync, and say so with EINVAL. */
static bool reaches_disk(FILE *out)
{
    return fflush(out) == 0 && (fdatasync(fileno(out)) == 0 || errno == EINVAL);
}

static bool write_and_close(FILE *out, void (*write)(FILE *out, const void *content), const void *content,
                            bool is_durable)
{
    write(out, content);
    const bool intact = ferror(out) == 0 && (!is_durable || reaches_disk(out));
    return fclose(out) == 0 && intact;
}

bool file_create_durably(const char *path, void (*write)(FILE *out, const void *content), const void *content)
{
    FILE *out = fopen(path, "wxe");
    return out != NULL && write_and_close(out, write, content, true);
}

static bool replace(const char *path, void (*write)(FILE *out, const void *content), const void *content,
                    bool is_durable, struct error *error)
{
    char draft[PATH_MAX];
    (void)snprintf(draft, sizeof draft, "%s.part", path);
    FILE *out = fopen(draft, "we");
    if (out != NULL && write_and_close(out, write, content, is_durable) && rename(draft, path) == 0) {
        return true;
    }
    error_set(error, "%s: cannot write: %s; check the folder's permissions and free space", path,
              strerror(errno));
    (void)unlink(draft);
    return false;
}

bool file_replace(const char *path, void (*write)(FILE *out, const void *content), const void *content,
                  struct error *error)
{
    return replace(path, write, content, false, error);
}

bool file_replace_durably(const char *path, void (*write)(FILE *out, const void *content),
                          const void *content, struct error *error)
{
    return replace(path, write, content, true, error);
}

bool path_is_program(const char *program)
{
    if (strchr(program, '/') != NULL) {
        return access(program, X_OK) == 0 && !path_is_folder(program);
    }
    struct arena scratch = {NULL};
    const char *search = getenv("PATH");
    char *folders = arena_text(&scratch, search != NULL ? search : "/bin:/usr/bin");
    bool found = false;
    while (folders != NULL && !found) {
        const char *folder = strsep(&folders, ":");
        found = path_is_program(arena_format(&scratch, "%s/%s", folder[0] != '\0' ? folder : ".", program));
    }
    arena_release(&scratch);
    return found;
}
