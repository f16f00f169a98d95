/* canrig decode */
#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>

#include "capture/capture.h"
#include "cli/log_arguments.h"
#include "log/writer.h"

static const char usage[] =
    "Usage: canrig decode CAPTURE [OPTION]...\n"
    "Prints a logic capture (sigrok .sr or VCD; - is standard input) as a candump log, with error\n"
    "frames for destroyed attempts, missing ACKs and overload frames.\n\n" CAPTURE_OPTIONS_USAGE
    "\nExit status: 0, or 2 if the file or some of its frames cannot be read.\n";

static void print_summary(const char *name, const struct capture_summary *summary)
{
    static const char *const labels[BUS_EVENT_KINDS] = {
        [BUS_FRAME] = "frames",      [BUS_NO_ACK] = "without ACK",    [BUS_ERROR] = "destroyed",
        [BUS_OVERLOAD] = "overload", [BUS_UNREADABLE] = "unreadable", [BUS_CUT_OFF] = "cut off",
        [BUS_SPIKE] = "spikes"};
    if (summary->signal == NULL) {
        (void)fprintf(stderr, "%s: no edge at all; the bus is idle or stuck, or the probe is not on it\n",
                      name);
        return;
    }
    (void)fprintf(stderr, "%s: signal %s%s at %.0f bit/s", name, summary->signal,
                  summary->is_inverted ? " (inverted)" : "", summary->bitrate);
    if (summary->data_bitrate > 0) {
        (void)fprintf(stderr, ", data at %.0f bit/s", summary->data_bitrate);
    }
    (void)fputs(summary->is_confirmed ? "" : " (no good CRC confirms it)", stderr);
    for (size_t kind = 0; kind < BUS_EVENT_KINDS; kind++) {
        if (kind == BUS_FRAME || summary->counts[kind] > 0) {
            (void)fprintf(stderr, "%s %s %" PRIu64, kind == BUS_FRAME ? ":" : ",", labels[kind],
                          summary->counts[kind]);
        }
    }
    (void)fputc('\n', stderr);
    if (summary->other_buses[0] != '\0') {
        (void)fprintf(stderr, "%s: there are also frames on %s; choose with --channel\n", name,
                      summary->other_buses);
    }
}

/* The rows before a damaged place are printed too. */
static bool print_rows(const struct stream_format *format, void *capture, struct error *error)
{
    struct log_writer *writer = log_writer_open(stdout, "standard output", log_style_of("log"), error);
    bool is_written = writer != NULL;
    struct log_row row = {0};
    enum log_step step = LOG_ROW;
    while (is_written && (step = format->next(capture, &row, error)) == LOG_ROW) {
        is_written = log_write(writer, &row, error);
        row = (struct log_row){0};
    }
    is_written = is_written && log_writer_finish(writer, error);
    log_writer_close(writer);
    return is_written && step == LOG_END;
}

static bool decode(struct log_input *input, struct error *error)
{
    const struct span head = source_peek(input->source);
    if (source_failure(input->source) != NULL) {
        return error_set(error, "%s: cannot read: %s", input->name, source_failure(input->source));
    }
    const struct stream_format *format =
        sigrok_format.stream->recognise(head) ? sigrok_format.stream : vcd_format.stream;
    if (!format->recognise(head)) {
        return error_set(error, "%s: neither a sigrok session nor a VCD; for a log, use \"canrig convert\"",
                         input->name);
    }
    void *capture = format->open(input, error);
    if (capture == NULL) {
        return false;
    }
    const bool is_done = print_rows(format, capture, error);
    const struct capture_summary summary = capture_summarise(capture);
    print_summary(input->name, &summary);
    format->close(capture);
    return is_done;
}

static enum exit_status decode_file(const char *path, const struct log_options *options)
{
    const bool is_standard_input = strcmp(path, "-") == 0;
    FILE *file = is_standard_input ? stdin : fopen(path, "re");
    if (file == NULL) {
        return refuse("%s: cannot read: %s; check the path", path, strerror(errno));
    }
    struct stat status;
    const bool is_regular =
        !is_standard_input && fstat(fileno(file), &status) == 0 && S_ISREG(status.st_mode);
    struct source *source = source_open(file);
    struct log_input input = {.name = is_standard_input ? "standard input" : path,
                              .path = is_regular && source != NULL && !source_is_packed(source) ? path : NULL,
                              .source = source,
                              .options = *options};
    struct error error = {"canrig decode: out of memory"};
    const bool is_done = input.source != NULL && decode(&input, &error);
    source_close(input.source);
    (void)fclose(file);
    if (!is_done) {
        return refuse("%s", error.text);
    }
    return input.facts.problems > 0 ? EXIT_BAD_INPUT : EXIT_PASSED;
}

enum exit_status command_decode(int argc, char **argv)
{
    static const struct option options[] = {
        CAPTURE_OPTIONS, {"help", no_argument, NULL, 'h'}, {NULL, 0, NULL, 0}};
    struct log_options taken = log_options_create();
    for (int code = 0; (code = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
        if (code == 'h') {
            (void)fputs(usage, stdout);
            return EXIT_PASSED;
        }
        if (!log_options_take(&taken, code, argv, options)) {
            return EXIT_BAD_INPUT;
        }
    }
    if (optind + 1 != argc) {
        return refuse("canrig decode: name one capture; see \"canrig decode --help\"");
    }
    /* As any filter does, end quietly when `head` has had enough. */
    (void)signal(SIGPIPE, SIG_DFL);
    return decode_file(argv[optind], &taken);
}
