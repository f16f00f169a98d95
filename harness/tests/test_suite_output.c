/* A suite and its frames change together or not at all, and nothing else is harmed. */
#include <ftw.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/files.h"
#include "field/repro/repro.h"
#include "field/shrink/draft.h"
#include "tests/support.h"

#define TARGET "--target $BUILD/firmware/stm32f103.yaml "
#define REPRO "$CANRIG repro " TARGET "--out $T/o/repro.yaml "
#define ON_BENCH                                                                                             \
    "--rig fixtures/rigs/bench.yaml " TARGET                                                                 \
    "--image $BUILD/firmware/stm32f103.never-recovers.elf --repeat 1 "
#define FAILING_STEPS "fault: tx-open, wait: 40ms, clear: tx-open, expect: {frames: {min: 4}, within: 100ms}"
#define FRAMES "$T/o/repro.yaml.frames"

/* Frames of another node, evenly spread. */
static void write_log(const char *name, uint32_t frames, uint32_t every_us, const char *frame)
{
    FILE *out = fopen(scratch_path(name), "we");
    assert_non_null(out);
    for (uint64_t time_us = 0; time_us < (uint64_t)frames * every_us; time_us += every_us) {
        (void)fprintf(out, "(%u.%06u) can0 %s\n", (uint32_t)(time_us / 1000000),
                      (uint32_t)(time_us % 1000000), frame);
    }
    assert_int_equal(fclose(out), 0);
}

static const char *write_suite(const char *name, const char *steps)
{
    return scratch_write(
        name, arena_format(&test_arena, "format: 1\nsuite: s\ntests:\n- name: t\n  steps: [%s]\n", steps));
}

static const char *output_of(const char *command)
{
    const struct outcome outcome = shell("%s", command);
    assert_outcome(outcome, 0, "");
    return outcome.output;
}

/* Every name under $T/o, and each file's content. */
static const char *everything(void)
{
    return output_of("cd $T/o && find . | sort && find . -type f | sort | xargs -r cksum");
}

/* The suite's text, and that of the files which it names. */
static const char *suite_with_frames(void)
{
    return output_of("cd $T/o && cat repro.yaml $(grep -o 'repro.yaml.frames/[^\"]*' repro.yaml) | cksum");
}

static void start_empty(void)
{
    (void)output_of("rm -rf $T/o && mkdir $T/o");
}

static void start_from_release(void)
{
    start_empty();
    (void)output_of("cp -r harness/tests/released/repro.yaml* $T/o");
}

static void start_from_other_log(void)
{
    start_empty();
    (void)output_of(REPRO "$T/other.log");
}

static void (*const starts[])(void) = {start_from_release, start_from_other_log};

static int start(void **state)
{
    const int status = support_start(state);
    write_log("new.log", 300, 100000, "200#01");
    write_log("other.log", 500, 100000, "200#02");
    write_log("short.log", 10, 100000, "200#03");
    return status;
}

/* These run in a child, and end it. */

static void run_repro(void)
{
    /* LeakSanitizer cannot work in a process that is traced. */
    (void)setenv("ASAN_OPTIONS", "detect_leaks=0", 1);
    (void)execl("/bin/sh", "sh", "-c", "exec " REPRO "$T/new.log >/dev/null 2>&1", NULL);
    _exit(EXIT_FAILURE);
}

static bool save_shrunk(const char *suite_path, const char *out_path)
{
    struct error error;
    struct reader reader = {.arena = &test_arena, .error = &error};
    struct target target;
    struct tests tests = {NULL, 0, 0};
    target_read(&reader, document_load(&test_arena, build_path("firmware/stm32f103.yaml"), &error), NULL,
                &target);
    suite_read(&reader, document_load(&test_arena, suite_path, &error), &target, &tests);
    if (reader.failed) {
        return false;
    }
    const struct draft draft = draft_from(&reader, tests.items, &target, UINT32_MAX);
    size_t steps = 0;
    return draft_save(&draft, out_path, &(struct file_set){.arena = &test_arena},
                      "Written by \"canrig shrink\".", &steps, &error);
}

/* What shrink and hunt do with their result. */
static void run_shrink_save(void)
{
    (void)signal(SIGXFSZ, SIG_IGN);
    const char *suite = write_suite(
        "two.yaml",
        "replay: {log: new.log, to: 12s}, replay: {log: new.log, from: 12s}, expect: {resets: 0}");
    _exit(save_shrunk(suite, scratch_path("o/repro.yaml")) ? EXIT_PASSED : EXIT_BAD_INPUT);
}

static void (*const writers[])(void) = {run_repro, run_shrink_save};

static int run_with_file_limit(void (*writer)(void), rlim_t limit_bytes)
{
    const pid_t child = fork();
    if (child == 0) {
        struct rlimit limit;
        (void)getrlimit(RLIMIT_FSIZE, &limit);
        limit.rlim_cur = limit_bytes < limit.rlim_cur ? limit_bytes : limit.rlim_cur;
        (void)setrlimit(RLIMIT_FSIZE, &limit);
        writer();
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFEXITED(status));
    return WEXITSTATUS(status);
}

static void run_to_end(void (*writer)(void))
{
    assert_int_equal(run_with_file_limit(writer, RLIM_INFINITY), EXIT_PASSED);
}

static uint64_t fingerprint;

static int add_to_fingerprint(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)kind;
    (void)place;
    for (; *path != '\0'; path++) {
        fingerprint = 31 * fingerprint + (uint8_t)*path;
    }
    fingerprint += (uint64_t)status->st_size;
    return 0;
}

static bool folder_has_changed(const char *folder)
{
    const uint64_t before = fingerprint;
    fingerprint = 0;
    assert_int_equal(nftw(folder, add_to_fingerprint, 4, FTW_PHYS), 0);
    return fingerprint != before;
}

struct ending {
    bool was_signalled; /* false if the writer made fewer changes */
    int status;         /* as from waitpid */
};

/* Stops the writer at each system call, and sends the signal right after its Nth change under $T/o. */
static struct ending signal_after_change(void (*writer)(void), uint32_t change, int number)
{
    const char *folder = scratch_path("o");
    (void)folder_has_changed(folder);
    const pid_t child = fork();
    if (child == 0) {
        if (ptrace(PTRACE_TRACEME, 0, NULL, NULL) != 0) {
            _exit(EXIT_FAILURE);
        }
        (void)raise(SIGSTOP);
        writer();
    }
    struct ending ending = {false, 0};
    assert_int_equal(waitpid(child, &ending.status, 0), child);
    if (!WIFSTOPPED(ending.status)) {
        print_message("this host does not allow ptrace\n");
        skip();
    }
    for (uint32_t changes = 0; WIFSTOPPED(ending.status);) {
        if (folder_has_changed(folder) && ++changes == change) {
            assert_int_equal(kill(child, number), 0);
            ending.was_signalled = true;
        }
        (void)ptrace(ending.was_signalled ? PTRACE_DETACH : PTRACE_SYSCALL, child, NULL, NULL);
        assert_int_equal(waitpid(child, &ending.status, 0), child);
    }
    return ending;
}

static void kill_after_each_change(void (*begin)(void), void (*writer)(void))
{
    start_empty();
    run_to_end(writer);
    const char *new_suite = suite_with_frames();
    const char *clean = everything();
    uint32_t olds = 0;
    uint32_t news = 0;
    for (uint32_t change = 1;; change++) {
        begin();
        const char *old_suite = suite_with_frames();
        if (!signal_after_change(writer, change, SIGKILL).was_signalled) {
            break;
        }
        const char *left = suite_with_frames();
        olds += strcmp(left, old_suite) == 0;
        news += strcmp(left, new_suite) == 0;
        assert_int_equal(olds + news, change);
        run_to_end(writer);
        assert_string_equal(everything(), clean);
    }
    assert_true(olds >= 8 && news >= 2);
    assert_string_equal(everything(), clean);
}

static void a_kill_leaves_the_old_suite_or_the_new_and_the_next_run_tidies_up(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        for (size_t k = 0; k < COUNT_OF(writers); k++) {
            kill_after_each_change(starts[i], writers[k]);
        }
    }
}

static void an_interrupted_repro_changes_nothing_unless_it_succeeds(void **state)
{
    (void)state;
    static const int signals[] = {SIGINT, SIGTERM};
    start_empty();
    run_to_end(run_repro);
    const char *clean = everything();
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        uint32_t given_up = 0;
        struct ending ending = {true, 0};
        for (uint32_t change = 1; ending.was_signalled; change++) {
            starts[i]();
            const char *before = everything();
            ending = signal_after_change(run_repro, change, signals[i]);
            assert_true(ending.status == 0 ||
                        (WIFSIGNALED(ending.status) && WTERMSIG(ending.status) == signals[i]));
            assert_string_equal(everything(), ending.status == 0 ? clean : before);
            given_up += ending.status != 0;
        }
        assert_true(given_up >= 8);
    }
}

static void a_short_disk_changes_nothing(void **state)
{
    (void)state;
    void (*const begins[])(void) = {start_empty, start_from_release, start_from_other_log};
    static const rlim_t limits_bytes[] = {150, 2000, 4000};
    for (size_t i = 0; i < COUNT_OF(begins); i++) {
        begins[i]();
        const char *before = everything();
        for (size_t k = 0; k < COUNT_OF(writers) * COUNT_OF(limits_bytes); k++) {
            assert_int_equal(
                run_with_file_limit(writers[k % COUNT_OF(writers)], limits_bytes[k / COUNT_OF(writers)]),
                EXIT_BAD_INPUT);
            assert_string_equal(everything(), before);
        }
    }
}

static void a_refused_repro_changes_nothing(void **state)
{
    (void)state;
    start_from_release();
    const char *before = everything();
    scratch_write("mute.yaml", "format: 1\nboard: stm32f103\ncan: {bitrate: 500k}\n");
    assert_outcome(shell(REPRO "--target $T/mute.yaml $T/new.log"), 2, "promises nothing");
    write_log("long.log", 40000, 1000000, "200#0102030405060708");
    assert_outcome(shell(REPRO "$T/long.log"), 2, "too large to open");
    assert_outcome(shell(REPRO "--out $T/o/caf\xE9.yaml $T/new.log"), 2, "not UTF-8");
    assert_string_equal(everything(), before);

    (void)output_of("rm -r " FRAMES " && echo mine >" FRAMES);
    before = everything();
    assert_outcome(shell(REPRO "$T/new.log"), 2, "cannot create the folder");
    assert_string_equal(everything(), before);
    assert_outcome(shell("mkfifo $T/pipe && " REPRO "--out $T/pipe $T/new.log"), 2,
                   "not a folder, pipe or device");
    assert_outcome(shell(REPRO "--out $T/o $T/new.log"), 2, "not a folder, pipe or device");
}

static void the_limit_on_frames_is_stated_and_exact(void **state)
{
    (void)state;
    assert_outcome(shell("$CANRIG repro --help"), 0, "at most 1500000 frames");
    /* So dense that one stretch would be more than a replay takes. */
    write_log("most.log", REPRO_MOST_FRAMES, 10, "200#");
    start_empty();
    assert_outcome(shell(REPRO "$T/most.log"), 0, "1500000 frames to replay");
    assert_outcome(shell("wc -l " FRAMES "/0001-*"), 0, "1000000 ");

    start_from_release();
    const char *before = everything();
    const struct outcome outcome = shell(
        "printf '(16.0) can0 200#\\nnonsense\\n(17.0) can0 200#\\n' >>$T/most.log && " REPRO "$T/most.log");
    assert_outcome(outcome, 2, "over 1500000 frames");
    assert_null(strstr(outcome.output, "most.log:")); /* the bad line was never reached */
    assert_string_equal(everything(), before);
    assert_outcome(shell("{ echo '(0.0) can1 181#00'; grep -v nonsense $T/most.log; sed s/can0/can1/ "
                         "$T/new.log; } >$T/two.log && " REPRO "$T/two.log"),
                   0, "300 frames to replay");
}

static void a_log_among_the_frames_stays(void **state)
{
    (void)state;
    static const char *const links[] = {"ln -sf", "ln -f"};
    for (size_t i = 0; i < COUNT_OF(starts) * (COUNT_OF(links) + 1); i++) {
        starts[i % COUNT_OF(starts)]();
        const char *log = folder_entries(&test_arena, scratch_path("o/repro.yaml.frames"))[0];
        const char *content = file_text(log);
        const char *given = log;
        if (i / COUNT_OF(starts) < COUNT_OF(links)) {
            given = scratch_path("linked.log");
            assert_outcome(shell("rm -f %s && %s %s %s", given, links[i / COUNT_OF(starts)], log, given), 0,
                           "");
        }
        assert_outcome(shell(REPRO "%s", given), 0, "Wrote");
        assert_string_equal(file_text(log), content);
        assert_outcome(shell("$CANRIG check $T/o/repro.yaml"), 0, "");
    }
    assert_outcome(shell("cp $T/new.log $T/o/repro.yaml.part && " REPRO
                         "$T/o/repro.yaml.part && cmp $T/new.log $T/o/repro.yaml.part"),
                   0, "Wrote");
}

static void no_file_that_the_target_names_is_overwritten(void **state)
{
    (void)state;
    start_empty();
    (void)output_of(
        "cp $BUILD/firmware/stm32f103.elf $T/o/app.elf && cp targets/controllers/bxcan.yaml $T/o/can.yaml && "
        "sed 's/^controller:.*/controller: can.yaml/' targets/boards/stm32f103.yaml >$T/o/board.yaml && "
        "sed 's/^board:.*/board: board.yaml/; s/^image:.*/image: app.elf/' targets/stm32f103.yaml "
        ">$T/o/t.yaml && "
        "ln -s app.elf $T/o/link");
    const char *suite = write_suite("in.yaml", FAILING_STEPS);
    const char *before = everything();
    for (const char *const *name = WORDS("t.yaml", "app.elf", "board.yaml", "can.yaml", "link");
         *name != NULL; name++) {
        assert_outcome(shell("$CANRIG repro $T/new.log --target $T/o/t.yaml --out $T/o/%s", *name), 2,
                       "would overwrite an input");
        assert_outcome(
            shell("$CANRIG shrink " ON_BENCH "--target $T/o/t.yaml --out $T/o/%s %s", *name, suite), 2,
            "would overwrite an input");
    }
    assert_string_equal(everything(), before);
}

static void only_frames_that_canrig_wrote_are_removed(void **state)
{
    (void)state;
    start_from_release();
    (void)output_of("cd " FRAMES " && mkdir mine && for name in 0002.log step-1.log notes.txt "
                    "0001-0123456789abcdef.log; do cp $T/new.log $name; done");
    (void)output_of(REPRO "$T/new.log && " REPRO "$T/short.log");
    assert_string_equal(output_of("LC_ALL=C ls -A " FRAMES),
                        "0001-0123456789abcdef.log\n0002.log\nmine\nnotes.txt\nstep-1.log\n");

    start_from_other_log();
    const char *edited = folder_entries(&test_arena, scratch_path("o/repro.yaml.frames"))[0];
    assert_outcome(shell("echo mine >%s && " REPRO "$T/other.log && $CANRIG check $T/o/repro.yaml", edited),
                   0, "");
    assert_string_equal(file_text(edited), "mine\n");

    start_empty();
    write_suite("o/repro.yaml", "replay: {log: repro.yaml.frames/0001.log}, expect: {resets: 0}");
    (void)output_of("mkdir " FRAMES " && cp $T/new.log " FRAMES "/0001.log && " REPRO
                    "$T/other.log && cmp $T/new.log " FRAMES "/0001.log");

    start_from_other_log();
    assert_string_equal(output_of(REPRO "$T/short.log >/dev/null && ls -A $T/o"), "repro.yaml\n");
}

static void copies_of_a_suite_keep_their_frames(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        starts[i]();
        const char *before = suite_with_frames();
        (void)output_of("mkdir $T/o/far && cp -r $T/o/repro.yaml " FRAMES " $T/o/far && "
                        "cp $T/o/repro.yaml $T/o/near.yaml");
        (void)output_of(REPRO "$T/new.log && $CANRIG check $T/o/repro.yaml $T/o/far/repro.yaml");
        (void)output_of("mv $T/o/near.yaml $T/o/repro.yaml");
        assert_string_equal(suite_with_frames(), before);
    }
}

static void a_folder_of_frames_may_be_a_link_that_suites_share(void **state)
{
    (void)state;
    start_empty();
    (void)output_of(
        "cd $T/o && mkdir store far && ln -s store repro.yaml.frames && ln -s ../store far/s.yaml.frames");
    (void)output_of(REPRO "--out $T/o/far/s.yaml $T/other.log");
    const char *before = output_of("ls -A $T/o/store");
    (void)output_of(REPRO "$T/new.log && $CANRIG check $T/o/repro.yaml && " REPRO "$T/short.log");
    assert_string_equal(output_of("ls -A $T/o/store"), before);
}

static void writers_of_one_suite_take_turns(void **state)
{
    (void)state;
    start_from_release();
    (void)output_of("for log in new other new other new other; do " REPRO
                    "$T/$log.log || echo failed & done >$T/said; wait; ! grep failed $T/said");
    const char *left = everything();
    start_from_other_log();
    if (strcmp(left, everything()) != 0) {
        run_to_end(run_repro);
        assert_string_equal(left, everything());
    }
}

static void a_shrunk_suite_needs_no_frames_of_its_source(void **state)
{
    (void)state;
    start_empty();
    (void)output_of("mkdir $T/o/in.yaml.frames && cp $T/new.log $T/short.log $T/o/in.yaml.frames");
    const char *suite =
        write_suite("o/in.yaml",
                    "repeat: {times: 300, steps: [replay: {log: in.yaml.frames/new.log, from: 10s}]}, "
                    "capture: [replay: {log: in.yaml.frames/short.log}], "
                    "each: {of: sends, steps: [replay: {log: in.yaml.frames/new.log}]}, expect: {resets: 0}");
    assert_true(save_shrunk(suite, scratch_path("o/repro.yaml")));
    (void)output_of("rm -r $T/o/in.yaml* && $CANRIG check $T/o/repro.yaml");
    assert_string_equal(output_of("cat " FRAMES "/* | wc -l"), "500\n");
    assert_string_equal(output_of("grep -c 200#03 $T/o/repro.yaml"), "10\n");
}

static void shrink_spares_its_inputs_and_leaves_no_stale_frames(void **state)
{
    (void)state;
    start_from_release();
    (void)output_of("cp $T/short.log $T/o/case.log && ln -s repro.yaml $T/o/link");
    write_suite("o/borrows.yaml", "replay: {log: repro.yaml.frames/0001.log}, " FAILING_STEPS);
    write_suite("o/cases.yaml",
                "repeat: {cases: [{file: case.log}], steps: [replay: {log: $case.file}]}, " FAILING_STEPS);
    const char *before = everything();
    static const char *const clashes[][2] = {{"repro.yaml", "repro.yaml"},
                                             {"repro.yaml", "link"},
                                             {"repro.yaml", "borrows.yaml"},
                                             {"case.log", "cases.yaml"}};
    for (size_t i = 0; i < COUNT_OF(clashes); i++) {
        assert_outcome(
            shell("$CANRIG shrink " ON_BENCH "--out $T/o/%s $T/o/%s", clashes[i][0], clashes[i][1]), 2,
            "would overwrite an input");
    }
    assert_string_equal(everything(), before);

    start_from_release();
    write_suite("o/repro.yaml.part", FAILING_STEPS);
    assert_outcome(shell("$CANRIG shrink " ON_BENCH "--out $T/o/repro.yaml $T/o/repro.yaml.part"), 0,
                   "Confirmed");
    assert_string_equal(output_of("ls -A $T/o"), "repro.yaml\nrepro.yaml.part\n");
}

static void a_hunt_spares_the_files_in_its_folder(void **state)
{
    (void)state;
    start_empty();
    scratch_write("o/last-schedule.yaml.part", "mine");
    assert_outcome(
        shell("$CANRIG hunt --rig fixtures/rigs/bench.yaml " TARGET "--for 10min --schedules 1 --out $T/o"),
        0, "1 passed");
    assert_string_equal(output_of("ls -A $T/o"), "last-schedule.yaml\nlast-schedule.yaml.part\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_kill_leaves_the_old_suite_or_the_new_and_the_next_run_tidies_up),
        cmocka_unit_test(an_interrupted_repro_changes_nothing_unless_it_succeeds),
        cmocka_unit_test(a_short_disk_changes_nothing),
        cmocka_unit_test(a_refused_repro_changes_nothing),
        cmocka_unit_test(the_limit_on_frames_is_stated_and_exact),
        cmocka_unit_test(a_log_among_the_frames_stays),
        cmocka_unit_test(no_file_that_the_target_names_is_overwritten),
        cmocka_unit_test(only_frames_that_canrig_wrote_are_removed),
        cmocka_unit_test(copies_of_a_suite_keep_their_frames),
        cmocka_unit_test(a_folder_of_frames_may_be_a_link_that_suites_share),
        cmocka_unit_test(writers_of_one_suite_take_turns),
        cmocka_unit_test(a_shrunk_suite_needs_no_frames_of_its_source),
        cmocka_unit_test(shrink_spares_its_inputs_and_leaves_no_stale_frames),
        cmocka_unit_test(a_hunt_spares_the_files_in_its_folder),
    };
    return cmocka_run_group_tests(tests, start, support_stop);
}
