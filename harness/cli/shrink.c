/* canrig shrink */
#include <string.h>
#include <unistd.h>

#include "base/files.h"
#include "cli/trial_arguments.h"
#include "field/suite_output.h"

static const char usage[] =
    "Usage: canrig shrink --rig FILE --target FILE [OPTION]... --out SUITE SUITE\n"
    "Cuts a failing test down to the few steps and frames that still fail for the same reason.\n\n" //
    TRIAL_OPTIONS_USAGE
    "  --only GLOB     the test, by suite, name or suite/name; of several, the first that fails is taken\n"
    "  --for TIME      stop cutting after this long, and confirm the best so far\n"
    "  --out SUITE     where the result goes\n\n"
    "Exit status: 0 the result was written and confirmed; 1 the uncut test does not pass on --good either;\n"
    "2 bad arguments or files; 3 nothing failed, the rig failed, or the work was cut short.\n";

static void tell(const char *progress)
{
    print_line("  %s", progress);
}

static void add_suite_inputs(struct file_set *inputs, const struct tests *tests)
{
    for (size_t i = 0; i < tests->count; i++) {
        /* The cases of a test share its node. */
        if (i == 0 || tests->items[i].node != tests->items[i - 1].node) {
            file_set_add_document(inputs, tests->items[i].node);
        }
    }
}

static bool check_out(struct reader *reader, const char *out, const struct file_set *inputs)
{
    const struct suite_output output = {.arena = reader->arena, .path = out, .inputs = inputs};
    struct error cause;
    if (!suite_output_check(&output, &cause)) {
        return error_set(reader->error, "canrig shrink: %s", cause.text);
    }
    const char **frames = folder_entries(reader->arena, suite_output_folder(&output));
    for (; *frames != NULL; frames++) {
        if (file_set_has(inputs, *frames)) {
            return error_set(reader->error,
                             "canrig shrink: --out %s would overwrite an input, as %s is among its frames; "
                             "give another name",
                             out, *frames);
        }
    }
    return access(path_beside(reader->arena, out, "."), W_OK) == 0 ||
           error_set(reader->error,
                     "canrig shrink: cannot write --out %s; name a file in a folder that exists", out);
}

static bool select_tests(const char *pattern, struct tests *tests, struct error *error)
{
    size_t kept = 0;
    for (size_t i = 0; i < tests->count; i++) {
        if (pattern == NULL || test_matches(&tests->items[i], pattern)) {
            tests->items[kept++] = tests->items[i];
        }
    }
    tests->count = kept;
    return kept > 0 || error_set(error, "canrig shrink: --only \"%s\" matches no test; try \"%s/%.12s*\"",
                                 pattern, tests->items[0].suite, tests->items[0].name);
}

static enum exit_status conclude(const struct trials *trials, const struct shrink_request *request,
                                 const struct shrink_result *result)
{
    if (result->end == SHRINK_BAD_FILE) {
        return refuse("%s", result->reason.text);
    }
    if (result->end == SHRINK_GOOD_FAILS) {
        print_line("The uncut test does not pass on the good image either: %s", result->reason.text);
        return EXIT_DEVICE_FAILED;
    }
    if (result->end == SHRINK_NO_FAILURE) {
        print_line("Nothing was written: %s", trials_go_on(trials)
                                                  ? "no test failed; for a rare failure, raise --repeat"
                                                  : trials->trouble.text);
        return EXIT_RIG_FAILED;
    }
    print_shrunk(request->out_path, result);
    if (result->end == SHRINK_UNCONFIRMED) {
        print_line("It is the best so far, and not confirmed: %s",
                   trials_go_on(trials) ? result->reason.text : trials->trouble.text);
        return EXIT_RIG_FAILED;
    }
    print_line("Confirmed after %u runs in all%s. It fails with: %s", trials->runs,
               request->good != NULL ? ", and it passes on the good image" : "", result->reason.text);
    return result->ran_out_of_time ? EXIT_RIG_FAILED : EXIT_PASSED;
}

static enum exit_status shrink_with(struct arena *arena, const struct trial_options *options, char **suite)
{
    struct error error;
    struct reader reader = {.arena = arena, .error = &error};
    struct trials trials;
    struct shrink_request request;
    struct tests tests = {NULL, 0, 0};
    if (path_is_folder(*suite)) {
        return refuse("canrig shrink: %s is a folder; name the suite that fails", *suite);
    }
    if (!trial_files_load(&reader, options, &trials, &request) ||
        !load_suites(&reader, suite, request.target, &tests)) {
        return refuse("%s", error.text);
    }
    add_suite_inputs(&request.inputs, &tests);
    if (!check_out(&reader, options->out, &request.inputs) || !select_tests(options->only, &tests, &error)) {
        return refuse("%s", error.text);
    }
    request.out_path = options->out;
    request.tell = tell;
    trials.interrupted = catch_signals();
    struct shrink_result result = {.end = SHRINK_NO_FAILURE};
    for (size_t i = 0; i < tests.count && result.end == SHRINK_NO_FAILURE && trials_go_on(&trials); i++) {
        request.test = &tests.items[i];
        print_line("%s / %s", request.test->suite, request.test->name);
        result = shrink_test(&trials, &request);
        if (result.end == SHRINK_NO_FAILURE && trials_go_on(&trials)) {
            tell(result.reason.text);
        }
    }
    trials_close(&trials);
    return conclude(&trials, &request, &result);
}

enum exit_status command_shrink(int argc, char **argv)
{
    static const struct option options[] = {
        TRIAL_OPTIONS, {"only", required_argument, NULL, 'O'}, {NULL, 0, NULL, 0}};
    struct trial_options chosen;
    if (!trial_options_parse(argc, argv, options, &chosen)) {
        return EXIT_BAD_INPUT;
    }
    if (chosen.help) {
        (void)fputs(usage, stdout);
        return EXIT_PASSED;
    }
    if (chosen.rig == NULL || chosen.target == NULL || chosen.out == NULL || optind + 1 != argc) {
        return refuse(
            "canrig shrink: give --rig, --target, --out and one suite; see \"canrig shrink --help\"");
    }
    struct arena arena = {NULL};
    const enum exit_status status = shrink_with(&arena, &chosen, argv + optind);
    arena_release(&arena);
    return status;
}
