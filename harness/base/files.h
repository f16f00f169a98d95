/* Paths and files. */
#ifndef CANRIG_BASE_FILES_H
#define CANRIG_BASE_FILES_H

#include <stdio.h>

#include "base/arena.h"
#include "base/error.h"

/* `path` as seen from the folder that holds `file`. An absolute path stays as it is. */
const char *path_beside(struct arena *arena, const char *file, const char *path);

/* This executable. */
const char *path_of_program(struct arena *arena);
const char *path_beside_program(struct arena *arena, const char *path);

/*
 * Where a shipped file such as "targets/boards" lies: in ../share/canrig if the executable is installed, and
 * otherwise under the nearest folder above it.
 */
const char *path_shipped(struct arena *arena, const char *path);

bool path_is_folder(const char *path);
bool path_is_link(const char *path);
bool path_is_file(const char *path);       /* a regular one, or a link to one */
bool path_is_plain_file(const char *path); /* a regular one, and no link */

/* Whether it can be run: as a path if it has a slash, and otherwise from the PATH. */
bool path_is_program(const char *program);

/* A folder's .yaml and .yml files, in any case, by name and ending in NULL. Empty if it is unreadable. */
const char **folder_yaml_files(struct arena *arena, const char *folder);

/* The same for all that it holds, hidden files too. */
const char **folder_entries(struct arena *arena, const char *folder);

/* Brings the names in a folder to the disk, where the file system can. */
void folder_sync(const char *path);

/* Creates a folder and its parents. */
bool folder_create(const char *path, struct error *error);

/* Writes a file under another name and renames it, so that a reader never sees half of it. */
bool file_replace(const char *path, void (*write)(FILE *out, const void *content), const void *content,
                  struct error *error);

/* The same, but the content reaches the disk before the name does, so a power cut leaves the old or the new.
 */
bool file_replace_durably(const char *path, void (*write)(FILE *out, const void *content),
                          const void *content, struct error *error);

/* Writes a file that must not exist yet, through to the disk. A failure sets errno, and may leave a part. */
bool file_create_durably(const char *path, void (*write)(FILE *out, const void *content),
                         const void *content);

#endif
