/* canrig analyze */
#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "cli/log_arguments.h"
#include "cli/names.h"
#include "config/target_known.h"
#include "report/analysis.h"

static const char usage[] =
    "Usage: canrig analyze LOG_OR_CAPTURE [OPTION]...\n"
    "Prints a timeline of errors, the load, and each identifier's period and jitter.\n\n"
    "  --target FILE       pair requests with answers, and check what this target promises\n"
    "  --dbc FILE          name the messages and their senders\n"
    "  --json              the same for programs\n" LOG_OPTIONS_USAGE
    "\nExit status: 0, or 2 if the file or most of its rows cannot be read. Rows that cannot are reported.\n";

struct request {
    const char *log_path, *target_path, *dbc_path;
    struct log_options options;
    bool as_json;
};

static bool read_target(struct arena *arena, const char *name, struct known *known, struct error *error)
{
    const struct node *root = named_load(arena, NAMED_TARGET, name, error);
    if (root == NULL) {
        return false;
    }
    struct reader reader = {.arena = arena, .error = error};
    struct target target;
    target_read_promises(&reader, root, &target);
    *known = target_known(&target);
    return !reader.failed;
}

static bool read_known(struct arena *arena, const struct request *request, struct known *known,
                       struct error *error)
{
    if (request->target_path != NULL && !read_target(arena, request->target_path, known, error)) {
        return false;
    }
    if (request->dbc_path != NULL) {
        known->dbc = dbc_load(arena, request->dbc_path, error);
    }
    return request->dbc_path == NULL || known->dbc != NULL;
}

static bool write_result(const struct request *request, const struct buses *buses, struct error *error)
{
    if (!request->as_json) {
        analysis_write_text(stdout, buses);
    }
    if ((request->as_json && !analysis_write_json(stdout, buses)) || fflush(stdout) != 0) {
        return error_set(error, "canrig analyze: cannot write the result: %s", strerror(errno));
    }
    return !buses->has_lost_most ||
           error_set(error,
                     "%s: %" PRIu64 " of %" PRIu64 " rows could not be read, so the result says little; mend "
                     "them as shown above, or export the log in another format",
                     request->log_path, buses->problems, buses->problems + buses->rows);
}

static enum exit_status analyze(const struct request *request)
{
    struct arena arena = {NULL};
    struct known known = {.has_device = false};
    struct buses buses = {.count = 0};
    struct error error;
    const bool done = read_known(&arena, request, &known, &error) &&
                      buses_analyze(request->log_path, &request->options, &known, &buses, &error) &&
                      write_result(request, &buses, &error);
    buses_release(&buses);
    arena_release(&arena);
    return done ? EXIT_PASSED : refuse("%s", error.text);
}

enum exit_status command_analyze(int argc, char **argv)
{
    static const struct option options[] = {LOG_OPTIONS,
                                            {"target", required_argument, NULL, 't'},
                                            {"dbc", required_argument, NULL, 'D'},
                                            {"json", no_argument, NULL, 'j'},
                                            {"help", no_argument, NULL, 'h'},
                                            {NULL, 0, NULL, 0}};
    struct request request = {.options = log_options_create()};
    for (int code = 0; (code = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
        if (code == 'h') {
            (void)fputs(usage, stdout);
            return EXIT_PASSED;
        }
        if (code == 'j') {
            request.as_json = true;
        } else if (code == 't' || code == 'D') {
            *(code == 't' ? &request.target_path : &request.dbc_path) = optarg;
        } else if (!log_options_take(&request.options, code, argv, options)) {
            return EXIT_BAD_INPUT;
        }
    }
    if (optind + 1 != argc) {
        return refuse("canrig analyze: name one log or capture; see \"canrig analyze --help\"");
    }
    request.log_path = argv[optind];
    return analyze(&request);
}
