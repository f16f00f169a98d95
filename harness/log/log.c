#include "log/log.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/text.h"
#include "log/foreign.h"
#include "log/lines.h"
#include "log/time_check.h"

static const struct log_format *const line_formats[] = {
    &candump_format,    &asc_format,       &trc_format,       &savvycan_format,
    &python_can_format, &busmaster_format, &canhacker_format,
};

static const struct log_format *const binary_formats[] = {&blf_format, &pcap_format, &pcapng_format, NULL};

struct log {
    struct log_input input;
    FILE *own_stream;
    const struct log_format *const *stream_formats;
    const struct log_format *format;
    void *state;
    struct lines lines;
    struct time_check time_check;
    bool ended;
    char name[];
};

static const struct log_format *recognise_stream(const struct log_format *const *formats, struct span head)
{
    while (*formats != NULL && !(*formats)->stream->recognise(head)) {
        formats++;
    }
    return *formats;
}

/* The first line that any format claims decides. */
static const struct log_format *recognise_lines(struct span head)
{
    char text[LINES_AHEAD_SIZE];
    bool is_empty = memchr(head.bytes, '\0', head.size) == NULL;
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

static bool refuse_foreign(const struct log *log, const struct foreign_format *foreign, struct error *error)
{
    return error_set(error, "%s: this is %s, which canrig does not read as a log; %s", log->name,
                     foreign->name, foreign->remedy);
}

static void list_formats(const struct log_format *const *formats, struct error *error)
{
    for (; *formats != NULL; formats++) {
        text_append(error->text, sizeof error->text, ", %s", (*formats)->name);
    }
}

static bool refuse_unknown(const struct log *log, struct span head, struct error *error)
{
    const struct foreign_format *foreign = foreign_by_hint(head, log->name);
    if (foreign != NULL) {
        return refuse_foreign(log, foreign, error);
    }
    error_set(error, "%s: not a known kind of log; use one of:", log->name);
    for (size_t i = 0; i < COUNT_OF(line_formats); i++) {
        text_append(error->text, sizeof error->text, "%s %s", i > 0 ? "," : "", line_formats[i]->name);
    }
    list_formats(binary_formats, error);
    list_formats(log->stream_formats, error);
    return false;
}

static bool recognise(struct log *log, struct span head, struct error *error)
{
    const struct foreign_format *foreign = foreign_by_signature(head);
    if (foreign != NULL) {
        return refuse_foreign(log, foreign, error);
    }
    log->format = recognise_stream(binary_formats, head);
    if (log->format == NULL) {
        log->format = recognise_stream(log->stream_formats, head);
    }
    if (log->format == NULL) {
        log->format = recognise_lines(head);
    }
    return log->format != NULL || refuse_unknown(log, head, error);
}

static bool check_source(const struct log_input *input, struct error *error)
{
    const char *failure = source_failure(input->source);
    return failure == NULL || error_set(error, "%s: cannot read: %s", input->name, failure);
}

static bool start_format(struct log *log, struct error *error)
{
    const struct span head = source_peek(log->input.source);
    if (!check_source(&log->input, error) || !recognise(log, head, error)) {
        return false;
    }
    const enum log_times times = log->input.options.times;
    if (times != LOG_TIMES_FOUND_OUT && !(log->format->times_choices & 1U << times)) {
        log_warn(&log->input, 0, "this value of --times does not apply to %s, and is ignored",
                 log->format->name);
    }
    log->input.facts.format = log->format->name;
    log->time_check.stated_bitrate = log->input.options.bitrate;
    if (log->format->stream != NULL) {
        log->state = log->format->stream->open(&log->input, error);
        /* What spoilt the source is the cause of whatever the format then found. */
        return check_source(&log->input, error) && log->state != NULL;
    }
    log->state = calloc(1, log->format->lines->state_size);
    if (log->state == NULL) {
        return error_set(error, "%s: out of memory", log->name);
    }
    log->lines = (struct lines){.format = log->format->lines, .state = log->state, .input = &log->input};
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
                                    .path = name_is_path && !source_is_packed(source) ? log->name : NULL,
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

static void warn_of_times(struct log *log, const struct time_stretch *stretch)
{
    if (stretch == NULL || log->input.facts.has_impossible_times || log->input.facts.is_capture) {
        return;
    }
    log->input.facts.has_impossible_times = true;
    const char *advice = "the unit is wrong, or they are not the times at which the frames were on a bus";
    if (stretch->latest_ns == stretch->earliest_ns) {
        advice = "they are all the same, so the logger kept none or they were rounded";
    } else if (log->format == &savvycan_format && log->input.options.times != LOG_TIMES_MILLISECONDS) {
        advice = "they cannot be microseconds; if they are milliseconds, add --times ms";
    } else if (log->format == &candump_format) {
        advice =
            "the bus is virtual, or the frames were stamped late, or these are gaps and need --times delta";
    }
    log_warn(
        &log->input, 0, "no CAN bus can have these times, with %" PRIu32 " frames on %s within %.6f s; %s",
        stretch->frames, stretch->channel, (double)(stretch->latest_ns - stretch->earliest_ns) / 1e9, advice);
}

static enum log_step finish(struct log *log, enum log_step step, struct error *error)
{
    log->ended = true;
    if (!check_source(&log->input, error) || step == LOG_FAILED) {
        return LOG_FAILED;
    }
    if (source_is_cut_off(log->input.source) && !log->input.facts.is_cut_off) {
        log->input.facts.is_cut_off = true;
        log_report(&log->input, 0, "the gzip data is cut off; copy the file again if there was more");
    }
    warn_of_times(log, time_check_finish(&log->time_check));
    return LOG_END;
}

enum log_step log_next(struct log *log, struct log_row *row, struct error *error)
{
    if (log->ended) {
        return check_source(&log->input, error) ? LOG_END : LOG_FAILED;
    }
    enum log_step step = LOG_END;
    if (log->format->stream != NULL) {
        *row = (struct log_row){0};
        step = log->format->stream->next(log->state, row, error);
    } else if (lines_next_row(&log->lines, row)) {
        step = LOG_ROW;
    }
    if (step != LOG_ROW) {
        return finish(log, step, error);
    }
    /* Only an FD frame has these bits, whatever a line's columns say. */
    if (!(row->frame.flags & FRAME_FD)) {
        row->frame.flags &= (uint8_t) ~(FRAME_FAST_DATA | FRAME_PASSIVE_SENDER);
    }
    warn_of_times(log, time_check_add(&log->time_check, row));
    return LOG_ROW;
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
