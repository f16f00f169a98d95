/* From the bytes of a DBC file to its database. */
#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <string.h>

#include "dbc/statements.h"

#define MOST_BYTES ((size_t)DBC_MOST_MIB << 20)

/* Windows' editors begin UTF-16 with its byte-order mark. False if that is followed by anything else. */
static bool leave_utf16(struct arena *arena, struct span *bytes)
{
    if (bytes->size < 2 ||
        (memcmp(bytes->text, "\xFF\xFE", 2) != 0 && memcmp(bytes->text, "\xFE\xFF", 2) != 0)) {
        return true;
    }
    iconv_t decoder = iconv_open("UTF-8", "UTF-16");
    if ((intptr_t)decoder == -1) {
        return false;
    }
    size_t room = 2 * bytes->size;
    char *const text = arena_array(arena, room, 1);
    char *from = (char *)bytes->text;
    char *to = text;
    const bool is_whole = iconv(decoder, &from, &bytes->size, &to, &room) != SIZE_MAX;
    (void)iconv_close(decoder);
    *bytes = (struct span){text, (size_t)(to - text)};
    return is_whole;
}

/* Only comments and units hold more than ASCII, so the file's code page does not matter. */
static const char *plain_text(struct arena *arena, const char *bytes, size_t size)
{
    static const char byte_order_mark[] = "\xEF\xBB\xBF";
    const size_t mark_size = sizeof byte_order_mark - 1;
    char *text = arena_array(arena, size + 1, 1);
    char *end = text;
    for (size_t i = size >= mark_size && memcmp(bytes, byte_order_mark, mark_size) == 0 ? mark_size : 0;
         i < size; i++) {
        const bool ends_line =
            bytes[i] == '\n' || (bytes[i] == '\r' && (i + 1 == size || bytes[i + 1] != '\n'));
        if (ends_line) {
            *end++ = '\n';
        } else if ((unsigned char)bytes[i] < ' ') {
            *end++ = ' ';
        } else {
            *end++ = bytes[i];
        }
    }
    return text;
}

const struct dbc *dbc_parse(struct arena *arena, const char *path, const char *bytes, size_t size,
                            struct error *error)
{
    if (size > MOST_BYTES) {
        error_set(error, "%s: the file is larger than %d MiB; split it by bus", path, DBC_MOST_MIB);
        return NULL;
    }
    struct builder builder = {.arena = arena, .error = error, .path = path};
    struct span content = {bytes, size};
    if (!leave_utf16(&builder.scratch, &content)) {
        builder.failed = true;
        error_set(error, "%s: this UTF-16 is damaged; save the file again, as UTF-8", path);
    }
    builder.text = plain_text(&builder.scratch, content.text, content.size);
    statements_read(&builder);
    const struct dbc *dbc = NULL;
    if (!builder.failed && !builder.has_statement) {
        error_set(error,
                  "%s: found no statement such as BU_ or BO_; name a DBC file, and export ARXML, KCD "
                  "or SYM as one first",
                  path);
    } else if (!builder.failed) {
        dbc = builder_finish(&builder);
    }
    arena_release(&builder.scratch);
    return dbc;
}

const struct dbc *dbc_load(struct arena *arena, const char *path, struct error *error)
{
    FILE *file = fopen(path, "rbe");
    if (file == NULL) {
        error_set(error, "%s: cannot open: %s; check the path", path, strerror(errno));
        return NULL;
    }
    struct arena scratch = {NULL};
    char *bytes = arena_array(&scratch, MOST_BYTES + 1, 1);
    const size_t size = fread(bytes, 1, MOST_BYTES + 1, file);
    const struct dbc *dbc = NULL;
    if (ferror(file)) {
        error_set(error, "%s: cannot read: %s; name a DBC file", path, strerror(errno));
    } else {
        dbc = dbc_parse(arena, path, bytes, size, error);
    }
    (void)fclose(file);
    arena_release(&scratch);
    return dbc;
}
