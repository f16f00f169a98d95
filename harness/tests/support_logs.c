#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "capture/capture.h"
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
    read->problems = arena_format(&test_arena, "%s%s\n", read->problems, message);
}

struct read_log read_log_bytes(const char *bytes, size_t size)
{
    struct read_log read = {.problems = ""};
    struct error error;
    FILE *stream = fmemopen((void *)bytes, size, "r");
    struct log *log =
        log_open_stream(stream, "log", capture_formats,
                        &(struct log_options){.on_problem = note_problem, .context = &read}, &error);
    if (log == NULL) {
        note_problem(&read, error.text);
    } else {
        struct log_row row;
        while (log_next(log, &row, &error) == LOG_ROW) {
            read.rows = arena_grow(&test_arena, read.rows, read.count, sizeof row);
            read.rows[read.count++] = row;
        }
        read.facts = log_facts(log);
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

const char *write_log_text(const struct log_row *rows, size_t count, const char *extension)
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
    const char *copy = arena_text(&test_arena, text);
    free(text);
    return copy;
}
