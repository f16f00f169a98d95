#include "log/log.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/text.h"
#include "log/lines.h"

static const struct log_format *const line_formats[] = {
    &candump_format,
    &asc_format,
    &trc_format,
    &savvycan_format,
};

struct log {
    struct log_input input;
    FILE *own_stream;
    const struct log_format *const *stream_formats;
    const struct log_format *format;
    void *state;
    bool ended;
    char name[];
};

void log_report(struct log_input *input, uint64_t line, const char *format, ...)
{
    input->facts.problems++;
    if (input->options.on_problem == NULL) {
        return;
    }
    struct error message;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message.text, sizeof message.text, format, arguments);
    va_end(arguments);
    if (line == 0) {
        error_set(&message, "%s: %s", input->name, message.text);
    } else {
        error_set(&message, "%s:%" PRIu64 ": %s", input->name, line, message.text);
    }
    text_make_printable(message.text);
    input->options.on_problem(input->options.context, message.text);
}

/* Among formats of lines, the first line that any of them claims decides. */
static const struct log_format *recognise(const struct log *log, struct span head)
{
    for (const struct log_format *const *format = log->stream_formats; *format != NULL; format++) {
        if ((*format)->stream->recognise(head)) {
            return *format;
        }
    }
    char text[LINES_AHEAD_SIZE];
    bool is_empty = true;
    while (lines_look_ahead(&head, text)) {
        is_empty = false;
        for (size_t i = 0; i < COUNT_OF(line_formats); i++) {
            if (line_formats[i]->lines->claims(text)) {
                return line_formats[i];
            }
        }
    }
    /* What candump leaves of a silent bus. */
    return is_empty ? &candump_format : NULL;
}

static bool refuse_unknown(const struct log *log, struct span head, struct error *error)
{
    const char *name = log->name;
    if (strncmp(head.bytes, "\x1F\x8B", 2) == 0) {
        return error_set(error, "%s: this file is compressed; unpack it with gunzip", name);
    }
    if (strncmp(head.bytes, "LOGG", 4) == 0) {
        return error_set(error, "%s: Vector BLF cannot be read; export it as ASC", name);
    }
    error_set(error, "%s: not a known kind of log; use one of:", name);
    for (size_t i = 0; i < COUNT_OF(line_formats); i++) {
        text_append(error->text, sizeof error->text, "%s %s", i > 0 ? "," : "", line_formats[i]->name);
    }
    for (const struct log_format *const *format = log->stream_formats; *format != NULL; format++) {
        text_append(error->text, sizeof error->text, ", %s", (*format)->name);
    }
    return false;
}

static bool check_source(const struct log_input *input, struct error *error)
{
    const int failure = source_failure(input->source);
    return failure == 0 || error_set(error, "%s: cannot read: %s; name a log file that you can read",
                                     input->name, strerror(failure));
}

static bool start_format(struct log *log, struct error *error)
{
    const struct span head = source_peek(log->input.source);
    if (!check_source(&log->input, error)) {
        return false;
    }
    log->format = recognise(log, head);
    if (log->format == NULL) {
        return refuse_unknown(log, head, error);
    }
    log->input.facts.format = log->format->name;
    if (log->format->stream != NULL) {
        log->state = log->format->stream->open(&log->input, error);
        return log->state != NULL;
    }
    log->state = calloc(1, log->format->lines->state_size);
    if (log->state == NULL) {
        return error_set(error, "%s: out of memory", log->name);
    }
    if (log->format->lines->start != NULL) {
        log->format->lines->start(log->state, &log->input);
    }
    return true;
}

static struct log *start(FILE *stream, const char *name, bool name_is_path,
                         const struct log_format *const *stream_formats, const struct log_options *options,
                         struct error *error)
{
    const size_t name_size = strlen(name) + 1;
    struct log *log = calloc(1, sizeof *log + name_size);
    struct source *source = log != NULL ? source_open(stream) : NULL;
    if (source == NULL) {
        free(log);
        error_set(error, "%s: out of memory", name);
        return NULL;
    }
    memcpy(log->name, name, name_size);
    log->stream_formats = stream_formats;
    log->input = (struct log_input){.name = log->name,
                                    .path = name_is_path ? log->name : NULL,
                                    .source = source,
                                    .options = options != NULL ? *options : (struct log_options){0}};
    if (!start_format(log, error)) {
        log_close(log);
        return NULL;
    }
    return log;
}

struct log *log_open_stream(FILE *stream, const char *name, const struct log_format *const *stream_formats,
                            const struct log_options *options, struct error *error)
{
    return start(stream, name, false, stream_formats, options, error);
}

struct log *log_open(const char *path, const struct log_format *const *stream_formats,
                     const struct log_options *options, struct error *error)
{
    if (strcmp(path, "-") == 0) {
        return log_open_stream(stdin, "standard input", stream_formats, options, error);
    }
    FILE *stream = fopen(path, "re");
    if (stream == NULL) {
        error_set(error, "%s: cannot read: %s; check the path", path, strerror(errno));
        return NULL;
    }
    struct stat status;
    const bool is_regular = fstat(fileno(stream), &status) == 0 && S_ISREG(status.st_mode);
    struct log *log = start(stream, path, is_regular, stream_formats, options, error);
    if (log == NULL) {
        (void)fclose(stream);
        return NULL;
    }
    log->own_stream = stream;
    return log;
}

enum log_step log_next(struct log *log, struct log_row *row, struct error *error)
{
    enum log_step step = LOG_END;
    if (!log->ended && log->format->stream != NULL) {
        *row = (struct log_row){0};
        step = log->format->stream->next(log->state, row, error);
    } else if (!log->ended && lines_next_row(log->format->lines, log->state, &log->input, row)) {
        step = LOG_ROW;
    }
    /* Only an FD frame has these bits, whatever a line's columns say. */
    if (step == LOG_ROW && !(row->frame.flags & FRAME_FD)) {
        row->frame.flags &= (uint8_t) ~(FRAME_FAST_DATA | FRAME_PASSIVE_SENDER);
    }
    log->ended = step != LOG_ROW;
    return log->ended && !check_source(&log->input, error) ? LOG_FAILED : step;
}

struct log_facts log_facts(const struct log *log)
{
    return log->input.facts;
}

void log_close(struct log *log)
{
    if (log == NULL) {
        return;
    }
    if (log->state != NULL && log->format->stream != NULL) {
        log->format->stream->close(log->state);
    } else {
        free(log->state);
    }
    source_close(log->input.source);
    if (log->own_stream != NULL) {
        (void)fclose(log->own_stream);
    }
    free(log);
}
