/* A log held against a target: its promises in "analyze", and the device's faults in "repro". */
#include <string.h>

#include "story.h"

#define BUS_OFF "20000040#0000000000000000"
#define RESTARTED "20000100#0000000000000000"

/* Its image does not exist, as on a machine that only reads logs. */
static const char *target_with(const char *promises)
{
    const char *text = arena_format(
        &test_arena, "format: 1\nboard: stm32f103\nimage: none.elf\ncan: {bitrate: 500k}\n%s\n", promises);
    return arena_format(&test_arena, "--target %s", scratch_write("t.yaml", text));
}

static json_t *promise(json_t *bus, const char *key, const char *standing)
{
    json_t *found = item_with(bus, "promises", "key", key);
    if (strcmp(text_in(found, "standing"), standing) != 0) {
        fail_msg("%s is %s: %s", key, text_in(found, "standing"), text_in(found, "text"));
    }
    return found;
}

static void one_lost_request_among_equal_ones_is_one_lapse(void **state)
{
    (void)state;
    const char *target =
        target_with("answers: [{to: 0x7E0, data: '023E00', with: 0x7E8, reply: '027E00', within: 5ms}]");
    story_begin();
    for (uint32_t i = 0; i < 50; i++) {
        story_row(20.0 * i, "7E0#023E00");
        if (i == 30) {
            story_row(20.0 * i + 1, "7E8#037F3E78");
        }
        if (i != 10 && i != 49) {
            story_row(20.0 * i + (i == 20 ? 12 : 2), i == 40 ? "7E8#037F3E11" : "7E8#027E00");
        }
    }
    json_t *bus = story_analyzed(target);
    assert_string_equal(kinds_of(bus), "unanswered late-answer wrong-answer");
    episode_at(bus, "unanswered", 0.2, 0);
    episode_at(bus, "late-answer", 0.4, 0.012);
    assert_contains(episode_text(bus, 2), "wrong answer 7E8#037F3E11");
    /* The last request's deadline lies beyond the log. */
    assert_contains(text_in(promise(bus, "answers.0", "broken"), "text"),
                    "49 requests, 1 unanswered, 1 late, 1 wrong");
}

static void an_answer_needs_all_its_frames(void **state)
{
    (void)state;
    const char *target =
        target_with("answers: [{to: 0x100, data: '01', with: 0x101, frames: 3, within: 10ms}]");
    for (uint32_t frames = 2; frames <= 3; frames++) {
        story_begin();
        story_row(0, "100#01");
        story_frames(1, 1, frames, "101#00");
        story_row(100, "100#01");
        story_frames(101, 1, 3, "101#00");
        json_t *found = promise(story_analyzed(target), "answers.0", frames == 3 ? "kept" : "broken");
        assert_int_equal(number_in(found, "checked"), 2);
        assert_int_equal(number_in(found, "broken"), 3 - frames);
    }
}

static void a_loss_in_the_logger_is_not_the_devices(void **state)
{
    (void)state;
    story_begin();
    story_calm(0, 300, true);
    story_row(301, "601#01");
    story_row(302, "20000004#0001000000000000");
    story_counter++;
    story_calm(310, 600, true);
    json_t *bus = story_analyzed(target_with("sends: [{id: 0x181, every: 10ms, counter: {byte: 0}}]\n"
                                             "answers: [{to: 0x601, data: '01', with: 0x581, within: 5ms}]"));
    promise(bus, "answers.0", "doubtful");
    promise(bus, "sends.0.every", "doubtful");
    promise(bus, "sends.0.counter", "doubtful");
}

static void each_promise_of_a_periodic_frame_can_break(void **state)
{
    (void)state;
    static const char *const keys[] = {"sends.0.every", "sends.0.tolerance", "sends.0.length",
                                       "sends.0.counter", "sends.0.checksum"};
    const char *target = target_with(
        "sends: [{id: 0x181, every: 10ms, length: 2, counter: {byte: 0}, checksum: {byte: 1, kind: xor}}]");
    for (uint32_t fault = 0; fault <= COUNT_OF(keys); fault++) {
        story_begin();
        for (uint32_t i = 0; i < 100; i++) {
            const uint32_t count = i + (fault == 3 && i >= 50);
            story_row((fault == 1 ? 10.3 : 10) * (i + (fault == 0 && i >= 50)),
                      arena_format(&test_arena, "181#%02X%02X%s", count, count + (fault == 4 && i == 50),
                                   fault == 2 && i == 50 ? "00" : ""));
        }
        json_t *bus = story_analyzed(target);
        for (size_t i = 0; i < COUNT_OF(keys); i++) {
            promise(bus, keys[i], i == fault ? "broken" : "kept");
        }
    }
}

static void a_mistake_in_the_target_is_shown_in_its_place(void **state)
{
    (void)state;
    assert_outcome(shell("$CANRIG analyze " LOG_CASES "isotp-answers.log %s", target_with("sendz: []")), 2,
                   "t.yaml:5:1: unknown key \"sendz\"");
}

static void nothing_is_kept_on_no_evidence(void **state)
{
    (void)state;
    story_begin();
    story_frames(0, 10, 50, "333#00");
    json_t *bus = story_analyzed("--target stm32f103");
    json_t *promises = json_object_get(bus, "promises");
    assert_true(json_array_size(promises) > 3);
    for (size_t i = 0; i < json_array_size(promises); i++) {
        assert_string_equal(text_in(json_array_get(promises, i), "standing"), "not shown");
    }
    assert_outcome(shell("$CANRIG analyze $T/field.log --target stm32f103"), 0, "Is it the right target?");
}

static void a_late_recovery_is_the_devices_only_on_a_working_bus(void **state)
{
    (void)state;
    static const char *const standings[] = {"kept", "broken", "doubtful"};
    for (uint32_t i = 0; i < COUNT_OF(standings); i++) {
        story_begin();
        story_calm(0, 500, true);
        story_frames(500, 0.1, 32, STUFF_ERROR);
        story_calm(510, i == 1 ? 800 : 510, false);
        story_calm(i == 0 ? 550 : 800, 1000, true);
        promise(story_analyzed("--target stm32f103"), "recovery.within", standings[i]);
    }
}

static void others_missing_acks_do_not_excuse_a_late_recovery(void **state)
{
    (void)state;
    story_begin();
    story_calm(0, 500, true);
    story_frames(500, 0.1, 32, STUFF_ERROR);
    story_frames(505, 0.25, 1180, ACK_ERROR);
    story_calm(800, 1000, true);
    promise(story_analyzed("--target stm32f103"), "recovery.within", "broken");
}

static struct outcome repro(const char *log)
{
    return shell("$CANRIG repro %s --target $BUILD/firmware/stm32f103.yaml --out $T/r.yaml && cat $T/r.yaml",
                 log);
}

static void a_log_from_the_device_gives_its_bus_off(void **state)
{
    (void)state;
    assert_outcome(repro(LOG_CASES "logged-on-the-device.log"), 0, "1 episodes as faults");
    const char *run = "$CANRIG run --rig bench --target $BUILD/firmware/stm32f103.yaml --out $T/r $T/r.yaml";
    assert_outcome(shell("%s", run), 0, "PASS");
    assert_outcome(shell("%s --image $BUILD/firmware/stm32f103.never-recovers.elf", run), 1,
                   "does not recover");
}

static void a_device_that_stays_passive_has_lost_its_acks(void **state)
{
    (void)state;
    story_begin();
    story_frames(0, 10, 30, "181#00 T");
    story_frames(3, 10, 30, "222#00 T");
    story_row(302, "20000004#0008000000006000");
    story_row(303, "20000004#0020000000008000");
    story_frames(700, 10, 30, "181#00 T");
    story_sorted("");
    const struct outcome outcome = repro("$T/field.log");
    assert_outcome(outcome, 0, "0 frames to replay, and 1 episodes as faults");
    assert_contains(outcome.output, "fault: no-ack\n");
    assert_contains(outcome.output, "397.000ms");
}

static void a_bystanders_bus_off_is_no_fault_of_the_device(void **state)
{
    (void)state;
    for (uint32_t is_marked = 0; is_marked < 2; is_marked++) {
        story_begin();
        story_calm(0, 1000, true);
        story_row(401, is_marked ? "555#00 T" : "555#00");
        story_row(402, BUS_OFF);
        story_row(403, RESTARTED);
        story_sorted("");
        const struct outcome outcome = repro("$T/field.log");
        assert_outcome(outcome, 0, "0 episodes as faults");
        assert_contains(outcome.output, is_marked ? "which is not the device" : "candump -x");
    }
}

static void an_unmarked_log_gives_the_bus_off_in_which_the_device_is_silent(void **state)
{
    (void)state;
    for (uint32_t has_own_row = 0; has_own_row < 2; has_own_row++) {
        story_begin();
        story_calm(0, 500, true);
        story_frames(501, 0, has_own_row, BUS_OFF);
        story_row(601, RESTARTED);
        story_calm(610, 1000, true);
        story_end();
        assert_outcome(repro("$T/field.log"), 0, "fault: tx-open");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_lost_request_among_equal_ones_is_one_lapse),
        cmocka_unit_test(an_answer_needs_all_its_frames),
        cmocka_unit_test(a_loss_in_the_logger_is_not_the_devices),
        cmocka_unit_test(each_promise_of_a_periodic_frame_can_break),
        cmocka_unit_test(a_mistake_in_the_target_is_shown_in_its_place),
        cmocka_unit_test(nothing_is_kept_on_no_evidence),
        cmocka_unit_test(a_late_recovery_is_the_devices_only_on_a_working_bus),
        cmocka_unit_test(others_missing_acks_do_not_excuse_a_late_recovery),
        cmocka_unit_test(a_log_from_the_device_gives_its_bus_off),
        cmocka_unit_test(a_device_that_stays_passive_has_lost_its_acks),
        cmocka_unit_test(a_bystanders_bus_off_is_no_fault_of_the_device),
        cmocka_unit_test(an_unmarked_log_gives_the_bus_off_in_which_the_device_is_silent),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
