/* The rules of evidence and users' own requests, end to end on nodes of several shapes. */
#include "tests/support.h"

#define QUIET_NODE                                                                                           \
    "format: 1\nboard: stm32f103\ncrystal: 8MHz\nboot_time: 100ms\nwatchdog: 100ms\ncan: {bitrate: 500k, "   \
    "sjw: 2}\n"

static struct outcome run(const char *image, const char *keys, const char *arguments)
{
    scratch_write("node.yaml", arena_format(&test_arena, QUIET_NODE "%s\n", keys));
    return shell("rm -rf $T/out; $CANRIG run --rig bench --target $T/node.yaml --image "
                 "$BUILD/firmware/%s.elf --out $T/out %s",
                 image, arguments);
}

/* The first letter of each verdict. */
static const char *verdicts(void)
{
    json_t *results = results_of("out");
    const size_t count = json_array_size(json_object_get(results, "tests"));
    char *letters = arena_array(&test_arena, count + 1, 1);
    for (size_t i = 0; i < count; i++) {
        letters[i] = result_text(results, i, "verdict")[0];
    }
    return letters;
}

static void users_can_ask_and_expect_payloads(void **state)
{
    (void)state;
    scratch_write(
        "own.yaml",
        "format: 1\nsuite: own\ntests:\n"
        "- {name: a, steps: [send: 601#023E80, watch: 50ms, expect: {frames: {max: 0, id: 0x581}}]}\n"
        "- {name: b, steps: [send: 601#023E00, watch: 50ms, expect: {frames: {min: 1, id: 0x581, data: "
        "023Exx}}]}\n"
        "- {name: c, steps: [send: 601#023E00, watch: 50ms, expect: {frames: {min: 1, id: 0x581, data: "
        "027E00}}]}\n"
        "- {name: d, steps: [watch: 100ms, expect: {counter_errors: 0}]}\n"
        "- {name: e, steps: [send: 601#023E00, expect: {unanswered: 0, within: 50ms}, measure: [damaged]]}\n"
        "- {name: f, steps: [ask: {frame: 077#01, reply: 078#02, within: 5ms}]}\n"
        "- {name: g, steps: [ask: {frame: 077#01, reply: 078#01, within: 5ms}]}\n"
        "- {name: h, steps: [ask: {frame: 333#01, reply: 334#, within: 5ms}]}\n");
    const struct outcome outcome = run("stm32f103",
                                       "sends: {id: 0x181, every: 10ms, counter: {byte: 4}}\nanswers: {to: "
                                       "0x601, with: 0x581, within: 50ms}",
                                       "$T/own.yaml");
    assert_outcome(outcome, 1, "not checked: damaged (needs \"answers.0.reply\" or \"answers.0.echo\"");
    assert_string_equal(verdicts(), "fpffppff");
    assert_contains(result_text(results_of("out"), 6, "reason"), "first 078#02");
}

static void ask_gives_flow_control(void **state)
{
    (void)state;
    scratch_write(
        "own.yaml",
        "format: 1\nsuite: own\ntests:\n"
        "- {name: a, steps: [ask: {frame: 7E0#0322F190, reply: 7E8#101462F190, frames: 3, within: 50ms}]}\n"
        "- {name: b, steps: [ask: {frame: 7E0#0322F190, reply: 7E8#1014, frames: 3, flow_control: false, "
        "within: 50ms}]}\n");
    assert_outcome(run("stm32f103-uds", "", "$T/own.yaml"), 1, "1 began and lack a frame");
    assert_string_equal(verdicts(), "pf");
}

#define TWO_THAT_ASK "--only 'reception resumes, twice' --only 'survives five overruns' core driver"

static void an_unanswered_request_is_one_finding(void **state)
{
    (void)state;
    const struct outcome outcome =
        run("stm32f103-uds", "answers: {to: 0x7E0, data: 023E80, with: 0x7E8, within: 5ms}", TWO_THAT_ASK);
    assert_outcome(outcome, 1, "the request 7E0#023E80 is not answered on a healthy bus");
    assert_string_equal(verdicts(), "fs");
    assert_string_equal(result_text(results_of("out"), 0, "cause"), "no-answer");
    assert_contains(result_text(results_of("out"), 1, "reason"), "could not be judged");
}

static void a_made_up_payload_that_is_ignored_is_no_failure(void **state)
{
    (void)state;
    const struct outcome outcome =
        run("stm32f103-uds", "answers: {to: 0x7E0, with: 0x7E8, within: 5ms}", TWO_THAT_ASK);
    assert_outcome(outcome, 0, "a made-up payload is not answered on a healthy bus");
    assert_string_equal(verdicts(), "ps");
}

static void no_made_up_payload_goes_where_one_is_declared(void **state)
{
    (void)state;
    const char *keys = "answers: {to: 0x601, data: C0FFEE, with: 0x581, within: 5ms}\nreceives: {id: 0x200, "
                       "data: '0102'}\naccepts_all: true";
    assert_outcome(run("stm32f103", keys, "--only reception --only overrun --only '*clocks' core driver"), 0,
                   " 0 errors");
    assert_outcome(
        shell("cat $T/out/logs/* | grep -oE ' (601|200)#[0-9A-F_]*$' | sort -u | tr -d '\\n'; echo ."), 0,
        " 200#0102 601#C0FFEE.");
}

static void an_answer_of_more_frames_than_declared_is_not_counted_twice(void **state)
{
    (void)state;
    const char *keys = "answers: {to: 0x7E0, data: 0322F190, with: 0x7E8, frames: 2, within: 20ms}";
    assert_outcome(run("stm32f103-uds", keys, "--only 'survives five overruns' driver"), 3,
                   "gets 3 frames, not 2");
}

static void a_node_that_never_recovers_is_one_finding(void **state)
{
    (void)state;
    const char *keys = "protocol: {uds: {request: 0x7E0, reply: 0x7E8}}\nrecovery: {within: 50ms}";
    assert_outcome(run("stm32f103-uds.never-recovers", keys,
                       "--only 'reaches bus-off' --only 'back *' --only '*ten times*' core driver"),
                   1, "does not recover");
    assert_string_equal(verdicts(), "pfsss");
    assert_string_equal(result_text(results_of("out"), 1, "cause"), "no-recovery");
}

static void nothing_passes_after_a_restart_that_never_came(void **state)
{
    (void)state;
    assert_outcome(
        shell(
            "$CANRIG run --rig bench --target stm32f103 --image $BUILD/firmware/stm32f103.never-recovers.elf "
            "--out $T/out --only 'sample point after a restart' driver"),
        1, "does not recover");
}

static void a_pass_says_in_every_report_what_it_left_out(void **state)
{
    (void)state;
    const char *keys = "sends: {id: 0x181, every: 10ms}\nrecovery: {within: 50ms}";
    assert_outcome(run("stm32f103", keys, "--only 'sends and receives after recovery' --shard 1/1 driver"), 0,
                   "not checked: reception (needs");
    assert_outcome(shell("$CANRIG merge --out $T/merged $T/out >/dev/null && cd $T && grep -il 'reception "
                         "(needs' out/*.* merged/*.* | wc -l"),
                   0, "6");
}

static void the_line_for_a_pass_shows_the_deciding_measurement(void **state)
{
    (void)state;
    assert_outcome(run("stm32f103", "receives: {id: 0x200}", "--only 'FIFO depth*' core"), 0,
                   "overrun_flag true");
}

static const char *greeter(void)
{
    assert_outcome(shell("cp $BUILD/firmware/stm32f103-greeted.greeter.elf $T/greeter.elf"), 0, "");
    return "greeter.elf";
}

static void a_flood_is_on_the_bus_when_a_reset_ends(void **state)
{
    (void)state;
    scratch_write(
        "flood.yaml",
        "format: 1\nsuite: s\ntests:\n- name: t\n  steps:\n  - repeat: {times: 10, steps: [mark, "
        "fault: {flood: '7EF#55AA'}, reset, wait: 5ms, clear: flood, expect: {ack_errors: {min: 5}}]}\n");
    assert_outcome(run("stm32f103", "sends: {id: 0x181, every: 10ms}", "$T/flood.yaml"), 0, "1 passed");
}

static void a_climb_that_begins_with_the_reset_is_timed(void **state)
{
    (void)state;
    assert_outcome(
        shell(
            "sed -E 's/bitrate: [0-9]+k/bitrate: 1M/; /^image/d' targets/stm32f103-j1939.yaml >$T/fast.yaml; "
            "CANRIG_BENCH_DEFECTS=rig-probe-us=700 $CANRIG run --rig bench --target $T/fast.yaml --image "
            "$BUILD/firmware/stm32f103-j1939-1M.elf "
            "--seed 13 --out $T/out --only 'TEC rises*' core"),
        0, "tec_slope");
}

static void a_boot_loop_passes_nothing(void **state)
{
    (void)state;
    scratch_write("loop.yaml", arena_format(&test_arena,
                                            "format: 1\nboard: stm32f103\ncrystal: 8MHz\nboot_time: 100ms\n"
                                            "can: {bitrate: 500k, sjw: 1}\npreload: %s\n",
                                            greeter()));
    const struct outcome outcome =
        shell("$CANRIG run --rig bench --target $T/loop.yaml --out $T/out --only 'SJW' --only 'rate from*' "
              "--image $BUILD/firmware/stm32f103-greeted.hangs-at-start.elf core");
    assert_outcome(outcome, 1, "boot loop");
    assert_string_equal(verdicts(), "ff");
}

static void a_bootloader_is_not_taken_for_the_application(void **state)
{
    (void)state;
    const char *keys = arena_format(&test_arena, "preload: %s", greeter());
    assert_outcome(run("stm32f103-greeted", keys, "--only SJW core"), 3, "behind a bootloader");
    assert_outcome(run("stm32f103-greeted",
                       arena_format(&test_arena, "%s\nsends: {id: 0x181, every: 10ms}", keys),
                       "--only SJW core"),
                   0, "sjw 2");
}

static void a_node_that_only_answers_gets_a_verdict_in_each_core_suite(void **state)
{
    (void)state;
    assert_outcome(shell("$CANRIG run --rig bench --target stm32f103-uds --out $T/out core"), 0, " 0 errors");
    assert_outcome(
        shell("jq '[.tests[] | select(.verdict == \"pass\").suite] | unique | length' $T/out/results.json"),
        0, "6");
}

static void a_skip_for_want_of_an_identifier_asks_for_what_is_possible(void **state)
{
    (void)state;
    scratch_write("own.yaml",
                  "format: 1\nsuite: own\ntests:\n"
                  "- {name: a, steps: [send: {id: {between: [0x181, 0x182]}}, expect: {rec: 0}]}\n"
                  "- {name: b, steps: [send: {id: {between: [0x715, 0x595]}}, expect: {rec: 0}]}\n"
                  "- {name: c, steps: [send: {id: {between: [0x181, 0x18FF0001]}}, expect: {rec: 0}]}\n");
    (void)run("stm32f103", "", "$T/own.yaml");
    json_t *results = results_of("out");
    assert_contains(result_text(results, 0, "reason"), "a free identifier above 181 and below 182");
    assert_contains(result_text(results, 1, "reason"), "715 to be more urgent than 595");
    assert_contains(result_text(results, 2, "reason"), "of the same format");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(users_can_ask_and_expect_payloads),
        cmocka_unit_test(a_skip_for_want_of_an_identifier_asks_for_what_is_possible),
        cmocka_unit_test(ask_gives_flow_control),
        cmocka_unit_test(an_unanswered_request_is_one_finding),
        cmocka_unit_test(a_made_up_payload_that_is_ignored_is_no_failure),
        cmocka_unit_test(no_made_up_payload_goes_where_one_is_declared),
        cmocka_unit_test(an_answer_of_more_frames_than_declared_is_not_counted_twice),
        cmocka_unit_test(a_node_that_never_recovers_is_one_finding),
        cmocka_unit_test(nothing_passes_after_a_restart_that_never_came),
        cmocka_unit_test(a_pass_says_in_every_report_what_it_left_out),
        cmocka_unit_test(the_line_for_a_pass_shows_the_deciding_measurement),
        cmocka_unit_test(a_flood_is_on_the_bus_when_a_reset_ends),
        cmocka_unit_test(a_climb_that_begins_with_the_reset_is_timed),
        cmocka_unit_test(a_boot_loop_passes_nothing),
        cmocka_unit_test(a_bootloader_is_not_taken_for_the_application),
        cmocka_unit_test(a_node_that_only_answers_gets_a_verdict_in_each_core_suite),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
