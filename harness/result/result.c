#include "result/result.h"

const char *const change_names[CHANGE_KIND_COUNT] = {"new failure", "fixed", "no longer decided", "moved"};

void result_set(struct test_result *result, const struct finding *finding)
{
    result->finding = finding;
    result->verdict = finding_verdict(finding);
}

size_t count_verdicts(const struct test_result *tests, size_t count, enum verdict verdict)
{
    size_t matching = 0;
    for (size_t i = 0; i < count; i++) {
        matching += tests[i].verdict == verdict;
    }
    return matching;
}

enum exit_status run_exit_status(const struct run_result *run)
{
    if (count_verdicts(run->tests, run->test_count, VERDICT_FAIL) > 0) {
        return EXIT_DEVICE_FAILED;
    }
    bool whole = run->trouble == NULL && count_verdicts(run->tests, run->test_count, VERDICT_PASS) > 0;
    for (size_t i = 0; i < run->test_count; i++) {
        const struct test_result *test = &run->tests[i];
        whole = whole && test->verdict != VERDICT_ERROR && !(test->required && test->verdict == VERDICT_SKIP);
    }
    return whole ? EXIT_PASSED : EXIT_RIG_FAILED;
}
