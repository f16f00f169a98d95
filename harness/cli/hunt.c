/* canrig hunt */
#include <fnmatch.h>
#include <string.h>

#include "base/files.h"
#include "base/text.h"
#include "cli/trial_arguments.h"
#include "field/hunt/schedule.h"

#define LEAST_SHRINK_NS (60 * SECOND_NS)

static const char usage[] = "Usage: canrig hunt --rig FILE --target FILE [OPTION]... --for TIME --out DIR\n"
                            "Runs random schedules of faults and traffic against the target's promises, and "
                            "shrinks what fails.\n\n" //
    TRIAL_OPTIONS_USAGE "  --for TIME      start no schedule after this long\n"
                            "  --schedules N   or after so many\n"
                            "  --findings N    or after so many different failures\n"
                            "  --out DIR       gets finding-N.yaml, and the schedule that each came from\n\n"
                            "Exit status: 0 nothing was found; 1 something was; 2 bad arguments or files;\n"
                            "3 the rig failed, the hunt was cut short, or no more than half of the schedules "
                            "reached a verdict.\n";

struct hunt {
    struct arena *arena;
    const struct trial_options *options;
    struct trials trials;
    struct shrink_request request;
    uint32_t schedules, verdicts[VERDICT_COUNT];
    struct trial *found; /* one of each kind */
    uint32_t findings;
    int64_t rig_time_ns;
};

static void keep_quiet(const char *progress)
{
    (void)progress;
}

static bool is_new(struct hunt *hunt, const struct trial *trial)
{
    for (uint32_t i = 0; i < hunt->findings; i++) {
        if (trials_fail_alike(trial, &hunt->found[i])) {
            return false;
        }
    }
    hunt->found = arena_grow(hunt->arena, hunt->found, hunt->findings, sizeof *trial);
    hunt->found[hunt->findings++] = *trial;
    return true;
}

static void report_finding(struct hunt *hunt, const struct schedule *schedule, const struct test *test,
                           const struct trial *trial)
{
    const char *stem = arena_format(hunt->arena, "%s/finding-%u", hunt->options->out, hunt->findings);
    const char *whole = arena_format(hunt->arena, "%s.schedule.yaml", stem);
    print_line("FAIL schedule %u: %s", schedule->number, trial->reason.text);
    if (!schedule_save(schedule, whole, &hunt->request.inputs, &hunt->trials.trouble)) {
        return;
    }
    struct shrink_request request = hunt->request;
    request.test = test;
    request.out_path = arena_format(hunt->arena, "%s.yaml", stem);
    request.tell = keep_quiet;
    request.deadline_ns = later_of(request.deadline_ns, wall_now_ns() + LEAST_SHRINK_NS);
    const struct shrink_result result = shrink_test(&hunt->trials, &request);
    if (result.end == SHRINK_CONFIRMED || result.end == SHRINK_UNCONFIRMED) {
        print_shrunk(request.out_path, &result);
    }
    if (result.end != SHRINK_CONFIRMED) {
        static const char *const problems[] = {[SHRINK_UNCONFIRMED] = "That is not confirmed",
                                               [SHRINK_NO_FAILURE] = "It did not fail again",
                                               [SHRINK_GOOD_FAILS] = "The good image does not pass either",
                                               [SHRINK_BAD_FILE] = "It could not be shrunk"};
        print_line("%s: %s. The whole schedule is %s.", problems[result.end], result.reason.text, whole);
    }
}

/* Each schedule is run from a file, so that one which takes the host down with it can be run again. */
static void run_schedule(struct hunt *hunt, const char *path)
{
    struct trials *trials = &hunt->trials;
    const struct schedule schedule = {hunt->request.target, trials->session->abilities, hunt->options->seed,
                                      hunt->schedules + 1};
    struct arena scratch = {NULL};
    struct error error;
    struct reader reader = {.arena = &scratch, .error = &error};
    struct tests tests = {NULL, 0, 0};
    if (schedule_save(&schedule, path, &hunt->request.inputs, &trials->trouble)) {
        suite_read(&reader, document_load(&scratch, path, &error), schedule.target, &tests);
        const struct trial trial = reader.failed ? (struct trial){.verdict = VERDICT_SKIP, .reason = error}
                                                 : trials_run(trials, &tests.items[0], 0);
        hunt->schedules++;
        hunt->rig_time_ns += trial.duration_ns;
        if (++hunt->verdicts[trial.verdict] <= 3 && trial.verdict > VERDICT_FAIL && trials_go_on(trials)) {
            print_line("No verdict on schedule %u: %s", schedule.number, trial.reason.text);
        }
        if (trial.verdict == VERDICT_FAIL && is_new(hunt, &trial)) {
            report_finding(hunt, &schedule, &tests.items[0], &trial);
        }
    }
    arena_release(&scratch);
}

static enum exit_status conclude(const struct hunt *hunt)
{
    const uint32_t *verdicts = hunt->verdicts;
    if (!trials_go_on(&hunt->trials)) {
        print_line("The hunt was cut short: %s", hunt->trials.trouble.text);
    }
    print_line("%u finding%s in %u schedule%s: %u passed, %u failed, %u without a verdict (%.1f s on the "
               "rig, seed %u)",
               hunt->findings, hunt->findings == 1 ? "" : "s", hunt->schedules,
               hunt->schedules == 1 ? "" : "s", verdicts[VERDICT_PASS], verdicts[VERDICT_FAIL],
               verdicts[VERDICT_ERROR] + verdicts[VERDICT_SKIP], (double)hunt->rig_time_ns / 1e9,
               hunt->options->seed);
    if (hunt->findings > 0) {
        return EXIT_DEVICE_FAILED;
    }
    return trials_go_on(&hunt->trials) && verdicts[VERDICT_PASS] > hunt->schedules / 2 ? EXIT_PASSED
                                                                                       : EXIT_RIG_FAILED;
}

/* Findings are the work of hours, and any that is left would be replaced or mix with the new ones. */
static bool check_out(struct arena *arena, const char *out, const char *last_schedule, struct error *error)
{
    for (const char **path = folder_yaml_files(arena, out); *path != NULL; path++) {
        if (fnmatch("finding-[0-9]*", basename(*path), 0) == 0) {
            return error_set(
                error, "canrig hunt: %s holds the findings of an earlier hunt; give another --out", out);
        }
    }
    return !is_users_file(last_schedule, "# Written by \"canrig hunt\".") ||
           error_set(error, "%s: this hunt would replace that file; give another --out", last_schedule);
}

static enum exit_status hunt_with(struct arena *arena, const struct trial_options *options)
{
    struct error error;
    struct reader reader = {.arena = arena, .error = &error};
    struct hunt hunt = {.arena = arena, .options = options};
    if (!trial_files_load(&reader, options, &hunt.trials, &hunt.request)) {
        return refuse("%s", error.text);
    }
    if (!schedule_is_possible(hunt.request.target)) {
        return refuse(
            "%s promises nothing that a hunt could test; declare \"sends\", or \"answers\" with \"within\"",
            options->target);
    }
    const char *path = arena_format(arena, "%s/last-schedule.yaml", options->out);
    if (!check_out(arena, options->out, path, &error) || !folder_create(options->out, &error)) {
        return refuse("%s", error.text);
    }
    hunt.trials.interrupted = catch_signals();
    while (hunt.schedules < options->schedules && hunt.findings < options->findings &&
           wall_now_ns() < hunt.request.deadline_ns && trials_use(&hunt.trials, hunt.request.target)) {
        run_schedule(&hunt, path);
    }
    trials_close(&hunt.trials);
    return conclude(&hunt);
}

enum exit_status command_hunt(int argc, char **argv)
{
    static const struct option options[] = {TRIAL_OPTIONS,
                                            {"schedules", required_argument, NULL, 'S'},
                                            {"findings", required_argument, NULL, 'F'},
                                            {NULL, 0, NULL, 0}};
    struct trial_options chosen;
    if (!trial_options_parse(argc, argv, options, &chosen)) {
        return EXIT_BAD_INPUT;
    }
    if (chosen.help) {
        (void)fputs(usage, stdout);
        return EXIT_PASSED;
    }
    if (chosen.rig == NULL || chosen.target == NULL || chosen.out == NULL || chosen.duration_ns == 0 ||
        optind != argc) {
        return refuse(
            "canrig hunt: give --rig, --target, --for and --out, and no suite; see \"canrig hunt --help\"");
    }
    struct arena arena = {NULL};
    const enum exit_status status = hunt_with(&arena, &chosen);
    arena_release(&arena);
    return status;
}
