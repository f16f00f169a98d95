/* canrig doctor */
#include <stdio.h>
#include <string.h>

#include "base/files.h"
#include "cli/commands.h"
#include "cli/doctor_report.h"
#include "cli/draft_arguments.h"
#include "cli/image_fit.h"
#include "doctor/doctor.h"
#include "engine/plan/suite.h"
#include "report/reason.h"

static const char usage[] =
    "Usage: canrig doctor --rig FILE [--target FILE | --board NAME] [--report FILE] [SUITE_OR_FOLDER]...\n"
    "Checks and measures a rig, finds the bus's bit rate by listening, and lists the tests that can be "
    "decided\n"
    "(of the core suites, unless others are named). It neither flashes nor resets the board.\n"
    "Without a target, the chip is the one that --board names, or else an STM32F103.\n"
    "--report writes a text file with all that is needed to help with a rig that does not work.\n"
    "Exit status: 0 no problem; 2 bad arguments or files; 3 the rig has a problem.\n";

struct doctor_options {
    const char *rig, *target, *board, *report;
    char *const *suites;
};

/* What each test lacks, or NULL. Without a target only the rig is held against them. */
static const char **find_lacks(struct reader *reader, const struct tests *tests, const struct target *target,
                               uint64_t abilities)
{
    const char **lacks = arena_array(reader->arena, tests->count, sizeof *lacks);
    abilities |= target == NULL && (abilities & ABLE(PROBE)) ? ABLE(SYMBOLS) | ABLE(LOOP_COUNTER) : 0;
    for (size_t i = 0; i < tests->count; i++) {
        const struct plan plan = test_plan(reader, &tests->items[i], target, abilities);
        const struct finding lack = demands_finding(&plan.demands, abilities);
        lacks[i] = demands_are_met(&plan.demands, abilities)
                       ? NULL
                       : arena_text(reader->arena, reason_lack(&lack).text);
    }
    return lacks;
}

static bool lack_alike(const char *a, const char *b)
{
    return a == NULL || b == NULL ? a == b : strcmp(a, b) == 0;
}

static size_t show_tests(const struct tests *tests, const char *const *lacks, const char *lack, bool print)
{
    size_t count = 0;
    for (size_t i = 0; i < tests->count; i++) {
        count += lack_alike(lacks[i], lack);
        if (print && lack_alike(lacks[i], lack)) {
            (void)printf("  %s / %s\n", tests->items[i].suite, tests->items[i].name);
        }
    }
    return count;
}

static void show_coverage(const struct tests *tests, const char *const *lacks, bool has_target,
                          bool software_stamps)
{
    (void)printf("\n%s can decide %zu of %zu tests:\n",
                 has_target ? "This rig and target" : "With a full target file, this rig",
                 show_tests(tests, lacks, NULL, false), tests->count);
    (void)show_tests(tests, lacks, NULL, true);
    if (software_stamps) {
        (void)puts("Of those, tests that time frames need an adapter with hardware time stamps, and may be "
                   "skipped.");
    }
    for (size_t i = 0; i < tests->count; i++) {
        const struct tests earlier = {.items = tests->items, .count = i};
        if (lacks[i] != NULL && show_tests(&earlier, lacks, lacks[i], false) == 0) {
            (void)printf("\nAdd %s, for:\n", lacks[i]);
            (void)show_tests(tests, lacks, lacks[i], true);
        }
    }
}

static enum exit_status doctor_with(struct arena *arena, const struct doctor_options *options)
{
    struct error error;
    struct reader reader = {.arena = arena, .error = &error};
    struct rig_file rig;
    struct target target;
    struct tests tests = {0};
    const struct target *given = options->target != NULL ? &target : NULL;
    const struct node *rig_root = named_load(arena, NAMED_RIG, options->rig, &error);
    rig_file_read(&reader, rig_root, &rig);
    if (!reader.failed) {
        target_read(&reader,
                    given != NULL
                        ? named_load(arena, NAMED_TARGET, options->target, &error)
                        : draft_of_board(arena, options->board != NULL ? options->board : "stm32f103"),
                    NULL, &target);
    }
    char *const core[] = {arena_text(arena, path_shipped(arena, "suites/core")), NULL};
    if (!load_suites(&reader, options->suites[0] != NULL ? options->suites : core, given, &tests) ||
        (given != NULL && !images_check(&rig, options->rig, &target, &error))) {
        return refuse("%s", error.text);
    }
    if (options->report != NULL && is_users_file(options->report, DOCTOR_REPORT_HEADING)) {
        return refuse("%s is there already, and is no report of the doctor's; give --report another name",
                      options->report);
    }
    struct checkup checkup;
    doctor_examine(arena, &(struct checkup_request){&rig, &target, given == NULL, catch_signals()}, &checkup);
    const size_t problems = doctor_print_findings(stdout, &checkup);
    if (checkup.lines[CHECK_ADAPTER].kind == CHECKUP_GOOD) {
        show_coverage(&tests, find_lacks(&reader, &tests, given, checkup.abilities), given != NULL,
                      checkup.software_stamps);
    }
    if (problems > 0) {
        (void)printf("\n%zu problem%s to mend, marked above.\n", problems, problems == 1 ? "" : "s");
    }
    const struct doctor_report report = {&checkup, &rig, &target, rig_root->file,
                                         given != NULL ? target.document->file : NULL};
    if (options->report != NULL && !doctor_report_save(options->report, &report, &error)) {
        return refuse("%s", error.text);
    }
    return problems > 0 ? EXIT_RIG_FAILED : EXIT_PASSED;
}

static const char **value_of_option(struct doctor_options *options, int code)
{
    switch (code) {
    case 'r':
        return &options->rig;
    case 't':
        return &options->target;
    case 'b':
        return &options->board;
    case 'p':
        return &options->report;
    default:
        return NULL;
    }
}

enum exit_status command_doctor(int argc, char **argv)
{
    static const struct option options[] = {
        {"rig", required_argument, NULL, 'r'},   {"target", required_argument, NULL, 't'},
        {"board", required_argument, NULL, 'b'}, {"report", required_argument, NULL, 'p'},
        {"help", no_argument, NULL, 'h'},        {NULL, 0, NULL, 0}};
    struct doctor_options chosen = {.rig = NULL};
    for (int code = 0; (code = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
        if (code == 'h') {
            (void)fputs(usage, stdout);
            return EXIT_PASSED;
        }
        const char **value = value_of_option(&chosen, code);
        if (value == NULL) {
            return refuse_option(code, argv, options);
        }
        *value = optarg;
    }
    if (chosen.target != NULL && chosen.board != NULL) {
        return refuse("canrig doctor: the target names the board; give either --target or --board");
    }
    chosen.suites = argv + optind;
    struct arena arena = {NULL};
    const enum exit_status status =
        chosen.rig != NULL ? doctor_with(&arena, &chosen)
                           : refuse("canrig doctor: --rig is missing; start from one of the files in %s/",
                                    path_shipped(&arena, "fixtures/rigs"));
    arena_release(&arena);
    return status;
}
