/*
 * A file in SUITE.frames/. Its name, such as 0001-9f86d081884c7d65.log, ends with the start of its SHA-256.
 * So new frames never take the place of old ones, and a file that the user wrote or changed can be told from
 * ours.
 */
#ifndef CANRIG_FIELD_FRAMES_FILE_H
#define CANRIG_FIELD_FRAMES_FILE_H

#include "config/recording.h"

struct frames_file {
    char *text; /* a candump log */
    size_t size;
    const char *digest;
};

/* It lasts as long as the arena. */
const struct frames_file *frames_file_create(struct arena *arena, const struct recording *recording);
const char *frames_file_name(struct arena *arena, const struct frames_file *file, size_t number);

/* Whether a plain file is there, with such a name and the content that goes with it. */
bool frames_file_is_intact(const char *path);

/* Whether it is a name that the first release gave, such as 0001.log or step-7.log, which proves nothing. */
bool frames_file_has_plain_name(const char *name);

#endif
