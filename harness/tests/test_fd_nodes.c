/* CAN FD on the bench: what steps put on the wire, and what the other commands make of an FD node. */
#include "support.h"

#define FD_TARGET "$BUILD/firmware/stm32g474-fd-1M.yaml"
#define LONG_DATA "000102030405060708090A0B0C0D0E0F101112131415161718191A1B1C1D1E1F"

static struct outcome run_steps(const char *rig, const char *target, const char *steps)
{
    scratch_write("s.yaml", arena_format(&test_arena,
                                         "format: 1\nsuite: s\ntests:\n  - {name: t, steps: [%s]}\n", steps));
    return shell("$CANRIG run --rig fixtures/rigs/%s.yaml --target %s --seed 1 --out $T/o $T/s.yaml", rig,
                 target);
}

static void write_edited_target(const char *edit)
{
    assert_int_equal(
        shell("sed '%s; s|image: |&'\"$(realpath $BUILD)\"'/firmware/|' " FD_TARGET " >$T/t.yaml", edit)
            .status,
        0);
}

static const char *log_text(void)
{
    return shell("cat $T/o/logs/*.log").output;
}

static void a_step_takes_the_format_of_its_target_unless_it_names_one(void **state)
{
    (void)state;
    assert_outcome(
        run_steps("bench-fd", FD_TARGET,
                  "send: {id: 0x701, data: '01'}, send: {id: 0x702, data: '02', brs: false},"
                  "send: {id: 0x703, data: '03', fd: false}, send: {id: 0x704, remote: true},"
                  "send: {id: 0x705, length: 12}, send: {id: 0x706, length: 12, fd: true}, send: {id: 0x707},"
                  "ask: {frame: '601##1" LONG_DATA "', reply: '581##1" LONG_DATA "', within: 5ms}"),
        0, "PASS");
    static const char *const rows[] = {
        " 701##101$",           " 702##002$",           " 703#03$", " 704#R8$", " 705#[0-9A-F]{16}_C$",
        " 706##1[0-9A-F]{24}$", " 707##1[0-9A-F]{128}$"};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        assert_int_equal(shell("sed 's/ [TR]$//' $T/o/logs/*.log | grep -E '%s'", rows[i]).status, 0);
    }
    assert_contains(log_text(), "581##1" LONG_DATA);
    assert_int_equal(shell("log2asc -I $T/o/logs/*.log can0 | grep -q 'CANFD .* 581 '").status, 0);

    assert_outcome(run_steps("bench-fd", FD_TARGET,
                             "ask: {frame: '601##1" LONG_DATA "', reply: '581##1FF', within: 5ms}"),
                   1, "FAIL");
    assert_contains(file_text(scratch_path("o/report.html")), "581##1" LONG_DATA);
}

static void a_classic_adapter_skips_and_a_classic_node_is_left_in_classic_mode(void **state)
{
    (void)state;
    assert_contains(run_steps("bench", FD_TARGET, "expect: {frames: {min: 1}, within: 1s}").output,
                    "needs an adapter for CAN FD");
    assert_contains(
        run_steps("bench", "$BUILD/firmware/stm32f103.yaml", "send: '123##0', expect: {frames: {min: 0}}")
            .output,
        "needs an adapter for CAN FD");
    assert_outcome(run_steps("bench-fd", "$BUILD/firmware/stm32f103.yaml",
                             "send: {id: 0x707}, expect: {disturbances: 0}"),
                   0, "PASS");
    assert_int_equal(shell("grep -E ' 707#[0-9A-F]{16}' $T/o/logs/*.log").status, 0);
}

static void an_agent_without_fd_still_sends_classic_frames(void **state)
{
    (void)state;
    static const char steps[] =
        "fault: mute, mark, send: {from: board, frame: '%s'}, expect: {copies: 1, within: 50ms}";
    const char *fd_steps = arena_format(&test_arena, steps, "7EE##1" LONG_DATA);
    assert_outcome(run_steps("bench-fd", "$BUILD/firmware/stm32g474-fd-agent.yaml", fd_steps), 0, "PASS");
    assert_contains(run_steps("bench-fd", "$BUILD/firmware/stm32g474-agent.yaml", fd_steps).output,
                    "needs the agent built with CANRIG_AGENT_FD");
    assert_outcome(run_steps("bench-fd", "$BUILD/firmware/stm32g474-agent.yaml",
                             arena_format(&test_arena, steps, "7EE#55")),
                   0, "PASS");
}

/* Its neighbours are dominant, so a pulse that is a bit off changes nothing. */
static void the_disturber_hits_one_bit_of_a_data_phase(void **state)
{
    (void)state;
    static const char steps[] =
        "fault: mute, mark, fault: {force-bit: {frame: &f '7ED##1" LONG_DATA "', field: data, bit: %u}},"
        "send: {from: board, frame: *f}, wait: 5ms, clear: force-bit, expect: {tec: 7, copies: 1}";
    assert_outcome(run_steps("bench-fd-full", "$BUILD/firmware/stm32g474-fd-agent.yaml",
                             arena_format(&test_arena, steps, 15)),
                   0, "PASS");
    assert_outcome(run_steps("bench-fd-full", "$BUILD/firmware/stm32g474-fd-agent.yaml",
                             arena_format(&test_arena, steps, 16 * 8 + 3)),
                   0, "PASS");
}

static void a_wrong_promise_of_a_sample_point_fails_only_its_own_test(void **state)
{
    (void)state;
    write_edited_target("s/min: 78%, max: 82%/min: 55%, max: 60%/");
    assert_outcome(run_steps("bench-fd", "$T/t.yaml",
                             "ask: {declared: first}, watch: 30ms, expect: {tec: 0, disturbances: 0}"),
                   0, "PASS");
}

/* The board samples at 80 %. With an earlier adapter it loses the rig's frames, and with a later one its own
 * are lost. */
static void an_adapter_with_another_sample_point_is_not_the_boards_fault(void **state)
{
    (void)state;
    static const char *const ranges[] = {"min: 66%, max: 66%", "min: 86%, max: 89%"};
    for (size_t i = 0; i < COUNT_OF(ranges); i++) {
        write_edited_target(arena_format(&test_arena, "s/min: 78%%, max: 82%%/%s/", ranges[i]));
        assert_outcome(run_steps("bench-fd-no-probe", "$T/t.yaml", "expect: {frames: {min: 1}, within: 1s}"),
                       3, "check the sample points");
    }
}

static void init_and_the_doctor_find_the_data_rate(void **state)
{
    (void)state;
    static const char init[] =
        "$CANRIG init --rig fixtures/rigs/%s.yaml --board stm32g474 --image $BUILD/firmware/stm32g474%s.elf";
    const struct outcome by_wire = shell(init, "bench-fd-no-probe", "-fd-1M");
    assert_outcome(by_wire, 0, "data_bitrate: 5M");
    assert_contains(by_wire.output, "brs: true, length: 48, counter: {byte: 0}");
    assert_outcome(shell(init, "bench-fd", "-fd"), 0, "data_sample_point: {min: 74%, max: 76%}");
    assert_contains(shell(init, "bench", "-fd").output, "needs an adapter for CAN FD");
    assert_int_equal(
        shell("%s | grep -c data_bitrate", arena_format(&test_arena, init, "bench-fd-no-probe", "")).status,
        1);

    write_edited_target("s/data_bitrate: 5M/data_bitrate: 2M/");
    assert_contains(
        shell("$CANRIG doctor --rig fixtures/rigs/bench-fd-no-probe.yaml --target $T/t.yaml").output,
        "data at 5000 kbit/s, which the target does not say");
}

static void a_log_of_fd_frames_becomes_a_short_test(void **state)
{
    (void)state;
    scratch_write("field.log", "(1.000000) can0 300##1" LONG_DATA
                               "\n(1.010000) can0 601##10102\n(1.010200) can0 581##10102\n"
                               "(1.020000) can0 601##1" LONG_DATA "\n(1.060000) can0 301##0AA\n");
    assert_int_equal(
        shell("$CANRIG repro $T/field.log --target $BUILD/firmware/stm32g474-fd.yaml --out $T/field.yaml")
            .status,
        0);
    assert_int_equal(
        shell("$CANRIG shrink --rig fixtures/rigs/bench-fd.yaml --target $BUILD/firmware/stm32g474-fd.yaml "
              "--image "
              "$BUILD/firmware/stm32g474-fd.code-as-length.elf --out $T/small.yaml $T/field.yaml")
            .status,
        0);
    assert_outcome(shell("cat $T/small*"), 0, "601##1" LONG_DATA);
    assert_int_equal(shell("grep -q '30[01]##' $T/small*").status, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_step_takes_the_format_of_its_target_unless_it_names_one),
        cmocka_unit_test(a_classic_adapter_skips_and_a_classic_node_is_left_in_classic_mode),
        cmocka_unit_test(an_agent_without_fd_still_sends_classic_frames),
        cmocka_unit_test(the_disturber_hits_one_bit_of_a_data_phase),
        cmocka_unit_test(a_wrong_promise_of_a_sample_point_fails_only_its_own_test),
        cmocka_unit_test(an_adapter_with_another_sample_point_is_not_the_boards_fault),
        cmocka_unit_test(init_and_the_doctor_find_the_data_rate),
        cmocka_unit_test(a_log_of_fd_frames_becomes_a_short_test),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
