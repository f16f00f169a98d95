#include "log/writer.h"

#include <errno.h>
#include <stdlib.h>
#include <strings.h>

#include "log/style.h"

enum {
    BUFFER_SIZE = 128 * 1024
};

static const struct {
    const char *extension;
    const struct log_style *style;
} styles[] = {
    {"log", &candump_style},
    {"asc", &asc_style},
    {"pcapng", &pcapng_style},
};

struct log_writer {
    FILE *out;
    const char *name;
    const struct log_style *style;
    void *state;
    char *end;
    char buffer[BUFFER_SIZE + STYLE_ROOM];
};

const struct log_style *log_style_of(const char *extension)
{
    for (size_t i = 0; i < COUNT_OF(styles); i++) {
        if (strcasecmp(extension, styles[i].extension) == 0) {
            return styles[i].style;
        }
    }
    return NULL;
}

struct log_writer *log_writer_open(FILE *out, const char *name, const struct log_style *style,
                                   struct error *error)
{
    struct log_writer *writer = malloc(sizeof *writer);
    void *state = calloc(1, style->state_size);
    if (writer == NULL || state == NULL) {
        free(writer);
        free(state);
        error_set(error, "%s: out of memory", name);
        return NULL;
    }
    writer->out = out;
    writer->name = name;
    writer->style = style;
    writer->state = state;
    writer->end = writer->buffer;
    return writer;
}

static bool drain(struct log_writer *writer, struct error *error)
{
    const size_t size = (size_t)(writer->end - writer->buffer);
    writer->end = writer->buffer;
    return (fwrite(writer->buffer, 1, size, writer->out) == size && fflush(writer->out) == 0) ||
           error_set(error, "%s: cannot write: %s; check the free space", writer->name, strerror(errno));
}

bool log_write(struct log_writer *writer, const struct log_row *row, struct error *error)
{
    char *end = writer->style->put_row(writer->state, writer->end, row, error);
    if (end == NULL) {
        return error_set(error, "%s: %s", writer->name, error->text);
    }
    writer->end = end;
    return end < writer->buffer + BUFFER_SIZE || drain(writer, error);
}

bool log_writer_finish(struct log_writer *writer, struct error *error)
{
    if (writer->style->put_end != NULL) {
        writer->end = writer->style->put_end(writer->state, writer->end);
    }
    return drain(writer, error);
}

void log_writer_close(struct log_writer *writer)
{
    if (writer != NULL) {
        free(writer->state);
        free(writer);
    }
}
