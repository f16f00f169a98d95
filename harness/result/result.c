#include "result/result.h"

const char *const change_names[CHANGE_KIND_COUNT] = {"new failure", "fixed", "no longer decided", "moved",
                                                     "no longer run"};

/* A test builds up to its point, so that is its last expectation, unless an earlier one is a real
 * measurement. A return to a milder state is only the way back. */
static size_t point_of_pass(const struct test_result *result)
{
    size_t point = SIZE_MAX;
    bool is_uncertain = false;
    double worst_state = 0;
    for (size_t i = 0; i < result->measurement_count; i++) {
        const struct measurement *measurement = &result->measurements[i];
        const bool is_state = measurement->use == USE_EXPECT && measurement->limit.unit == UNIT_STATE;
        const bool is_milder = is_state && measurement->stated.value < worst_state;
        worst_state = is_state && !is_milder ? measurement->stated.value : worst_state;
        if (measurement->use == USE_EXPECT && measurement->found && !is_milder &&
            (measurement->stated.uncertainty > 0 || !is_uncertain)) {
            point = i;
            is_uncertain = measurement->stated.uncertainty > 0;
        }
    }
    return point;
}

static struct lack lack_of(const struct finding *finding)
{
    switch (finding != NULL ? finding->cause : CAUSE_NONE) {
    case CAUSE_LACKING:
        return (struct lack){finding->subject, finding->abilities};
    case CAUSE_NEEDS_SENDS:
        return (struct lack){.key = "target.sends"};
    case CAUSE_NEEDS_BOOT_TIME:
        return (struct lack){.key = "target.boot_time"};
    case CAUSE_NEEDS_SIGN_OF_APPLICATION:
        return (struct lack){.key = "target.sends|target.answers|target.symbols.alive"};
    default:
        return (struct lack){.key = NULL};
    }
}

void result_set(struct test_result *result, const struct finding *finding)
{
    result->finding = finding;
    result->lack = lack_of(finding);
    result->verdict = finding_verdict(finding);
    const struct measurement *named = finding_measurement(finding);
    size_t deciding = named != NULL ? named->index : SIZE_MAX;
    deciding = finding == NULL ? point_of_pass(result) : deciding;
    for (size_t i = 0; i < result->measurement_count; i++) {
        result->measurements[i].decides = i == deciding;
    }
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
