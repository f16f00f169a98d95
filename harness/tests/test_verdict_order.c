/* The order in which evidence becomes a verdict, and the words for each cause. */
#include <string.h>

#include "engine/verdict.h"
#include "report/reason.h"
#include "result/result.h"
#include "rig/ability.h"
#include "tests/support.h"

static const struct finding crash = {.cause = CAUSE_CRASH, .crash = {.kind = CRASH_LOCKED_UP}};
static const struct finding rig_failure = {.cause = CAUSE_RIG, .text = "the probe is gone"};

static const struct finding *objection(enum cause cause, const char *quantity)
{
    struct measurement *measurement = arena_array(&test_arena, 1, sizeof *measurement);
    *measurement = (struct measurement){.quantity = quantity_named(quantity), .name = quantity, .detail = ""};
    return finding_keep(&test_arena, (struct finding){.cause = cause, .measurement = measurement});
}

static enum cause cause_of(struct evidence evidence)
{
    const struct finding *finding = verdict_decide(&test_arena, &evidence);
    return finding != NULL ? finding->cause : CAUSE_NONE;
}

static struct evidence objecting(const struct finding *const *objections, size_t count)
{
    return (struct evidence){.objections = objections, .objection_count = count, .judged = true};
}

static void a_pass_needs_an_expectation_and_nothing_against_it(void **state)
{
    (void)state;
    assert_int_equal(cause_of((struct evidence){.judged = true}), CAUSE_NONE);
    assert_int_equal(cause_of((struct evidence){.judged = false}), CAUSE_NOTHING_APPLIED);
    assert_int_equal(cause_of((struct evidence){.judged = true, .rig_failure = &rig_failure}), CAUSE_RIG);
    assert_int_equal(cause_of((struct evidence){.judged = true, .left_undone = &rig_failure}), CAUSE_RIG);
    assert_int_equal(cause_of((struct evidence){.judged = true, .unchecked = &rig_failure}), CAUSE_RIG);
    assert_int_equal(cause_of((struct evidence){.judged = true, .probe_restarted = true}),
                     CAUSE_PROBE_RESTARTED);
    assert_int_equal(cause_of((struct evidence){.judged = true, .firmware = &crash}), CAUSE_CRASH);
}

static void the_first_failure_outweighs_other_objections(void **state)
{
    (void)state;
    const struct finding *const objections[] = {objection(CAUSE_NO_EVIDENCE, "tec"),
                                                objection(CAUSE_LIMIT_MISSED, "rec"),
                                                objection(CAUSE_LIMIT_MISSED, "frames")};
    const struct evidence evidence = objecting(objections, COUNT_OF(objections));
    assert_ptr_equal(verdict_decide(&test_arena, &evidence), objections[1]);
}

static void a_fault_that_did_not_land_voids_pass_and_failure(void **state)
{
    (void)state;
    const struct finding *missed = objection(CAUSE_LIMIT_MISSED, "frames");
    for (size_t count = 0; count < 2; count++) {
        struct evidence evidence = objecting(&missed, count);
        evidence.unlanded_fault = "no-ack";
        assert_int_equal(cause_of(evidence), CAUSE_FAULT_NOT_LANDED);
    }
}

static void keep_alives_excuse_only_what_they_can_have_caused(void **state)
{
    (void)state;
    const struct finding *missed = objection(CAUSE_LIMIT_MISSED, "firmware_jitter");
    struct evidence evidence = objecting(&missed, 1);
    evidence.in_window.crowded = true;
    assert_int_equal(cause_of(evidence), CAUSE_KEEP_ALIVE_DELAYED_FRAME);
    missed = objection(CAUSE_LIMIT_MISSED, "frames");
    assert_int_equal(cause_of(evidence), CAUSE_LIMIT_MISSED);
    evidence.in_window.neglect = evidence.neglect_in_test = NEGLECT_FOR_FAULT;
    assert_int_equal(cause_of(evidence), CAUSE_KEEP_ALIVES_BARRED);
    evidence.firmware = &(struct finding){.cause = CAUSE_RESET};
    assert_int_equal(cause_of(evidence), CAUSE_KEEP_ALIVES_BARRED);
    evidence.firmware = &crash;
    assert_int_equal(cause_of(evidence), CAUSE_CRASH);
}

static void a_crash_keeps_the_limit_that_was_missed_before_it(void **state)
{
    (void)state;
    const struct finding *missed = objection(CAUSE_LIMIT_MISSED, "frames");
    struct evidence evidence = objecting(&missed, 1);
    evidence.firmware = &crash;
    const struct finding *finding = verdict_decide(&test_arena, &evidence);
    assert_ptr_equal(finding_missed_limit(finding), missed->measurement);
    assert_int_equal(finding_breakdown(finding).cause, CAUSE_CRASH);
}

static void every_cause_has_words_of_its_own(void **state)
{
    (void)state;
    for (enum cause cause = CAUSE_NONE + 1; cause < CAUSE_STORED; cause++) {
        const bool is_measured = cause == CAUSE_LIMIT_MISSED || cause == CAUSE_PRECONDITION ||
                                 cause == CAUSE_NEVER_HAPPENED || cause == CAUSE_NO_EVIDENCE ||
                                 cause == CAUSE_TOO_CLOSE || cause == CAUSE_TOO_COARSE ||
                                 cause == CAUSE_NEEDS_HARDWARE_STAMPS || cause == CAUSE_NOT_APPLICABLE ||
                                 cause == CAUSE_NEEDS_SINGLE_FRAMES || cause == CAUSE_NEEDS_FASTER_PROBE;
        const struct finding plain = {.cause = cause,
                                      .subject = "target.sends",
                                      .text = cause == CAUSE_BEYOND_RIG ? "needs more" : "?",
                                      .abilities = ABLE(PROBE),
                                      .crash = crash.crash};
        const struct error reason = reason_of(is_measured ? objection(cause, "tec") : &plain);
        assert_true(cause == CAUSE_RIG || strlen(reason.text) > strlen("not run:"));
    }
}

static void a_pass_is_not_headed_by_a_value_that_was_not_found(void **state)
{
    (void)state;
    struct measurement measurements[] = {{.use = USE_EXPECT, .found = true}, {.use = USE_EXPECT, .index = 1}};
    struct test_result result = {.measurements = measurements, .measurement_count = COUNT_OF(measurements)};
    result_set(&result, NULL);
    assert_true(measurements[0].decides && !measurements[1].decides);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pass_needs_an_expectation_and_nothing_against_it),
        cmocka_unit_test(the_first_failure_outweighs_other_objections),
        cmocka_unit_test(a_fault_that_did_not_land_voids_pass_and_failure),
        cmocka_unit_test(keep_alives_excuse_only_what_they_can_have_caused),
        cmocka_unit_test(a_crash_keeps_the_limit_that_was_missed_before_it),
        cmocka_unit_test(every_cause_has_words_of_its_own),
        cmocka_unit_test(a_pass_is_not_headed_by_a_value_that_was_not_found),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
