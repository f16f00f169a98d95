/* canrig repro */
#include <inttypes.h>
#include <sys/stat.h>

#include "cli/log_arguments.h"
#include "field/repro/repro.h"

static void print_usage(void)
{
    (void)printf("Usage: canrig repro LOG_OR_CAPTURE --target FILE --out SUITE [OPTION]...\n"
                 "Writes a suite that replays the other nodes' frames, recreates the errors, and "
                 "expects what the target promises.\n\n" LOG_OPTIONS_USAGE
                 "\nA log may have at most %d frames of other nodes on the device's bus.\n"
                 "SUITE and the folder SUITE.frames/ change together or not at all.\n"
                 "\nExit status: 0, or 2 if a file or some lines of the log cannot be read, the log is too "
                 "long,\nor the suite cannot be written.\n",
                 REPRO_MOST_FRAMES);
}

static void print_summary(const struct repro_request *request, const struct repro_summary *summary)
{
    (void)printf("Wrote %s: %" PRIu64 " frames to replay, and %zu episodes as faults. %" PRIu64
                 " frames were the device's own.\n",
                 request->output->path, summary->replayed, summary->plan.scene_count, summary->own_frames);
    if (request->output->frames_count > 0) {
        (void)printf("It reads frames from %s/.\n", suite_output_folder(request->output));
    }
    if (summary->own_frames == 0) {
        (void)puts(
            "No frame under the target's \"sends\" or \"answers\" is in the log. Is it the right target?");
    }
    for (size_t i = 0; i < summary->plan.omission_count; i++) {
        (void)printf("%s  %s\n", i == 0 ? "Not recreated:\n" : "", summary->plan.omissions[i]);
    }
}

/* Up to here a signal ends the program at once. Now it first lets the save take back what it has begun. */
static enum exit_status save(const struct repro_request *request, const struct repro_summary *summary)
{
    struct suite_output *output = request->output;
    struct error error;
    output->interrupted = catch_signals();
    if (suite_output_save(output, summary->suite, &error)) {
        print_summary(request, summary);
        return summary->problems > 0 ? EXIT_BAD_INPUT : EXIT_PASSED;
    }
    const enum exit_status status = refuse("%s", error.text);
    if (*output->interrupted != 0) {
        (void)signal(*output->interrupted, SIG_DFL);
        (void)raise(*output->interrupted);
    }
    return status;
}

static enum exit_status reproduce(struct arena *arena, struct repro_request request, const char *target_path,
                                  const char *suite_path)
{
    struct stat status;
    if (stat(request.log_path, &status) == 0 ? !S_ISREG(status.st_mode) : request.log_path[0] == '-') {
        return refuse("canrig repro: %s is read twice, so it must be a file", request.log_path);
    }
    struct error error;
    target_path = named_path(arena, NAMED_TARGET, target_path, &error);
    if (target_path == NULL) {
        return refuse("%s", error.text);
    }
    struct reader reader = {.arena = arena, .error = &error};
    struct target target;
    const struct node *target_root = document_load(arena, target_path, &error);
    target_read(&reader, target_root, NULL, &target);
    if (reader.failed) {
        return refuse("%s", error.text);
    }
    struct file_set inputs = {.arena = arena};
    file_set_add(&inputs, request.log_path);
    file_set_add_document(&inputs, target_root);
    struct suite_output output = {.arena = arena, .path = suite_path, .inputs = &inputs};
    if (!suite_output_check(&output, &error)) {
        return refuse("canrig repro: %s", error.text);
    }
    request.output = &output;
    request.target = &target;
    request.options.bitrate = request.options.bitrate > 0 ? request.options.bitrate : target.bitrate;
    struct repro_summary summary;
    if (!repro_make(arena, &request, &summary, &error)) {
        return refuse("%s", error.text);
    }
    return save(&request, &summary);
}

enum exit_status command_repro(int argc, char **argv)
{
    static const struct option options[] = {LOG_OPTIONS,
                                            {"target", required_argument, NULL, 't'},
                                            {"out", required_argument, NULL, 'o'},
                                            {"help", no_argument, NULL, 'h'},
                                            {NULL, 0, NULL, 0}};
    struct repro_request request = {.options = log_options_create()};
    const char *target_path = NULL;
    const char *suite_path = NULL;
    for (int code = 0; (code = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
        if (code == 'h') {
            print_usage();
            return EXIT_PASSED;
        }
        if (code == 't' || code == 'o') {
            *(code == 't' ? &target_path : &suite_path) = optarg;
        } else if (!log_options_take(&request.options, code, argv, options)) {
            return EXIT_BAD_INPUT;
        }
    }
    if (optind + 1 != argc || target_path == NULL || suite_path == NULL) {
        return refuse("canrig repro: give one log, --target and --out; see \"canrig repro --help\"");
    }
    request.log_path = argv[optind];
    struct arena arena = {NULL};
    const enum exit_status status = reproduce(&arena, request, target_path, suite_path);
    arena_release(&arena);
    return status;
}
