/* Verdicts, exit statuses and the rig's safety, with small suites on the bench. */
#include <string.h>

#include "support.h"

#define BENCH "format: 1\nlisten: 50ms\nadapters: [{bench: 0}]\n"
#define TARGET " --target $BUILD/firmware/stm32f103.yaml --out $T/o "
#define RUN "$CANRIG run --rig fixtures/rigs/bench.yaml" TARGET
#define RUN_OWN_RIG "$CANRIG run --rig $T/rig.yaml" TARGET
#define RUN_OWN_TARGET "$CANRIG run --rig fixtures/rigs/bench.yaml --target $T/target.yaml --out $T/o "
#define MINIMAL_TARGET "format: 1\nboard: stm32f103\ncan: {bitrate: 500k}\n"
#define TALKS "expect: {frames: {min: 1}, within: 3 periods}"

static void write_test(const char *steps)
{
    scratch_write("s.yaml", arena_format(&test_arena,
                                         "format: 1\nsuite: s\ntests:\n  - {name: t, steps: [%s]}\n", steps));
}

static void exit_statuses_follow_the_verdicts(void **state)
{
    (void)state;
    scratch_write("s.yaml",
                  "format: 1\nsuite: s\ntests:\n"
                  "  - {name: pass, steps: [expect: {tec: 0}]}\n"
                  "  - {name: fail, steps: [expect: {tec: 1}]}\n"
                  "  - {name: error, steps: [wait: {state: passive, within: 5ms}, expect: {tec: 0}]}\n"
                  "  - {name: skip, steps: [needs: short, expect: {tec: 0}]}\n");
    assert_outcome(shell(RUN "$T/s.yaml"), 1, "1 passed, 1 failed, 1 error, 1 skipped");
    assert_string_equal(result_text(results_of("o"), 1, "reason"), "tec 0, limit 1");
    assert_outcome(shell(RUN "--only pass --only skip $T/s.yaml"), 0, "1 skipped: needs a relay");
    assert_outcome(shell(RUN "--only pass --only error $T/s.yaml"), 3, "did not happen");
    assert_outcome(shell(RUN "--only skip $T/s.yaml"), 3, "No test reached a verdict");
    assert_outcome(shell(RUN "--only pass --only skip --require 's/sk*' $T/s.yaml"), 3,
                   "required, but skipped");
}

static void steps_recombine_into_a_users_own_test(void **state)
{
    (void)state;
    scratch_write("s.yaml", "format: 1\nsuite: s\ntests:\n  - name: t\n"
                            "    cases: [{name: one, n: 1}, {name: many, n: 40}]\n    steps:\n"
                            "      - write: {symbol: rx_count, value: 1000}\n"
                            "      - write: {symbol: rx_count, bits: 31-28, value: 0}\n"
                            "      - mark\n"
                            "      - send: {frame: 18DAF110#R2, count: $case.n, every: 1ms}\n"
                            "      - expect: {received: $case.n}\n"
                            "      - read: {symbol: rx_count, size: 16 bits}\n"
                            "      - expect: {memory: {min: 1001, max: 1040}}\n"
                            "      - flood: {frame: '200#00', for: 20ms}\n"
                            "      - expect: {unreceived: 0}\n"
                            "      - reset\n      - wait: 5ms\n"
                            "      - read: {symbol: rx_count}\n"
                            "      - expect: {memory: 0}\n");
    assert_outcome(shell(RUN "--repeat 2 $T/s.yaml"), 0, "PASS s / t [many]");
}

static void a_fault_that_did_not_land_gives_neither_pass_nor_failure(void **state)
{
    (void)state;
    write_test("fault: stall, fault: tx-open, watch: 50ms, expect: {state: active}");
    assert_outcome(shell(RUN "$T/s.yaml"), 3, "tx-open was not shown to land");
    write_test("fault: stall, fault: no-ack, expect: {state: passive, within: 50ms}");
    assert_outcome(shell(RUN "$T/s.yaml"), 3, "no-ack was not shown to land");
}

static void a_test_whose_expectations_were_all_left_out_is_skipped(void **state)
{
    (void)state;
    write_test("optional: [fault: short, expect: {tec: 0}]");
    assert_outcome(shell(RUN "$T/s.yaml"), 3, "SKIP s / t: needs a relay");
}

static void faults_are_undone_after_a_failure(void **state)
{
    (void)state;
    /* The reset between tests ends neither a short nor listen-only. */
    scratch_write("rig.yaml",
                  BENCH "bench: {arguments: [--relay]}\nprobe: bench\nswitches: {short: bench}\n");
    scratch_write("s.yaml",
                  "format: 1\nsuite: s\ntests:\n"
                  "  - {name: a, steps: [fault: short, fault: no-ack, wait: 50ms, expect: {frames: 999}]}\n"
                  "  - {name: b, steps: [watch: 50ms, expect: {tec: 0, frames: {min: 4}}]}\n");
    assert_outcome(shell(RUN_OWN_RIG "$T/s.yaml"), 1, "PASS s / b");
}

static void a_signal_undoes_the_faults_and_leaves_a_report(void **state)
{
    (void)state;
    scratch_write("spy", "#!/bin/sh\ntee \"$T/requests\" | \"$BUILD/canrig-bench\" \"$@\"\n");
    scratch_write("rig.yaml", BENCH
                  "bench: {program: ./spy, arguments: [--relay]}\nprobe: bench\nswitches: {short: bench}\n");
    write_test("fault: short, wait: 60min, " TALKS);
    static const char *const signals[] = {"INT", "TERM", "HUP"};
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        assert_outcome(shell("chmod +x $T/spy; rm -f $T/requests; env --default-signal " RUN_OWN_RIG
                             "$T/s.yaml & "
                             "until grep -qs 'relay 1' $T/requests || ! kill -0 $!; do sleep 0.05; done; "
                             "kill -%s $!; wait $!",
                             signals[i]),
                       3, "stopped by a signal");
        assert_outcome(shell("grep relay $T/requests | tail -n 1"), 0, "relay 0");
        assert_string_equal(result_text(results_of("o"), 0, "verdict"), "error");
    }
}

static void a_relay_command_gets_its_arguments_as_written(void **state)
{
    (void)state;
    scratch_write("relay", "#!/bin/sh\nprintf '%s|' \"$@\" >> \"$T/moves\"\n");
    scratch_write(
        "rig.yaml", BENCH
        "bench: {}\nprobe: bench\nswitches: {short: {on: [./relay, 'a b;$(c)'], off: [./relay, off]}}\n");
    write_test("fault: short, " TALKS);
    assert_outcome(shell("chmod +x $T/relay; " RUN_OWN_RIG "$T/s.yaml"), 3,
                   "the relay did not short the bus");
    assert_string_equal(file_text(scratch_path("moves")), "off|a b;$(c)|off|a b;$(c)|off|");
    scratch_write("relay", "#!/bin/sh\ntest -e \"$T/stuck\" && echo no such relay >&2 && exit 4\ntest \"$1\" "
                           "= off || touch \"$T/stuck\"\n");
    assert_outcome(shell(RUN_OWN_RIG "$T/s.yaml"), 3, "could not be undone (the switch command");
}

static void a_bus_with_other_nodes_is_refused_unless_allowed(void **state)
{
    (void)state;
    write_test(TALKS);
    /* Even under one of the board's own identifiers, since it goes on while the board is held in reset. */
    scratch_write("rig.yaml", BENCH "bench: {arguments: [--other-node, '181#00@20']}\nprobe: bench\n");
    assert_outcome(shell(RUN_OWN_RIG "$T/s.yaml"), 3, "carries another node's traffic (181#00)");
    scratch_write("rig.yaml", BENCH "bench: {arguments: [--other-node, '321#00@20']}\n");
    assert_outcome(shell(RUN_OWN_RIG "$T/s.yaml"), 3, "carries another node's traffic (321#00)");
    scratch_write("rig.yaml", BENCH
                  "bench: {arguments: [--other-node, '321#00@20', --other-bitrate, 125000]}\nprobe: bench\n");
    assert_outcome(shell(RUN_OWN_RIG "$T/s.yaml"), 3, "as from another bit rate");
    scratch_write("rig.yaml", BENCH
                  "bench: {arguments: [--other-node, '321#00@20']}\nprobe: bench\nallow_other_nodes: true\n");
    assert_outcome(shell(RUN_OWN_RIG "$T/s.yaml suites/core/missing-ack.yaml"), 0,
                   "5 skipped: needs a bus without other nodes");
}

static void another_nodes_frames_are_no_evidence_for_the_board(void **state)
{
    (void)state;
    scratch_write("rig.yaml", BENCH
                  "bench: {arguments: [--other-node, '321#00@5']}\nprobe: bench\nallow_other_nodes: true\n");
    assert_outcome(
        shell(RUN_OWN_RIG
              "--image $BUILD/firmware/stm32f103.never-recovers.elf --only 'back by*' suites/core"),
        1, "does not recover");
}

static void a_minimal_target_skips_and_names_the_missing_keys(void **state)
{
    (void)state;
    scratch_write("target.yaml", MINIMAL_TARGET);
    const struct outcome outcome = shell(RUN_OWN_TARGET "--image $BUILD/firmware/stm32f103.elf suites/core");
    assert_outcome(outcome, 3, "0 failed, 0 errors");
    assert_contains(outcome.output, "needs \"crystal\" in the target file");
    assert_contains(outcome.output, "needs \"can.sample_point\" in the target file");
    write_test("send: '123#00', expect: {rec: 0}");
    assert_outcome(shell(RUN_OWN_TARGET "--image $BUILD/firmware/stm32f103.elf $T/s.yaml"), 0, "1 passed");
}

static void hex_and_raw_images_flash_under_any_name(void **state)
{
    (void)state;
    write_test(TALKS);
    assert_outcome(shell("name=\"$T/\"'a }b\" [exit] $c.hex'; arm-none-eabi-objcopy -O ihex "
                         "$BUILD/firmware/stm32f103.elf \"$name\" && " RUN "--image \"$name\" $T/s.yaml"),
                   0, "1 passed");
    assert_outcome(shell("arm-none-eabi-objcopy -O binary $BUILD/firmware/stm32f103.elf $T/i.bin && " RUN
                         "--image $T/i.bin $T/s.yaml suites/core/missing-ack.yaml"),
                   0, "needs an ELF file");
}

static void symbols_from_another_build_are_not_trusted(void **state)
{
    (void)state;
    write_test(TALKS);
    scratch_write("target.yaml",
                  MINIMAL_TARGET "sends: [{id: 0x181, every: 10ms}]\nimage: i.bin\nelf: i.elf\n");
    assert_outcome(shell("arm-none-eabi-objcopy -O binary $BUILD/firmware/stm32f103.elf $T/i.bin && "
                         "cp $BUILD/firmware/stm32f103-agent.elf $T/i.elf && " RUN_OWN_TARGET "$T/s.yaml"),
                   3, "the board does not hold");
    assert_outcome(shell("cp $BUILD/firmware/stm32f103.elf $T/i.elf && " RUN_OWN_TARGET "$T/s.yaml"), 0,
                   "1 passed");
}

static void a_known_good_image_tells_the_firmware_from_the_rig(void **state)
{
    (void)state;
    write_test(TALKS);
    /* The board file does not describe this chip's pin modes, so the probe cannot tell. */
    const char *run = RUN_OWN_RIG
        "--target $BUILD/firmware/lpc1768.yaml --image $BUILD/firmware/lpc1768.wrong-pin.elf $T/s.yaml";
    scratch_write("rig.yaml", BENCH "bench: {}\nprobe: bench\n");
    assert_outcome(shell("%s", run), 3, "either its firmware or the rig");
    scratch_write("rig.yaml", BENCH "bench: {}\nprobe: bench\nknown_good: good.elf\n");
    assert_outcome(shell("cp $BUILD/firmware/lpc1768.elf $T/good.elf; %s", run), 1, "known-good image works");
    assert_outcome(shell("CANRIG_BENCH_DEFECTS=rig-unplugged %s", run), 3, "known-good image too");
}

static void missing_or_stalled_equipment_is_an_error(void **state)
{
    (void)state;
    write_test(TALKS);
    scratch_write("rig.yaml", "format: 1\nadapters: [{socketcan: canrig-none0}]\n");
    assert_outcome(shell(RUN_OWN_RIG "$T/s.yaml"), 3, "there is no such interface");
    assert_contains(result_text(results_of("o"), 0, "reason"), "not run: canrig-none0");
    assert_outcome(shell("PATH=/nowhere " RUN "$T/s.yaml"), 3, "cannot start openocd");
    scratch_write("openocd", "#!/bin/sh\ntrap '' TERM; exec /bin/sleep 600\n");
    scratch_write("rig.yaml", BENCH "bench: {timeout: 1s}\nprobe: bench\n");
    assert_outcome(shell("chmod +x $T/openocd; PATH=$T " RUN_OWN_RIG "$T/s.yaml"), 3,
                   "openocd did not answer in time");
}

static void names_stay_text_in_every_report(void **state)
{
    (void)state;
    scratch_write("s.yaml", "format: 1\nsuite: \"../<b>&\"\ntests:\n  - name: \"]]> \\\" \\e \\u00e9 %s\"\n"
                            "    steps: [expect: {tec: 1, means: \"<script>\\x01\"}]\n");
    assert_outcome(shell(RUN "$T/s.yaml"), 1, "1 failed");
    assert_outcome(shell("xmllint --xpath 'concat(//testcase/@classname, \"|\", //testcase/@name, \"|\", "
                         "//failure)' $T/o/junit.xml"),
                   0, "../<b>&|]]> \" ? \xC3\xA9 %s|<script>?: tec 0");
    assert_string_equal(result_text(results_of("o"), 0, "log"), "logs/001-b-s.log");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exit_statuses_follow_the_verdicts),
        cmocka_unit_test(steps_recombine_into_a_users_own_test),
        cmocka_unit_test(a_fault_that_did_not_land_gives_neither_pass_nor_failure),
        cmocka_unit_test(a_test_whose_expectations_were_all_left_out_is_skipped),
        cmocka_unit_test(faults_are_undone_after_a_failure),
        cmocka_unit_test(a_signal_undoes_the_faults_and_leaves_a_report),
        cmocka_unit_test(a_relay_command_gets_its_arguments_as_written),
        cmocka_unit_test(a_bus_with_other_nodes_is_refused_unless_allowed),
        cmocka_unit_test(another_nodes_frames_are_no_evidence_for_the_board),
        cmocka_unit_test(a_minimal_target_skips_and_names_the_missing_keys),
        cmocka_unit_test(hex_and_raw_images_flash_under_any_name),
        cmocka_unit_test(symbols_from_another_build_are_not_trusted),
        cmocka_unit_test(a_known_good_image_tells_the_firmware_from_the_rig),
        cmocka_unit_test(missing_or_stalled_equipment_is_an_error),
        cmocka_unit_test(names_stay_text_in_every_report),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
