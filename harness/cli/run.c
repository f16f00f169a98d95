/* canrig run */
#include <errno.h>
#include <time.h>

#include "base/sha256.h"
#include "cli/commands.h"
#include "engine/jobs.h"
#include "report/baseline.h"
#include "report/folder.h"
#include "report/report.h"
#include "report/shard/shard.h"

static const char usage[] =
    "Usage: canrig run --rig FILE --target FILE [OPTION]... SUITE_OR_FOLDER...\n"
    "Flashes the target's image, runs the suites, and writes junit.xml, results.json, report.html and logs.\n"
    "A shipped rig, target or suite may be given by its name, such as bench, stm32f103 or core.\n\n"
    "  --rig FILE      the equipment\n"
    "  --target FILE   the board, its firmware, and what that promises\n"
    "  --image FILE    flash this ELF, HEX or BIN instead of the target's image\n"
    "  --out DIR       where the results go (default: a dated folder under reports/)\n"
    "  --seed N        for the bench and the timing of polls (default: 1)\n"
    "  --only GLOB     run only tests that match, by suite, name or suite/name; may be repeated\n"
    "  --require GLOB  exit 3 if a matching test is skipped; may be repeated\n"
    "  --repeat N      run each test N times; the worst verdict stands\n"
    "  --baseline DIR  compare with the results of an earlier run\n"
    "  --shard K/N     run the Kth of N parts of the tests; \"canrig merge\" joins the results\n"
    "  --jobs N        on the bench, run N tests at once, each on a fresh bench\n"
    "  --wait SECONDS  wait this long for equipment that another run holds (default: 0)\n\n"
    "Exit status: 0 all that ran passed; 1 the device failed a test; 2 bad arguments or files;\n"
    "3 the rig failed, the run was cut short, nothing reached a verdict, or a required test was skipped.\n";

struct patterns {
    const char **items;
    size_t count;
};

struct run_options {
    const char *rig, *target, *image, *out, *baseline, *shard;
    uint32_t seed, repeats, wait_s, jobs;
    struct patterns only, required;
    bool help;
};

static void add_pattern(struct arena *arena, struct patterns *patterns, const char *pattern)
{
    patterns->items = arena_grow(arena, patterns->items, patterns->count, sizeof pattern);
    patterns->items[patterns->count++] = pattern;
}

static bool parse_options(struct arena *arena, int argc, char **argv, struct run_options *chosen)
{
    static const struct option options[] = {
        {"rig", required_argument, NULL, 'r'},     {"target", required_argument, NULL, 't'},
        {"image", required_argument, NULL, 'i'},   {"out", required_argument, NULL, 'o'},
        {"seed", required_argument, NULL, 's'},    {"only", required_argument, NULL, 'O'},
        {"require", required_argument, NULL, 'R'}, {"repeat", required_argument, NULL, 'n'},
        {"wait", required_argument, NULL, 'w'},    {"baseline", required_argument, NULL, 'b'},
        {"shard", required_argument, NULL, 'S'},   {"jobs", required_argument, NULL, 'j'},
        {"help", no_argument, NULL, 'h'},          {NULL, 0, NULL, 0}};
    bool valid = true;
    for (int code = 0; valid && (code = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
        const char **text = code == 'r'   ? &chosen->rig
                            : code == 't' ? &chosen->target
                            : code == 'i' ? &chosen->image
                            : code == 'o' ? &chosen->out
                            : code == 'b' ? &chosen->baseline
                            : code == 'S' ? &chosen->shard
                                          : NULL;
        if (text != NULL) {
            *text = optarg;
        } else if (code == 's') {
            valid = parse_whole_number("run", "seed", optarg, 0, &chosen->seed);
        } else if (code == 'n') {
            valid = parse_whole_number("run", "repeat", optarg, 1, &chosen->repeats);
        } else if (code == 'w') {
            valid = parse_whole_number("run", "wait", optarg, 0, &chosen->wait_s);
        } else if (code == 'j') {
            valid = parse_whole_number("run", "jobs", optarg, 1, &chosen->jobs);
        } else if (code == 'O' || code == 'R') {
            add_pattern(arena, code == 'O' ? &chosen->only : &chosen->required, optarg);
        } else if (code == 'h') {
            chosen->help = true;
        } else {
            (void)refuse_option(code, argv, options);
            valid = false;
        }
    }
    return valid;
}

static bool matches_any(const struct test *test, struct patterns patterns)
{
    for (size_t i = 0; i < patterns.count; i++) {
        if (test_matches(test, patterns.items[i])) {
            return true;
        }
    }
    return false;
}

/* A pattern that matches nothing is most likely a misspelling, and would let a run pass without its test. */
static bool check_patterns(const struct tests *tests, struct patterns patterns, const char *option,
                           struct error *error)
{
    for (size_t i = 0; i < patterns.count; i++) {
        bool used = false;
        for (size_t j = 0; j < tests->count; j++) {
            used = used || test_matches(&tests->items[j], patterns.items[i]);
        }
        if (!used) {
            return error_set(
                error,
                "canrig run: %s \"%s\" matches no test; match a suite, a name or both, as in \"%s/%.12s*\"",
                option, patterns.items[i], tests->items[0].suite, tests->items[0].name);
        }
    }
    return true;
}

static bool select_tests(const struct run_options *options, struct tests *tests, struct error *error)
{
    if (!check_patterns(tests, options->only, "--only", error)) {
        return false;
    }
    size_t kept = 0;
    for (size_t i = 0; i < tests->count; i++) {
        if (options->only.count == 0 || matches_any(&tests->items[i], options->only)) {
            tests->items[i].required = matches_any(&tests->items[i], options->required);
            tests->items[kept++] = tests->items[i];
        }
    }
    tests->count = kept;
    return check_patterns(tests, options->required, "--require", error);
}

static bool load_files(struct reader *reader, const struct run_options *options, char *const *suites,
                       struct run_request *request)
{
    struct rig_file *rig = arena_array(reader->arena, 1, sizeof *rig);
    struct target *target = arena_array(reader->arena, 1, sizeof *target);
    request->rig = rig;
    request->target = target;
    rig_file_read(reader, named_load(reader->arena, NAMED_RIG, options->rig, reader->error), rig);
    if (!reader->failed) {
        target_read(reader, named_load(reader->arena, NAMED_TARGET, options->target, reader->error),
                    options->image, target);
    }
    if (!load_suites(reader, suites, target, &request->tests)) {
        return false;
    }
    /* The bench's board can be given any image before it starts. */
    const char *to_flash = rig->bench_command == NULL ? options->image : NULL;
    return check_can_flash(rig, options->rig, target, to_flash, reader->error) &&
           (options->jobs == 0 || jobs_check(options->jobs, rig, options->rig, reader->error)) &&
           select_tests(options, &request->tests, reader->error);
}

static void show_waiting(const struct error *holder)
{
    console_waiting(stdout, holder);
}

static void show_start(const struct run_result *run, size_t index)
{
    console_starting(stdout, run, index);
}

static bool show_and_save(const struct run_result *run, size_t index, struct error *error)
{
    /* Saved first, so that no verdict is shown that a kill could still lose. */
    const bool saved = report_folder_update(run, error);
    console_finished(stdout, run, index);
    return saved;
}

static enum exit_status run_with(struct arena *arena, const struct run_options *options, char *const *suites,
                                 const json_t *baseline)
{
    struct error error;
    struct reader reader = {.arena = arena, .error = &error};
    struct run_request request = {.repeats = options->repeats,
                                  .wait_ns = options->wait_s * SECOND_NS,
                                  .listener = {show_waiting, show_start, show_and_save}};
    struct shard shard = {0, 0, NULL};
    if ((options->shard != NULL && !shard_parse(options->shard, &shard, &error)) ||
        !load_files(&reader, options, suites, &request) ||
        !shard_select(&shard, &request, options->seed, &error)) {
        return refuse("%s", error.text);
    }
    struct run_result run = {
        .rig_name = request.rig->name,
        .target_name = request.target->name,
        .rig_path = options->rig,
        .target_path = options->target,
        .image_path = request.target->image.path,
        .image_sha256 = sha256_of_file(arena, request.target->image.path),
        .invocation = {program_invocation_name, options->image, options->repeats, options->jobs > 0},
        .bitrate = request.target->bitrate,
        .seed = options->seed,
        .on_bench = request.rig->bench_command != NULL,
        .started_s = time(NULL)};
    run_list_tests(arena, &request.tests, &run);
    run.folder = report_folder_create(arena, options->out, run.started_s, &error);
    if (run.folder == NULL || !report_folder_update(&run, &error) ||
        !shard_save(&shard, run.folder, false, &error)) {
        json_decref(shard.manifest);
        return refuse("%s", error.text);
    }
    request.interrupted = catch_signals();
    console_heading(stdout, &run);
    struct jobs jobs = {.count = options->jobs};
    if (jobs.count > 0) {
        jobs_run(arena, &jobs, &request, &run);
    } else {
        run_tests(arena, &request, &run);
    }
    if (baseline != NULL) {
        baseline_compare(arena, baseline, &run);
    }
    if (!report_folder_update(&run, &error) || !shard_save(&shard, run.folder, true, &error)) {
        run.trouble = error.text;
    }
    console_summary(stdout, &run);
    const enum exit_status status = run_exit_status(&run);
    jobs_release(&jobs);
    json_decref(shard.manifest);
    return status;
}

enum exit_status command_run(int argc, char **argv)
{
    struct arena arena = {NULL};
    struct run_options options = {.seed = 1, .repeats = 1};
    enum exit_status status = EXIT_BAD_INPUT;
    if (!parse_options(&arena, argc, argv, &options)) {
        status = EXIT_BAD_INPUT;
    } else if (options.help) {
        (void)fputs(usage, stdout);
        status = EXIT_PASSED;
    } else if (options.rig == NULL || options.target == NULL || optind == argc) {
        status = refuse("canrig run: %s is missing; write, for example: canrig run --rig bench "
                        "--target stm32f103 core",
                        options.rig == NULL      ? "--rig"
                        : options.target == NULL ? "--target"
                                                 : "a suite");
    } else {
        /* Read first: it may be the folder, or the link, that this run is about to replace. */
        struct error error;
        json_t *baseline = options.baseline != NULL ? baseline_load(options.baseline, &error) : NULL;
        status = options.baseline != NULL && baseline == NULL
                     ? refuse("%s", error.text)
                     : run_with(&arena, &options, argv + optind, baseline);
        json_decref(baseline);
    }
    arena_release(&arena);
    return status;
}
