/* canrig run */
#include <errno.h>
#include <string.h>
#include <time.h>

#include "base/sha256.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/draft_arguments.h"
#include "cli/result_arguments.h"
#include "cli/run_discovery.h"
#include "engine/jobs.h"
#include "report/baseline.h"
#include "report/dbc_text.h"
#include "report/folder.h"
#include "report/report.h"
#include "report/shard/shard.h"

static const char usage[] =
    "Usage: canrig run --rig FILE --target FILE [OPTION]... SUITE_OR_FOLDER...\n"
    "       canrig run --rig FILE --board NAME [--image FILE] [OPTION]... SUITE_OR_FOLDER...\n"
    "Flashes the target's image, runs the suites, and writes junit.xml, results.json, report.html and logs.\n"
    "A shipped rig, target or suite may be given by its name, such as bench, stm32f103 or core.\n\n"
    "  --rig FILE      the equipment\n"
    "  --target FILE   the board, its firmware, and what that promises\n"
    "  --board NAME    without a target file: observe the board first, and save target.yaml with the "
    "results\n"
    "  --crystal 8MHz  that board's crystal\n"
    "  --draft FILE    what observing cannot tell, such as a bootloader or start-up frames\n"
    "  --image FILE    flash this ELF, HEX or BIN instead of the target's image\n"
    "  --out DIR       where the results go (default: a dated folder under reports/)\n"
    "  --seed N        for the bench and the timing of polls (default: 1)\n"
    "  --only GLOB     run only tests that match, by suite, name or suite/name; may be repeated\n"
    "  --require GLOB  exit 3 if a matching test is skipped; may be repeated\n"
    "  --repeat N      run each test N times; the worst verdict stands\n"
    "  --baseline DIR  compare with an earlier run, given as its folder or its results.json\n"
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
    struct draft_options draft;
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
    static const struct option options[] = {{"rig", required_argument, NULL, 'r'},
                                            {"target", required_argument, NULL, 't'},
                                            {"image", required_argument, NULL, 'i'},
                                            {"out", required_argument, NULL, 'o'},
                                            {"seed", required_argument, NULL, 's'},
                                            {"only", required_argument, NULL, 'O'},
                                            {"require", required_argument, NULL, 'R'},
                                            {"repeat", required_argument, NULL, 'n'},
                                            {"wait", required_argument, NULL, 'w'},
                                            {"baseline", required_argument, NULL, 'b'},
                                            {"shard", required_argument, NULL, 'S'},
                                            {"jobs", required_argument, NULL, 'j'},
                                            {"board", required_argument, NULL, 'B'},
                                            {"crystal", required_argument, NULL, 'c'},
                                            {"draft", required_argument, NULL, 'd'},
                                            {"help", no_argument, NULL, 'h'},
                                            {NULL, 0, NULL, 0}};
    bool valid = true;
    for (int code = 0; valid && (code = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
        const char **text = code == 'r'   ? &chosen->rig
                            : code == 't' ? &chosen->target
                            : code == 'i' ? &chosen->image
                            : code == 'o' ? &chosen->out
                            : code == 'b' ? &chosen->baseline
                            : code == 'S' ? &chosen->shard
                            : code == 'B' ? &chosen->draft.board
                            : code == 'c' ? &chosen->draft.crystal
                            : code == 'd' ? &chosen->draft.file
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
    chosen->draft.image = chosen->image;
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

/* What a run is made of. A discovery replaces its target, and then all that follows from that. */
struct setup {
    const struct run_options *options;
    char *const *suites;
    struct rig_file rig;
    struct draft draft;
    struct target target;
    struct run_request request;
    struct selection selection;
    struct shard shard;
    struct run_result run;
};

static bool discovers(const struct run_options *options)
{
    return options->draft.board != NULL || options->draft.file != NULL;
}

static struct tests copy_of(struct arena *arena, const struct tests *tests)
{
    struct tests copy = *tests;
    copy.items = arena_array(arena, tests->count, sizeof *copy.items);
    memcpy(copy.items, tests->items, tests->count * sizeof *copy.items);
    return copy;
}

static bool load_tests(struct reader *reader, struct setup *setup)
{
    struct run_request *request = &setup->request;
    request->tests = (struct tests){.count = 0};
    json_decref(setup->shard.manifest);
    setup->shard.manifest = NULL;
    if (!load_suites(reader, setup->suites, &setup->target, &request->tests)) {
        return false;
    }
    setup->selection.loaded = copy_of(reader->arena, &request->tests);
    if (!select_tests(setup->options, &request->tests, reader->error)) {
        return false;
    }
    setup->selection.chosen = copy_of(reader->arena, &request->tests);
    if (!shard_select(&setup->shard, request, setup->options->seed, reader->error)) {
        return false;
    }
    setup->run.bitrate = setup->target.bitrate;
    run_list_tests(reader->arena, &request->tests, &setup->run);
    return true;
}

static bool load_files(struct reader *reader, struct setup *setup)
{
    const struct run_options *options = setup->options;
    const struct rig_file *rig = &setup->rig;
    rig_file_read(reader, named_load(reader->arena, NAMED_RIG, options->rig, reader->error), &setup->rig);
    if (discovers(options)) {
        draft_load(reader, &options->draft, rig, &setup->draft);
        setup->target = setup->draft.target;
    } else if (!reader->failed) {
        target_read(reader, named_load(reader->arena, NAMED_TARGET, options->target, reader->error),
                    options->image, &setup->target);
    }
    /* The bench's board can be given any image before it starts. */
    const char *to_flash = rig->bench_command == NULL ? options->image : NULL;
    return !reader->failed && check_can_flash(rig, options->rig, &setup->target, to_flash, reader->error) &&
           (options->jobs == 0 || jobs_check(options->jobs, rig, options->rig, reader->error)) &&
           load_tests(reader, setup);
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
    /* A listener has no state of its own, and a process makes one run. */
    static struct pace pace;
    /* Saved first, so that a short run shows no verdict that a kill could still lose. */
    const bool saved = report_folder_update(run, pace_after_test(&pace, run, index), error);
    console_finished(stdout, run, index);
    return saved;
}

/* From here on the folder holds true results, whatever becomes of the run. */
static bool open_folder(struct arena *arena, struct setup *setup, struct error *error)
{
    const struct run_options *options = setup->options;
    struct run_result *run = &setup->run;
    run->rig_name = setup->rig.name;
    run->target_name = setup->target.name;
    run->image_path = setup->target.image.path;
    run->image_sha256 = sha256_of_file(arena, run->image_path);
    run->on_bench = setup->rig.bench_command != NULL;
    const char **logs = arena_array(arena, run->test_count + 1, sizeof *logs);
    for (size_t i = 0; i < run->test_count; i++) {
        logs[i] = run_log_name(arena, &run->tests[i], setup->request.tests.items[i].number);
    }
    run->folder = report_folder_create(arena, options->out, run->started_s,
                                       (struct outputs){logs, setup->shard.count > 0}, error);
    if (run->folder != NULL && discovers(options)) {
        run->target_path = arena_format(arena, "%s/target.yaml", run->folder);
        if (!discovery_save(arena, run->target_path, &setup->draft, &(struct discovery){.finding = NULL},
                            error)) {
            return false;
        }
    }
    return run->folder != NULL && report_folder_update(run, REWRITE_ALL, error) &&
           shard_save(&setup->shard, run->folder, false, error);
}

/* The tests get their target from the saved file, so that --target gives the same run again. */
static bool discover_target(struct reader *reader, struct setup *setup, struct discovery *found)
{
    const char *path = setup->run.target_path;
    (void)puts("Observing the board, as there is no target file.");
    (void)fflush(stdout);
    if (!discover(reader->arena, &setup->request, setup->draft.declares_bitrate ? RATE_HOLD : RATE_FIND,
                  found, reader->error) ||
        !discovery_save(reader->arena, path, &setup->draft, found, reader->error)) {
        return false;
    }
    char *printable = arena_text(reader->arena, path);
    text_make_printable(printable);
    (void)printf("What it found is in %s. Check that against your design.\n", printable);
    target_read(reader, document_load(reader->arena, path, reader->error), NULL, &setup->target);
    return load_tests(reader, setup) && shard_save(&setup->shard, setup->run.folder, false, reader->error);
}

/* Notices come at the end, which is too late to learn what the board will be sent. */
static void tell_of_database(struct arena *arena, const struct dbc_node *node, struct run_result *run)
{
    const char *sending = dbc_sending_sentence(arena, node);
    if (sending != NULL) {
        (void)printf("From the DBC file: %s.\n", sending);
        (void)fflush(stdout);
    }
    for (const char **sentence = dbc_sentences(arena, node); *sentence != NULL; sentence++) {
        run_notice_once(arena, run, *sentence);
    }
}

static void judge(struct reader *reader, struct setup *setup, struct jobs *jobs)
{
    struct arena *arena = reader->arena;
    struct run_result *run = &setup->run;
    struct discovery found = {.finding = NULL};
    const int64_t start_ns = wall_now_ns();
    const bool has_target = !discovers(setup->options) || discover_target(reader, setup, &found);
    run->wall_time_ns = wall_now_ns() - start_ns;
    if (!has_target) {
        text_make_printable(reader->error->text);
        run->trouble = arena_text(arena, reader->error->text);
        run_leave_out(arena, run, 0);
        return;
    }
    console_heading(stdout, run);
    tell_of_database(arena, &setup->target.dbc_node, run);
    if (found.finding != NULL) {
        discovery_report_finding(arena, &setup->request, &found, run);
    } else if (jobs->count > 0) {
        jobs_run(arena, jobs, &setup->request, run);
    } else {
        run_tests(arena, &setup->request, run);
    }
}

static enum exit_status run_with(struct arena *arena, const struct run_options *options, char *const *suites,
                                 const json_t *baseline)
{
    struct error error;
    struct reader reader = {.arena = arena, .error = &error};
    struct setup setup = {
        .options = options,
        .suites = suites,
        .request = {.rig = &setup.rig,
                    .target = &setup.target,
                    .repeats = options->repeats,
                    .wait_ns = options->wait_s * SECOND_NS,
                    .listener = {show_waiting, show_start, show_and_save}},
        .run = {.rig_path = options->rig,
                .target_path = options->target,
                .invocation = {program_invocation_name, options->image, options->repeats, options->jobs > 0},
                .seed = options->seed,
                .started_s = time(NULL)}};
    struct run_result *run = &setup.run;
    if ((options->shard != NULL && !shard_parse(options->shard, &setup.shard, &error)) ||
        !load_files(&reader, &setup) || !open_folder(arena, &setup, &error)) {
        json_decref(setup.shard.manifest);
        return refuse("%s", error.text);
    }
    setup.request.interrupted = catch_signals();
    struct jobs jobs = {.count = options->jobs};
    judge(&reader, &setup, &jobs);
    if (baseline != NULL) {
        baseline_compare(arena, baseline, &setup.selection, run);
    }
    if (!report_folder_update(run, REWRITE_ALL, &error) ||
        !shard_save(&setup.shard, run->folder, true, &error)) {
        run->trouble = error.text;
    }
    console_summary(stdout, run);
    const enum exit_status status = run_exit_status(run);
    jobs_release(&jobs);
    json_decref(setup.shard.manifest);
    return status;
}

/* Explains what is wrong itself. */
static bool options_agree(const struct run_options *options, bool has_suite)
{
    const char *missing = NULL;
    if (options->target != NULL && (discovers(options) || options->draft.crystal != NULL)) {
        (void)refuse("canrig run: --board, --crystal and --draft stand in for a target file; leave them "
                     "out, or --target");
        return false;
    }
    if (options->rig == NULL) {
        missing = "--rig";
    } else if (options->target == NULL && !discovers(options)) {
        missing = "--target (or --board)";
    } else if (!has_suite) {
        missing = "a suite";
    }
    if (missing != NULL) {
        (void)refuse(
            "canrig run: %s is missing; write, for example: canrig run --rig bench --target stm32f103 core",
            missing);
    }
    return missing == NULL;
}

enum exit_status command_run(int argc, char **argv)
{
    struct arena arena = {NULL};
    struct run_options options = {.seed = 1, .repeats = 1};
    const char *out = find_out_option(argc, argv);
    const bool parsed = parse_options(&arena, argc, argv, &options);
    enum exit_status status = EXIT_BAD_INPUT;
    if (parsed && options.help) {
        (void)fputs(usage, stdout);
        status = EXIT_PASSED;
    } else {
        json_t *baseline = NULL;
        const bool valid =
            parsed && options_agree(&options, optind < argc) && load_baseline(options.baseline, &baseline);
        if (withdraw_results(out) && valid) {
            status = run_with(&arena, &options, argv + optind, baseline);
        }
        json_decref(baseline);
    }
    arena_release(&arena);
    return status;
}
