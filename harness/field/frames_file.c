#include "field/frames_file.h"

#include <fnmatch.h>
#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/sha256.h"

enum {
    DIGEST_BYTES = 8,
    DIGEST_DIGITS = 2 * DIGEST_BYTES
};

static void release(void *object)
{
    const struct frames_file *file = object;
    free(file->text);
}

static const char *digest_of(struct arena *arena, const char *text, size_t size)
{
    struct sha256_ctx context;
    uint8_t digest[SHA256_DIGEST_SIZE];
    sha256_init(&context);
    sha256_update(&context, size, (const uint8_t *)text);
    sha256_digest(&context, sizeof digest, digest);
    char *digits = arena_array(arena, DIGEST_DIGITS + 1, 1);
    base16_encode_update(digits, DIGEST_BYTES, digest);
    return digits;
}

const struct frames_file *frames_file_create(struct arena *arena, const struct recording *recording)
{
    struct frames_file *file = arena_object(arena, sizeof *file, release);
    FILE *out = open_memstream(&file->text, &file->size);
    for (size_t i = 0; out != NULL && i < recording->count; i++) {
        const struct timed_frame *item = &recording->frames[i];
        (void)fprintf(out, "(%.6f) can0 %s\n", (double)item->time_ns / 1e9, frame_format(&item->frame).text);
    }
    if (out == NULL || ferror(out) != 0 || fclose(out) != 0) {
        abort(); /* memory has run out, as for the arena */
    }
    file->digest = digest_of(arena, file->text, file->size);
    return file;
}

const char *frames_file_name(struct arena *arena, const struct frames_file *file, size_t number)
{
    return arena_format(arena, "%04zu-%s.log", number, file->digest);
}

bool frames_file_is_intact(const char *path)
{
    const char *name = basename(path);
    if (fnmatch("+([0-9])-+([0-9a-f]).log", name, FNM_EXTMATCH) != 0 || !path_is_plain_file(path)) {
        return false;
    }
    struct arena scratch = {NULL};
    const char *digest = sha256_of_file(&scratch, path);
    const bool is_intact =
        digest != NULL &&
        strcmp(strchr(name, '-'), arena_format(&scratch, "-%.*s.log", DIGEST_DIGITS, digest)) == 0;
    arena_release(&scratch);
    return is_intact;
}

bool frames_file_has_plain_name(const char *name)
{
    return fnmatch("@([0-9][0-9][0-9]|step-)+([0-9]).log", name, FNM_EXTMATCH) == 0;
}
