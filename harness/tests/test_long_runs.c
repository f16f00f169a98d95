/* The work of a run grows with the number of its tests, and a kill loses no more than the manual says. */
#include "base/text_index.h"
#include "report/pace.h"
#include "support.h"

#define RUN "$CANRIG run --rig $T/rig.yaml --target $BUILD/firmware/stm32f103.yaml --out $T/o "

static struct run_result run_of(size_t count, int64_t each_ns, bool on_bench)
{
    struct test_result *tests = arena_array(&test_arena, count, sizeof *tests);
    for (size_t i = 0; i < count; i++) {
        tests[i] = (struct test_result){.verdict = VERDICT_PASS, .rig_time_ns = each_ns};
    }
    return (struct run_result){.tests = tests, .test_count = count, .on_bench = on_bench};
}

static size_t rewrites_of(struct run_result run)
{
    struct pace pace = {0};
    size_t rewrites = 0;
    for (size_t i = 0; i < run.test_count; i++) {
        rewrites += pace_after_test(&pace, &run, i) != REWRITE_NOTHING;
    }
    return rewrites;
}

static void ten_times_the_tests_are_rewritten_no_more_often(void **state)
{
    (void)state;
    for (size_t count = 200; count <= 20000; count *= 10) {
        assert_int_equal(rewrites_of(run_of(count, 0, true)), 16);
        assert_int_equal(rewrites_of(run_of(count, 150 * MILLISECOND_NS, true)), 150);
    }
}

static void short_runs_and_slow_tests_lose_no_verdict(void **state)
{
    (void)state;
    assert_int_equal(rewrites_of(run_of(128, 0, true)), 128);
    assert_int_equal(rewrites_of(run_of(500, 0, false)), 500);
    assert_int_equal(rewrites_of(run_of(501, 0, false)), 16);
    assert_int_equal(rewrites_of(run_of(300, 300 * MILLISECOND_NS, true)), 300);
    assert_int_equal(rewrites_of(run_of(2000, 2 * SECOND_NS, false)), 2000);
}

static void what_is_unsaved_is_few_tests_and_little_time(void **state)
{
    (void)state;
    const struct run_result run = run_of(2000, 0, true);
    struct pace pace = {0};
    size_t unsaved = 0;
    int64_t unsaved_ns = 0;
    for (size_t i = 0; i < run.test_count; i++) {
        run.tests[i].rig_time_ns = i < 1000 ? 0 : (int64_t)(i * i % 700) * MILLISECOND_NS;
        const bool is_saved = pace_after_test(&pace, &run, i) != REWRITE_NOTHING;
        unsaved = is_saved ? 0 : unsaved + 1;
        unsaved_ns = is_saved ? 0 : unsaved_ns + run.tests[i].rig_time_ns;
        assert_true(unsaved < 125 && unsaved_ns < 2 * SECOND_NS);
    }
}

static void only_the_first_failure_is_saved_at_once(void **state)
{
    (void)state;
    const struct run_result run = run_of(2000, 0, true);
    struct pace pace = {0};
    run.tests[1].verdict = run.tests[2].verdict = VERDICT_FAIL;
    assert_int_equal(pace_after_test(&pace, &run, 0), REWRITE_NOTHING);
    assert_int_equal(pace_after_test(&pace, &run, 1), REWRITE_ALL);
    assert_int_equal(pace_after_test(&pace, &run, 2), REWRITE_NOTHING);
}

static void a_stopped_long_run_goes_straight_to_its_final_reports(void **state)
{
    (void)state;
    struct run_result run = run_of(2000, 60 * SECOND_NS, true);
    run.trouble = "stopped";
    assert_int_equal(pace_after_test(&(struct pace){0}, &run, 0), REWRITE_NOTHING);
}

/* 110 tests are skipped, one never ends, and 689 more wait. So a rewrite is due after every 50. */
static json_t *summary_after(const char *signal, int status)
{
    scratch_write("rig.yaml", "format: 1\nlisten: 20ms\nadapters: [{bench: 0}]\nbench: {timeout: 20s}\n");
    const struct outcome outcome =
        shell("skips() { seq -f '  - {name: t%%g, steps: [fault: short, expect: {frames: 0}]}' $1 $2; }; "
              "{ printf 'format: 1\\nsuite: s\\ntests:\\n'; skips 1 110; "
              "echo '  - {name: long, steps: [watch: {for: 60min}, expect: {frames: {min: 1}}]}'; "
              "skips 112 800; } >$T/s.yaml; rm -f $T/log; " RUN "$T/s.yaml >$T/log & "
              "until grep -qs 110/800 $T/log || ! kill -0 $!; do sleep 0.02; done; kill -%s $!; wait $!",
              signal);
    assert_outcome(outcome, status, "");
    assert_outcome(shell("xmllint --xpath 'count(//testcase)' $T/o/junit.xml"), 0, "800");
    return json_object_get(results_of("o"), "summary");
}

static void a_killed_long_run_leaves_its_last_rewrite(void **state)
{
    (void)state;
    const json_t *summary = summary_after("KILL", 137);
    assert_int_equal(json_integer_value(json_object_get(summary, "skip")), 100);
    assert_int_equal(json_integer_value(json_object_get(summary, "error")), 700);
}

static void a_signalled_long_run_loses_nothing(void **state)
{
    (void)state;
    assert_int_equal(json_integer_value(json_object_get(summary_after("TERM", 3), "skip")), 110);
}

static void an_index_keeps_the_lowest_place_of_each_pair(void **state)
{
    (void)state;
    struct text_index *index = text_index_create(&test_arena);
    assert_int_equal(text_index_add(index, "ab", "c", 5), 5);
    assert_int_equal(text_index_add(index, "a", "bc", 6), 6);
    assert_int_equal(text_index_add(index, "ab", "c", 7), 5);
    assert_int_equal(text_index_add(index, "ab", "c", 2), 2);
    assert_int_equal(text_index_add(index, "a", NULL, 8), 8);
    assert_int_equal(text_index_find(index, "ab", "c"), 2);
    assert_int_equal(text_index_find(index, "a", NULL), 8);
    assert_int_equal(text_index_find(index, "a", ""), NOWHERE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ten_times_the_tests_are_rewritten_no_more_often),
        cmocka_unit_test(short_runs_and_slow_tests_lose_no_verdict),
        cmocka_unit_test(what_is_unsaved_is_few_tests_and_little_time),
        cmocka_unit_test(only_the_first_failure_is_saved_at_once),
        cmocka_unit_test(a_stopped_long_run_goes_straight_to_its_final_reports),
        cmocka_unit_test(a_killed_long_run_leaves_its_last_rewrite),
        cmocka_unit_test(a_signalled_long_run_loses_nothing),
        cmocka_unit_test(an_index_keeps_the_lowest_place_of_each_pair),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
