/* No part of a run walks all tests for each test. The comparisons of texts are counted to show that. */
#include <string.h>

#include "engine/plan/suite.h"
#include "report/baseline.h"
#include "report/html.h"
#include "report/report.h"
#include "support.h"

enum {
    FEW = 200,
    MANY = 2000,
    MOST_GROWTH = 16 /* ten times the tests, in a slightly deeper tree; a walk gives nearly 100 */
};

static volatile size_t comparisons;

/* Takes the place of libc's in this program. */
__attribute__((no_sanitize("address", "undefined"))) int strcmp(const char *s1, const char *s2)
{
    comparisons++;
    while (*s1 != '\0' && *s1 == *s2) {
        s1++;
        s2++;
    }
    return (unsigned char)*s1 - (unsigned char)*s2;
}

static void assert_linear(void (*work)(size_t test_count))
{
    comparisons = 0;
    work(FEW);
    const size_t for_few = comparisons;
    comparisons = 0;
    work(MANY);
    assert_in_range(comparisons, MANY, for_few * MOST_GROWTH);
}

static void read_suite(size_t test_count)
{
    const char *complaint =
        shell(
            "seq -f '- {name: t%%g, steps: [expect: {tec: 0}]}' %zu | sed '1i format: 1\\nsuite: s\\ntests:' "
            ">$T/s.yaml",
            test_count)
            .output;
    assert_string_equal(complaint, "");
    struct error error;
    struct reader reader = {.arena = &test_arena, .error = &error};
    struct tests read = {0};
    suite_read(&reader, document_load(&test_arena, scratch_path("s.yaml"), &error), NULL, &read);
    assert_false(reader.failed);
    assert_int_equal(read.count, test_count);
}

/* Each failure has a cause of its own, and a skipped test that rests on it. */
static struct run_result run_of(size_t test_count, const char *suite)
{
    struct test_result *tests = arena_array(&test_arena, test_count, sizeof *tests);
    for (size_t i = 0; i < test_count; i++) {
        const char *name = arena_format(&test_arena, "t%zu", i);
        const struct finding failed = {
            .cause = CAUSE_CRASH,
            .crash = {.kind = CRASH_LOCKED_UP, .pc = {.function = (uint32_t)i, .in_function = true}}};
        const struct finding not_judged = {.cause = CAUSE_RESTS_ON_FAILURE,
                                           .subject = arena_format(&test_arena, "%s / t%zu", suite, i - 1),
                                           .text = "crash"};
        tests[i] = (struct test_result){.suite = suite, .name = name};
        result_set(&tests[i], finding_keep(&test_arena, i % 2 == 0 ? failed : not_judged));
    }
    return (struct run_result){
        .rig_name = "r", .target_name = "t", .folder = "o", .tests = tests, .test_count = test_count};
}

/* The baseline shares no test with the run, so each of its tests and each failure is a change. */
static void report_run(size_t test_count)
{
    const struct run_result earlier = run_of(test_count, "old");
    struct run_result run = run_of(test_count, "new");
    json_t *baseline = json_results(&earlier);
    baseline_compare(&test_arena, baseline, &(struct selection){.loaded = {NULL}}, &run);
    assert_int_equal(run.change_count, test_count + test_count / 2);
    json_t *results = json_results(&run);
    assert_int_equal(json_array_size(json_object_get(results, "causes")), test_count / 2);
    FILE *out = fopen(scratch_path("reports"), "we");
    assert_non_null(out);
    junit_write(out, &run);
    html_write(out, results);
    console_summary(out, &run);
    assert_int_equal(fclose(out), 0);
    json_decref(results);
    json_decref(baseline);
}

static void reading_a_suite_is_linear(void **state)
{
    (void)state;
    assert_linear(read_suite);
}

static void reporting_many_causes_and_changes_is_linear(void **state)
{
    (void)state;
    assert_linear(report_run);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reading_a_suite_is_linear),
        cmocka_unit_test(reporting_many_causes_and_changes_is_linear),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
