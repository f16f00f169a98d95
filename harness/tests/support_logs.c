#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "capture/capture.h"
#include "log/scan.h"
#include "log/writer.h"
#include "logs.h"

int logs_start(void **state)
{
    const int status = setenv("TZ", "UTC", 1);
    tzset();
    return status != 0 || support_start(state);
}

static void note_problem(void *context, const char *message)
{
    struct read_log *read = context;
    const char **list = strstr(message, ": warning: ") != NULL ? &read->warnings : &read->problems;
    *list = arena_format(&test_arena, "%s%s\n", *list, message);
}

struct read_log read_log_bytes(const char *bytes, size_t size)
{
    struct read_log read = {.problems = "", .warnings = ""};
    struct error error;
    FILE *stream = fmemopen((void *)bytes, size, "r");
    struct log *log =
        log_open_stream(stream, "log", capture_formats,
                        &(struct log_options){.on_problem = note_problem, .context = &read}, &error);
    enum log_step step = LOG_FAILED;
    if (log != NULL) {
        struct log_row row;
        while ((step = log_next(log, &row, &error)) == LOG_ROW) {
            read.rows = arena_grow(&test_arena, read.rows, read.count, sizeof row);
            read.rows[read.count++] = row;
        }
        read.facts = log_facts(log);
    }
    if (step == LOG_FAILED) {
        read.has_failed = true;
        note_problem(&read, error.text);
    }
    log_close(log);
    assert_int_equal(fclose(stream), 0);
    read.text = write_log_text(read.rows, read.count, "log");
    return read;
}

struct read_log read_log_text(const char *text)
{
    return read_log_bytes(text, strlen(text));
}

struct read_log read_log_file(const char *path)
{
    const struct bytes file = bytes_of_file(path);
    return read_log_bytes(file.data, file.size);
}

/* A NUL follows them, so that they may be text. */
void bytes_add(struct bytes *bytes, const void *data, size_t size)
{
    if (bytes->data == NULL || bytes->size + size >= bytes->room) {
        bytes->room = 2 * (bytes->size + size) + 1;
        char *grown = arena_array(&test_arena, bytes->room, 1);
        bytes->data = bytes->data != NULL ? memcpy(grown, bytes->data, bytes->size) : grown;
    }
    if (size > 0) {
        memcpy(bytes->data + bytes->size, data, size);
    }
    bytes->size += size;
    bytes->data[bytes->size] = '\0';
}

void bytes_add_hex(struct bytes *bytes, const char *hex)
{
    for (hex = past_blanks(hex); *hex != '\0'; hex = past_blanks(hex + 2)) {
        assert_true(digit_value(hex[0]) < 16 && digit_value(hex[1]) < 16);
        bytes_add_little(bytes, digit_value(hex[0]) << 4 | digit_value(hex[1]), 1);
    }
}

void bytes_add_little(struct bytes *bytes, uint64_t value, size_t size)
{
    for (size_t i = 0; i < size; i++, value >>= 8) {
        bytes_add(bytes, &(uint8_t){(uint8_t)value}, 1);
    }
}

void bytes_add_big(struct bytes *bytes, uint64_t value, size_t size)
{
    for (size_t i = size; i-- > 0;) {
        bytes_add_little(bytes, value >> 8 * i, 1);
    }
}

struct bytes bytes_of_file(const char *path)
{
    struct bytes bytes = {0};
    char block[4096];
    FILE *file = fopen(path, "re");
    assert_non_null(file);
    while (!feof(file) && !ferror(file)) {
        bytes_add(&bytes, block, fread(block, 1, sizeof block, file));
    }
    assert_int_equal(fclose(file), 0);
    return bytes;
}

const char *write_log_text(const struct log_row *rows, size_t count, const char *extension)
{
    return write_log_bytes(rows, count, extension).data;
}

struct bytes write_log_bytes(const struct log_row *rows, size_t count, const char *extension)
{
    char *text = NULL;
    size_t size = 0;
    struct error error;
    FILE *out = open_memstream(&text, &size);
    struct log_writer *writer = log_writer_open(out, "out", log_style_of(extension), &error);
    for (size_t i = 0; i < count; i++) {
        assert_true(log_write(writer, &rows[i], &error));
    }
    assert_true(log_writer_finish(writer, &error));
    log_writer_close(writer);
    assert_int_equal(fclose(out), 0);
    struct bytes copy = {0};
    bytes_add(&copy, text, size);
    free(text);
    return copy;
}
