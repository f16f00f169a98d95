/* canrig shrink and canrig hunt: which cuts are fair, and what the commands leave behind. */
#include <string.h>

#include "base/text.h"
#include "config/nodes.h"
#include "field/hunt/schedule.h"
#include "field/shrink/cuts.h"
#include "tests/support.h"

#define ON_BENCH "--rig fixtures/rigs/bench.yaml --target $BUILD/firmware/stm32f103.yaml "
#define NEVER_RECOVERS "--image $BUILD/firmware/stm32f103.never-recovers.elf "
#define OUTAGE "fault: tx-open, wait: 40ms, clear: tx-open, "

static struct target target;
static struct cutting cutting;
static const struct file_set no_inputs;

static const char *suite_of(const char *steps)
{
    return scratch_write(
        "in.yaml",
        arena_format(&test_arena, "format: 1\nsuite: s\ntests:\n- name: t\n  steps: [%s]\n", steps));
}

static const struct test *load(const char *path)
{
    struct error error = {""};
    struct reader reader = {.arena = &test_arena, .error = &error};
    struct tests tests = {NULL, 0, 0};
    target_read(&reader, document_load(&test_arena, build_path("firmware/stm32f103.yaml"), &error), NULL,
                &target);
    suite_read(&reader, document_load(&test_arena, path, &error), &target, &tests);
    assert_string_equal(error.text, "");
    return tests.items;
}

static struct draft failing_at(size_t stop, const char *steps)
{
    struct error error = {""};
    struct reader reader = {.arena = &test_arena, .error = &error};
    const struct draft draft = draft_from(&reader, load(suite_of(steps)), &target, ~ABLE(SHORT));
    assert_string_equal(error.text, "");
    cutting = cutting_create(&test_arena, &target);
    return cut_after(&cutting, &draft, stop);
}

/* The steps that are left once all that may go has gone. */
static const char *least_of(struct draft draft)
{
    char *names = arena_array(&test_arena, 256, 1);
    draft = cut_out_groups(&cutting, &draft, 0, draft.count);
    for (size_t i = 0; i < draft.count; i++) {
        if (!cut_is_spare(&cutting, &draft, i)) {
            text_append(names, 256, "%s%u ", draft.items[i].name, draft.items[i].id);
        }
    }
    return names;
}

static void cuts_keep_what_makes_a_test_fair(void **state)
{
    (void)state;
    assert_string_equal(
        least_of(failing_at(6, OUTAGE "wait: 100ms, mark, send: 601#01, expect: {unanswered: 0, "
                                      "within: 5ms}, confirm: {unsent: 0}, send: 601#02")),
        "mark5 expect7 confirm8 ");
    assert_string_equal(least_of(failing_at(4, OUTAGE "wait: 200ms, expect: {recovery_time: {max: 100ms}}")),
                        "fault1 wait2 clear3 wait4 expect5 ");
    /* The wait after the second request is also the time for the first one's answer. */
    assert_string_equal(least_of(failing_at(4, "replay: {frames: [0ms 601#01]}, send: 601#02, wait: 20ms, "
                                               "send: 200#, expect: {unanswered: 0}")),
                        "replay1 wait3 expect5 ");
    const struct draft held = failing_at(1, "fault: no-ack, expect: {resets: 0}, wait: 1s, clear: no-ack");
    assert_int_equal(held.count, 3);
    assert_string_equal(held.items[2].name, "clear");
}

static void frames_keep_their_phase_and_their_time_to_be_answered(void **state)
{
    (void)state;
    const struct draft draft =
        failing_at(1, "replay: {frames: [503.25ms 601#01, 2007.5ms 601#02, 3s 601#03], "
                      "for: 4s}, expect: {unanswered: 0}");
    const struct draft fewer = cut_out_frames(&cutting, &draft, 0, 2, 3);
    const struct item replay = cut_idle_time(&cutting, &fewer, 0).items[0];
    assert_int_equal(replay.recording.count, 2);
    assert_int_equal(replay.recording.frames[0].time_ns, 3250 * MICROSECOND_NS);
    assert_int_equal(replay.recording.frames[1].time_ns, 17500 * MICROSECOND_NS);
    assert_int_equal(replay.time_ns, 17500 * MICROSECOND_NS + SECOND_NS);
}

static void a_saved_draft_reads_back_with_its_text_unchanged(void **state)
{
    (void)state;
    const struct draft draft = failing_at(
        SIZE_MAX,
        "repeat: {times: 3, cases: [{say: \"$x: {a, \\\"b\\\"} # \\n\\L- c\"}], steps: [either: [[fault: "
        "short], "
        "[send: 601#01]], expect: {unanswered: 0, within: $target.answers.0.within, means: $case.say}]}");
    struct error error;
    size_t steps = 0;
    assert_true(draft_save(&draft, scratch_path("out.yaml"), &no_inputs,
                           "one\ntwo\xE2\x80\xA8"
                           "three",
                           &steps, &error));
    assert_int_equal(steps, 3);
    const struct node *loop =
        node_get(node_get(load(scratch_path("out.yaml"))->node, "steps")->entries[0].value, "repeat");
    assert_string_equal(node_get(loop, "times")->text, "3");
    assert_true(
        node_equal(node_get(node_get(loop, "steps")->entries[1].value, "expect"), draft.items[1].value));
    assert_string_equal(node_get(draft.items[1].value, "means")->text, "$x: {a, \"b\"} # \n\xE2\x80\xA8- c");
}

static void schedules_are_valid_and_use_only_what_the_rig_has(void **state)
{
    (void)state;
    struct error error;
    (void)load(suite_of("expect: {resets: 0}"));
    uint32_t faults = 0;
    for (uint32_t number = 1; number <= 60; number++) {
        const uint64_t abilities = number % 2 == 0 ? ALL_ABILITIES : ABLE(OWN_BUS);
        assert_true(schedule_save(&(struct schedule){&target, abilities, 1, number}, scratch_path("h.yaml"),
                                  &no_inputs, &error));
        struct reader reader = {.arena = &test_arena, .error = &error};
        const struct plan plan = test_plan(&reader, load(scratch_path("h.yaml")), &target, abilities);
        assert_true(demands_are_met(&plan.demands, abilities));
        faults |= plan.demands.faults;
    }
    assert_true(__builtin_popcount(faults) >= 4);
}

static void an_expected_effect_is_cut_only_with_a_good_image(void **state)
{
    (void)state;
    /* The count needs all three requests, which no rule can know. */
    const char *path = suite_of("send: 200#, " OUTAGE "wait: 120ms, mark, send: {id: 0x601, count: 3}, "
                                "expect: {answers: 3, within: 20ms}");
    assert_outcome(shell("$CANRIG shrink " ON_BENCH NEVER_RECOVERS "--repeat 1 --out $T/o.yaml %s", path), 0,
                   "Only its end was cut");
    assert_outcome(shell("$CANRIG shrink " ON_BENCH NEVER_RECOVERS
                         "--repeat 1 --good $BUILD/firmware/stm32f103.elf "
                         "--out $T/o.yaml %s",
                         path),
                   0, "passes on the good image");
    assert_contains(file_text(scratch_path("o.yaml")), "count: 3");
    assert_null(strstr(file_text(scratch_path("o.yaml")), "200#"));
}

static void the_best_so_far_is_left_when_time_is_up(void **state)
{
    (void)state;
    const char *path = suite_of(OUTAGE "expect: {frames: {min: 4}, within: 100ms}, send: 200#");
    assert_outcome(
        shell("$CANRIG shrink " ON_BENCH NEVER_RECOVERS "--repeat 1 --for 1ms --out $T/late.yaml %s", path),
        3, "from 5 steps and 0 frames to 4 and 0");
    assert_non_null(load(scratch_path("late.yaml")));
}

static void nothing_is_written_without_a_failure_or_over_an_input(void **state)
{
    (void)state;
    scratch_write("frames.log", "(0.001) can0 601#01\n");
    const char *path = suite_of("replay: {log: frames.log}, expect: {unanswered: 0, within: 20ms}");
    assert_outcome(shell("$CANRIG shrink " ON_BENCH "--repeat 1 --out $T/none.yaml %s", path), 3,
                   "no test failed");
    assert_outcome(shell("ls $T/none.yaml"), 2, "none.yaml");
    assert_outcome(shell("$CANRIG shrink " ON_BENCH "--out $T/./in.yaml %s", path), 2, "would overwrite");
    assert_outcome(shell("$CANRIG shrink " ON_BENCH "--out $T/frames.log %s", path), 2, "would overwrite");
    assert_outcome(shell("$CANRIG shrink " ON_BENCH "--only x --out $T/none.yaml %s", path), 2,
                   "matches no test");
    assert_outcome(shell("$CANRIG hunt " ON_BENCH "--for soon --out $T/h"), 2, "--for got \"soon\"");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cuts_keep_what_makes_a_test_fair),
        cmocka_unit_test(frames_keep_their_phase_and_their_time_to_be_answered),
        cmocka_unit_test(a_saved_draft_reads_back_with_its_text_unchanged),
        cmocka_unit_test(schedules_are_valid_and_use_only_what_the_rig_has),
        cmocka_unit_test(an_expected_effect_is_cut_only_with_a_good_image),
        cmocka_unit_test(the_best_so_far_is_left_when_time_is_up),
        cmocka_unit_test(nothing_is_written_without_a_failure_or_over_an_input),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
