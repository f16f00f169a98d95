#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "capture/capture.h"
#include "cli/log_arguments.h"
#include "log/writer.h"

static const char usage[] =
    "Usage: canrig convert [OPTION]... IN OUT\n"
    "Writes a log as candump (OUT ends in .log), Vector ASC (.asc) or pcapng for Wireshark (.pcapng).\n"
    "IN is recognised by its content. - is standard input, or candump on standard output.\n\n"
    "  --to FORMAT         log, asc or pcapng, whatever OUT is called\n" TIMES_OPTION_USAGE
    "  --strict            fail if any line cannot be read\n\n"
    "A line that cannot be read is reported with its number and left out. Losing most is a failure.\n"
    "Exit status: 0 written; 2 bad arguments or files; 3 interrupted. Only 0 changes the file OUT.\n";

struct job {
    const char *in, *out;
    const struct log_style *style;
    struct log_options options;
    bool is_strict;
};

/* The output until it is whole. A signal handler needs its name. */
static char draft[PATH_MAX + 32];

static void abandon(int number)
{
    (void)number;
    (void)unlink(draft);
    _exit(EXIT_RIG_FAILED);
}

static void abandon_on_signals(void)
{
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        if (signal(signals[i], abandon) == SIG_IGN) {
            (void)signal(signals[i], SIG_IGN);
        }
    }
}

static bool is_standard_stream(const char *path)
{
    return strcmp(path, "-") == 0;
}

static bool is_same_file(const char *in, const char *out)
{
    struct stat a;
    struct stat b;
    return (is_standard_stream(in) ? fstat(STDIN_FILENO, &a) : stat(in, &a)) == 0 &&
           (is_standard_stream(out) ? fstat(STDOUT_FILENO, &b) : stat(out, &b)) == 0 && S_ISREG(a.st_mode) &&
           a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

static bool judge_problems(const struct job *job, struct log_facts facts, uint64_t rows, struct error *error)
{
    const char *plural = facts.problems == 1 ? "" : "s";
    const uint64_t unread = facts.problems + facts.prose_lines;
    if (unread > 0 && job->is_strict) {
        return error_set(error,
                         "canrig convert: %" PRIu64
                         " line%s could not be read; mend the log, or leave --strict out",
                         unread, unread == 1 ? "" : "s");
    }
    const bool has_lost_most = log_lost_most(&facts, rows);
    if (has_lost_most && rows == 0) {
        return error_set(error, "canrig convert: no row could be read as %s; see the lines above",
                         facts.format);
    }
    if (has_lost_most) {
        return error_set(error,
                         "canrig convert: only %" PRIu64 " of %" PRIu64 " rows could be read as %s; mend the "
                         "lines above, or write to - to have those few",
                         rows, rows + facts.problems, facts.format);
    }
    if (facts.problems > 0) {
        (void)fprintf(stderr, "canrig convert: left out %" PRIu64 " line%s, and kept %" PRIu64 "\n",
                      facts.problems, plural, rows);
    } else if (rows == 0) {
        (void)fputs("canrig convert: the log holds no frames\n", stderr);
    }
    return true;
}

static bool copy_rows(const struct job *job, struct log *log, struct log_writer *writer, struct error *error)
{
    struct log_row row;
    uint64_t rows = 0;
    bool is_untimed = false;
    enum log_step step = LOG_ROW;
    while ((step = log_next(log, &row, error)) == LOG_ROW) {
        if (!log_write(writer, &row, error)) {
            return false;
        }
        rows++;
        is_untimed |= (row.flags & LOG_UNTIMED) != 0;
    }
    if (is_untimed) {
        (void)fputs(
            "canrig convert: rows without a time got that of the row before, or 0; record with candump -l\n",
            stderr);
    }
    /* Standard output gets what could be read, whatever the verdict. */
    struct error write_error;
    if (!log_writer_finish(writer, &write_error)) {
        *error = write_error;
        return false;
    }
    return step == LOG_END && judge_problems(job, log_facts(log), rows, error);
}

static bool write_stream(const struct job *job, struct log *log, FILE *out, const char *name,
                         struct error *error)
{
    struct log_writer *writer = log_writer_open(out, name, job->style, error);
    const bool is_written = writer != NULL && copy_rows(job, log, writer, error);
    log_writer_close(writer);
    return is_written;
}

static bool cannot_write(const char *path, struct error *error)
{
    return error_set(error, "%s: cannot write: %s; check the folder, its permissions and the free space",
                     path, strerror(errno));
}

static bool write_and_close(const struct job *job, struct log *log, FILE *out, struct error *error)
{
    if (out == NULL) {
        return cannot_write(job->out, error);
    }
    const bool is_written = write_stream(job, log, out, job->out, error);
    const bool is_closed = fclose(out) == 0;
    return is_written && (is_closed || cannot_write(job->out, error));
}

/* A link, a pipe or a device stays what it is. */
static bool write_file(const struct job *job, struct log *log, struct error *error)
{
    struct stat status;
    const bool exists = stat(job->out, &status) == 0;
    if (exists && !S_ISREG(status.st_mode)) {
        return write_and_close(job, log, fopen(job->out, "we"), error);
    }
    char resolved[PATH_MAX];
    const char *path = realpath(job->out, resolved) != NULL ? resolved : job->out;
    if (exists && access(path, W_OK) != 0) {
        return cannot_write(job->out, error);
    }
    (void)snprintf(draft, sizeof draft, "%s.%d.part", path, (int)getpid());
    FILE *out = fopen(draft, "wxe");
    if (out == NULL) {
        return cannot_write(job->out, error);
    }
    if (exists) {
        (void)fchmod(fileno(out), status.st_mode & ACCESSPERMS);
    }
    if (write_and_close(job, log, out, error) &&
        (rename(draft, path) == 0 || cannot_write(job->out, error))) {
        return true;
    }
    (void)unlink(draft);
    return false;
}

static enum exit_status convert(const struct job *job)
{
    if (is_same_file(job->in, job->out)) {
        return refuse("%s: the output would overwrite the input; choose another name", job->out);
    }
    abandon_on_signals();
    struct error error;
    struct log *log = log_open(job->in, capture_formats, &job->options, &error);
    bool is_written = false;
    if (log != NULL && is_standard_stream(job->out)) {
        /* As any filter does, end quietly when `head` has had enough. */
        (void)signal(SIGPIPE, SIG_DFL);
        is_written = write_stream(job, log, stdout, "standard output", &error);
    } else if (log != NULL) {
        is_written = write_file(job, log, &error);
    }
    log_close(log);
    return is_written ? EXIT_PASSED : refuse("%s", error.text);
}

static const char *extension_of(const char *path)
{
    const char *dot = strrchr(path, '.');
    if (is_standard_stream(path)) {
        return "log";
    }
    return dot != NULL ? dot + 1 : "";
}

enum exit_status command_convert(int argc, char **argv)
{
    static const struct option options[] = {{"to", required_argument, NULL, 'o'},
                                            TIMES_OPTION,
                                            {"strict", no_argument, NULL, 's'},
                                            {"help", no_argument, NULL, 'h'},
                                            {NULL, 0, NULL, 0}};
    struct job job = {.options = log_options_create()};
    for (int code = 0; (code = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
        if (code == 'h') {
            (void)fputs(usage, stdout);
            return EXIT_PASSED;
        }
        if (code == 'o') {
            job.style = log_style_of(optarg);
            if (job.style == NULL) {
                return refuse("canrig convert: --to takes log, asc or pcapng, not \"%s\"", optarg);
            }
        } else if (code == 's') {
            job.is_strict = true;
        } else if (!log_options_take(&job.options, code, argv, options)) {
            return EXIT_BAD_INPUT;
        }
    }
    if (argc - optind != 2) {
        return refuse(
            "canrig convert: name the input and the output, as in \"canrig convert field.trc field.log\"");
    }
    job.in = argv[optind];
    job.out = argv[optind + 1];
    job.style = job.style != NULL ? job.style : log_style_of(extension_of(job.out));
    if (job.style == NULL) {
        return refuse("%s: cannot tell what to write; end the name in .log for candump, .asc for Vector ASC "
                      "or .pcapng for Wireshark",
                      job.out);
    }
    return convert(&job);
}
