/* The head of the summary: the suites without a verdict, and the keys that most tests wait for. */
#include <string.h>

#include "support.h"

#define RUN "$CANRIG run --rig bench --target $T/target.yaml --image $BUILD/firmware/stm32f103.elf "
#define SUITES "$T/a.yaml $T/b.yaml $T/c.yaml"
#define NEEDS(name, needs) "  - {name: " name ", needs: [" needs "], steps: [expect: {tec: 0}]}\n"
#define HEAD                                                                                                 \
    "\nNo verdict in the suites <b>, c.\nTo decide more, add \"answers\" (3 tests wait for it) and "         \
    "\"recovery.within\" (2 more) to the target file. A test may then ask for another key.\n1 passed, 0 "    \
    "failed"

/* Suite c has the most skips, but they also need a relay, or a key that the target has with another value. */
static int write_files(void **state)
{
    const int status = support_start(state);
    scratch_write("target.yaml", "format: 1\nboard: stm32f103\nwatchdog: 10ms\ncan: {bitrate: 500k}\n"
                                 "retransmits: false\n");
    scratch_write("a.yaml", "format: 1\nsuite: a\ntests:\n" NEEDS("t", "probe") NEEDS("u", "$target.crystal")
                                NEEDS("v", "$target.answers") NEEDS("w", "$target.recovery.within"));
    scratch_write("b.yaml", "format: 1\nsuite: <b>\ntests:\n" NEEDS("t", "$node.talks")
                                NEEDS("u", "$target.answers.0.within") NEEDS("v", "$target.recovery.within"));
    scratch_write("c.yaml",
                  "format: 1\nsuite: c\ntests:\n"
                  "  - {name: t, cases: &four [{}, {}, {}, {}], needs: [$target.crystal, short], steps: "
                  "&steps [expect: {tec: 0}]}\n"
                  "  - {name: u, cases: *four, needs: $target.retransmits, steps: *steps}\n");
    return status;
}

static void check_page(const char *folder)
{
    const char *page = file_text(scratch_path(arena_format(&test_arena, "%s/report.html", folder)));
    assert_contains(page, "</h1>\n<p class=\"card skip\">No verdict in the suites &");
    assert_contains(page, " (3 tests wait for it) and ");
    assert_null(strstr(page, "suites <b>"));
}

static void a_run_names_the_suites_and_only_keys_that_can_be_added_and_would_help(void **state)
{
    (void)state;
    assert_outcome(shell(RUN "--out $T/o " SUITES), 0, HEAD);
    check_page("o");
    assert_string_equal(shell("jq -c '.undecided, .tests[0, 4, 7].lacks' $T/o/results.json").output,
                        "{\"suites\":[\"<b>\",\"c\"],\"keys\":[{\"key\":\"answers\",\"tests\":3},"
                        "{\"key\":\"recovery.within\",\"tests\":2}]}\nnull\n"
                        "{\"keys\":[\"target.sends\",\"target.answers\"],\"abilities\":[]}\n"
                        "{\"keys\":[\"target.crystal\"],\"abilities\":[\"short\"]}\n");
}

static void a_run_that_leaves_nothing_open_says_nothing(void **state)
{
    (void)state;
    assert_outcome(shell(RUN "--out $T/o --only t $T/a.yaml"), 0, "\n\n1 passed, 0 failed");
}

static void a_merge_says_the_same(void **state)
{
    (void)state;
    assert_outcome(shell("for n in 1 2; do " RUN "--shard $n/2 --out $T/s$n " SUITES " >$T/log; done; "
                         "$CANRIG merge --out $T/m $T/s1 $T/s2"),
                   0, HEAD);
    check_page("m");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_run_names_the_suites_and_only_keys_that_can_be_added_and_would_help),
        cmocka_unit_test(a_run_that_leaves_nothing_open_says_nothing),
        cmocka_unit_test(a_merge_says_the_same),
    };
    return cmocka_run_group_tests(tests, write_files, support_stop);
}
