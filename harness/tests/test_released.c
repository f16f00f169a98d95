/* What users wrote or stored for commit 31b6fab keeps working. released/README.md tells where the files come
 * from. */
#include <string.h>

#include "support.h"

#define RELEASED "harness/tests/released/"
#define RUN "$CANRIG run --rig " RELEASED "rig.yaml --out $T/out "
#define ON_GOOD_IMAGE "--target " RELEASED "target.yaml --image $BUILD/firmware/stm32f103.elf "
#define STORED_TESTS RELEASED "suite.yaml --only 'retries*' --only 'suspends*' "

static void stored_files_run_and_compare_with_their_baseline(void **state)
{
    (void)state;
    assert_outcome(shell(RUN ON_GOOD_IMAGE STORED_TESTS), 0, "2 passed");
    assert_outcome(shell("cp " RELEASED "board.yaml " RELEASED "controller.yaml $T && "
                         "sed 's/retransmits: true/retransmits: false/' " RELEASED
                         "target.yaml >$T/target.yaml && " RUN
                         "--target $T/target.yaml --image $BUILD/firmware/stm32f103.elf " STORED_TESTS
                         "--baseline " RELEASED "baseline"),
                   1, "new failure: missing-ack / retries as declared");
}

static void stored_shards_merge(void **state)
{
    (void)state;
    assert_outcome(shell("$CANRIG merge --out $T/merged " RELEASED "shard-1 " RELEASED "shard-2"), 0,
                   "2 passed");
    json_t *results = results_of("merged");
    assert_string_equal(result_text(results, 1, "name"), "suspends transmission for 8 bits");
    assert_outcome(shell("cat $T/merged/%s", result_text(results, 1, "log")), 0, " 181#");
}

static void a_stored_repro_suite_tells_good_firmware_from_faulty(void **state)
{
    (void)state;
    assert_outcome(shell(RUN ON_GOOD_IMAGE RELEASED "repro.yaml"), 0, "1 passed");
    assert_outcome(shell(RUN "--target " RELEASED
                             "target.yaml --image $BUILD/firmware/stm32f103.never-recovers.elf " RELEASED
                             "repro.yaml"),
                   1, "does not recover from bus-off");
}

static void a_board_file_may_list_any_number_of_tx_pins(void **state)
{
    (void)state;
    scratch_write("open.yaml", "{format: 1, suite: s, tests: [{name: t, steps: [fault: tx-open, "
                               "expect: {state: bus-off, within: 200ms}]}]}");
    assert_outcome(shell("cp " RELEASED "target.yaml " RELEASED "controller.yaml $T && "
                         "seq -f '    - {when: %%g, open: []}' 100 200 | "
                         "sed '/^  options:/r /dev/stdin' " RELEASED "board.yaml >$T/board.yaml && " RUN
                         "--target $T/target.yaml --image $BUILD/firmware/stm32f103.elf $T/open.yaml"),
                   0, "1 passed");
}

static void a_target_may_list_any_number_of_answers(void **state)
{
    (void)state;
    assert_outcome(shell("cp " RELEASED "board.yaml " RELEASED "controller.yaml $T && "
                         "seq -f '  - {to: 0x1000%%g, with: 0x11000000, within: 5ms}' 1000 4000 | "
                         "sed '/^  - {to: 0x601/r /dev/stdin' " RELEASED "target.yaml >$T/target.yaml && "
                         "test $(wc -l <$T/target.yaml) -gt 3000 && " RUN
                         "--target $T/target.yaml --image $BUILD/firmware/stm32f103.elf " STORED_TESTS),
                   0, "2 passed");
}

static void every_step_fault_and_quantity_is_accepted(void **state)
{
    (void)state;
    assert_outcome(shell("$CANRIG check " RELEASED "every-name.yaml"), 0, "");
}

static void every_subcommand_takes_its_flags(void **state)
{
    (void)state;
    static const struct {
        const char *name, *flags_with_value, *other_flags;
    } commands[] = {
        {"run", "rig target image out seed only require repeat wait baseline shard jobs", ""},
        {"merge", "out baseline", ""},
        {"check", NULL, ""},
        {"doctor", "rig target", ""},
        {"init", "rig board image draft", ""},
        {"analyze", "channel bitrate data-bitrate", "--json"},
        {"repro", "target out channel bitrate data-bitrate", ""},
        {"shrink", "rig target image good out seed for repeat only", ""},
        {"hunt", "rig target image good out seed for repeat schedules findings", ""},
        {"timing", "controller clock bitrate sample-point sjw quanta register", ""},
        {"convert", "to times", "--strict"},
        {"decode", "channel bitrate data-bitrate", ""},
    };
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        const char *name = commands[i].name;
        assert_outcome(shell("$CANRIG %s %s --help", name, commands[i].other_flags), 0, "Usage: canrig");
        assert_outcome(shell("$CANRIG %s --no-such-flag", name), 2, "unknown option");
        char *flags = commands[i].flags_with_value != NULL
                          ? arena_text(&test_arena, commands[i].flags_with_value)
                          : NULL;
        while (flags != NULL) {
            assert_outcome(shell("$CANRIG %s --%s", name, strsep(&flags, " ")), 2, "needs a value");
        }
    }
}

static void the_bench_takes_its_options(void **state)
{
    (void)state;
    assert_outcome(
        shell("$BUILD/canrig-bench --board stm32f103 --board lpc1768 --board sja1000 --board c167cr "
              "--board f2833x --board st7 --board m_can --crystal 8000000 --seed 1 --jtag $T/jtag "
              "--adapter candlelight --adapter dual --relay --analyser --disturber "
              "--program $BUILD/firmware/stm32f103.bin --program-at 08000000 --vcd $T/bus.vcd "
              "--other-node 321#BEEF@100 --other-bitrate 250000 --usb gs_usb --usb usb_8dev --attach "
              "--usbip $T/usbip --stamp-start-us 1 --help"),
        0, "Usage: canrig-bench");
    assert_outcome(shell("$BUILD/canrig-bench --no-such-option --help"), 2, "unknown option");
}

static void a_users_port_builds_with_the_old_headers_and_the_new(void **state)
{
    (void)state;
    static const char *const headers[] = {"-I" RELEASED "firmware",
                                          "-Itargets/firmware/agent -Itargets/firmware/monitor"};
    for (size_t i = 0; i < COUNT_OF(headers); i++) {
        assert_outcome(shell("cp " RELEASED "firmware/user.c $T && cc -Wall -Wextra -Werror %s $T/user.c "
                             "targets/firmware/agent/*.c targets/firmware/monitor/*.c -o $T/user && $T/user",
                             headers[i]),
                       0, "");
    }
}

static void firmware_with_the_released_agent_obeys_the_runner(void **state)
{
    (void)state;
    assert_outcome(
        shell("cp -r targets/firmware $T/source && cp " RELEASED
              "firmware/canrig_agent.[ch] $T/source/agent && "
              "MAKEFLAGS= make -s BUILD=$T FIRMWARE_DIR=$T/source $T/firmware/stm32f103-agent.elf"),
        0, "");
    scratch_write(
        "agent.yaml",
        "{format: 1, suite: s, tests: [{name: t, steps: [fault: mute, wait: 20ms, mark, wait: 50ms, "
        "expect: {frames: 0}, clear: mute, expect: {frames: {min: 2}, within: 100ms}]}]}");
    assert_outcome(
        shell(RUN
              "--target targets/stm32f103-agent.yaml --image $T/firmware/stm32f103-agent.elf $T/agent.yaml"),
        0, "1 passed");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(stored_files_run_and_compare_with_their_baseline),
        cmocka_unit_test(stored_shards_merge),
        cmocka_unit_test(a_stored_repro_suite_tells_good_firmware_from_faulty),
        cmocka_unit_test(a_board_file_may_list_any_number_of_tx_pins),
        cmocka_unit_test(a_target_may_list_any_number_of_answers),
        cmocka_unit_test(every_step_fault_and_quantity_is_accepted),
        cmocka_unit_test(every_subcommand_takes_its_flags),
        cmocka_unit_test(the_bench_takes_its_options),
        cmocka_unit_test(a_users_port_builds_with_the_old_headers_and_the_new),
        cmocka_unit_test(firmware_with_the_released_agent_obeys_the_runner),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
