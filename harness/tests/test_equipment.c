/* canrig doctor, the example rigs for real probes, and what differs between real drivers. */
#include "can/error_frame.h"
#include "rig/child.h"
#include "rig/probe.h"
#include "rig/socketcan/driver_traits.h"
#include "support.h"

#define BENCH "format: 1\nlisten: 100ms\n"
#define TARGET " --target $BUILD/firmware/stm32f103.yaml "
#define DOCTOR "$CANRIG doctor --rig $T/rig.yaml"
#define PLAIN_RIG BENCH "bench: {}\nadapters: [{bench: 0}]\nprobe: bench\n"

static void the_doctor_foretells_what_a_run_decides(void **state)
{
    (void)state;
    scratch_write("rig.yaml", PLAIN_RIG);
    const struct outcome outcome = shell(DOCTOR TARGET);
    assert_outcome(outcome, 0, "can decide 31 of 37 tests");
    assert_contains(outcome.output, "ok       ACK");
    assert_contains(
        outcome.output,
        "Add a second adapter (\"adapters\" in the rig file), for:\n  recovery / waits for 128 frames");
}

static void the_doctor_finds_a_wrong_bit_rate(void **state)
{
    (void)state;
    scratch_write("rig.yaml", PLAIN_RIG);
    assert_outcome(shell("CANRIG_BENCH_DEFECTS=crystal=4000000 " DOCTOR TARGET), 3,
                   "frames arrive at 250 kbit/s, and the target says 500 kbit/s");
}

static void the_doctor_finds_a_board_that_is_not_connected(void **state)
{
    (void)state;
    scratch_write("rig.yaml", PLAIN_RIG);
    assert_outcome(shell("CANRIG_BENCH_DEFECTS=rig-unplugged " DOCTOR TARGET), 3,
                   "nothing acknowledges; check");
}

static void the_doctor_only_listens_among_other_nodes(void **state)
{
    (void)state;
    scratch_write("spy", "#!/bin/sh\ntee \"$T/requests\" | \"$BUILD/canrig-bench\" \"$@\"\n");
    scratch_write("rig.yaml", BENCH "bench: {program: ./spy, arguments: [--other-node, "
                                    "'321#00@20']}\nadapters: [{bench: 0}]\nprobe: bench\n");
    const struct outcome outcome = shell("chmod +x $T/spy; " DOCTOR TARGET);
    assert_outcome(outcome, 3, "PROBLEM  other nodes");
    assert_contains(outcome.output, "Add a bus without other nodes");
    assert_outcome(shell("grep -E '^(up|send)' $T/requests | sed 's/.* //' | sort -u | tr '\\n' '|'"), 0,
                   "listen-only|");
    assert_int_equal(shell("grep -E '^(up|send)' $T/requests | grep -v listen-only").status, 1);
}

static void the_doctor_names_each_missing_piece_with_its_remedy(void **state)
{
    (void)state;
    scratch_write("old", "#!/bin/sh\necho 'Open On-Chip Debugger 0.11.0' >&2\n");
    scratch_write("rig.yaml",
                  "format: 1\nadapters: [{socketcan: canrig-none0}]\nprobe: {program: ./old, interface: x}\n"
                  "switches: {short: {on: [no-such-relay], off: [no-such-relay]}}\n");
    const struct outcome outcome = shell("chmod +x $T/old; " DOCTOR);
    assert_outcome(outcome, 3, "there is no such interface; plug the adapter in");
    assert_contains(outcome.output, "version 0.11.0 cannot read memory for a program; install 0.12");
    assert_contains(outcome.output, "no-such-relay cannot be run");
    scratch_write(
        "rig.yaml",
        "format: 1\nadapters: [{socketcan: canrig-none0}]\nprobe: {interface: interface/none.cfg}\n");
    assert_outcome(shell(DOCTOR), 3, "correct \"probe.interface\"");
}

static void another_chip_is_not_flashed(void **state)
{
    (void)state;
    scratch_write("rig.yaml", PLAIN_RIG);
    scratch_write("target.yaml", "format: 1\nboard: board.yaml\ncan: {bitrate: 500k}\n");
    assert_outcome(shell("sed 's/values: \\[0x410.*\\]/values: [0x413]/' targets/boards/stm32f103.yaml > "
                         "$T/board.yaml; " DOCTOR " --target $T/target.yaml"),
                   3, "identity is 0x410");
    assert_outcome(
        shell("$CANRIG run --rig $T/rig.yaml --target $T/target.yaml --image $BUILD/firmware/stm32f103.elf "
              "--out $T/o suites/core"),
        3, "identity is 0x410");
    assert_true(json_is_false(json_object_get(results_of("o"), "flashed")));
}

static void a_rig_file_overrides_what_was_found(void **state)
{
    (void)state;
    const char *run = "$CANRIG run --rig $T/rig.yaml" TARGET
                      "--out $T/o --only 'rate on*' --only 'jitter added*' --only 'suspends*' suites/core";
    scratch_write("rig.yaml",
                  BENCH "bench: {}\nadapters: [{bench: 0, abilities: {listen-only: false}}]\nprobe: bench\n");
    assert_outcome(shell("%s", run), 0, "2 skipped: needs adapters with a listen-only mode");
    scratch_write("rig.yaml", BENCH "bench: {}\nadapters: [{bench: 0, stamps: software}]\nprobe: bench\n");
    assert_outcome(shell("%s", run), 0, "2 passed, 0 failed, 0 errors, 1 skipped");
    assert_contains(result_text(results_of("o"), 2, "reason"), "needs an adapter with hardware time stamps");
}

/* With software stamps a fault may go undecided, but neither may it pass nor a good board fail. */
static void software_stamps_keep_verdicts_honest(void **state)
{
    (void)state;
    const char *run = "$CANRIG run --rig $T/rig.yaml" TARGET "--out $T/o";
    scratch_write("rig.yaml", BENCH "bench: {}\nadapters: [{bench: 0, stamps: software}]\nprobe: bench\n");
    assert_outcome(shell("%s suites/core", run), 0, "0 failed, 0 errors");
    assert_outcome(shell("CANRIG_BENCH_DEFECTS=crystal-ppm=3000,suspend=0,extra-gap=1 %s --only 'rate on*' "
                         "--only 'suspends*' "
                         "--only 'frame length m*' suites/core | grep ^0",
                         run),
                   0, "0 passed");
}

/* The first poll then falls just before the board's first frame, at the same point after every reset. */
static void a_probe_in_step_with_the_reset_does_not_fail_a_good_board(void **state)
{
    (void)state;
    const char *run =
        "$CANRIG run --rig $T/rig.yaml --target $T/target.yaml --image $BUILD/firmware/stm32f103-125k.elf "
        "--out $T/o --only 'TEC rises*' suites/core";
    scratch_write("rig.yaml", PLAIN_RIG "retries: 0\n");
    assert_outcome(shell("sed s/500k/125k/ targets/stm32f103.yaml >$T/target.yaml; "
                         "CANRIG_BENCH_DEFECTS=rig-probe-us=5500 %s",
                         run),
                   0, "tec_slope");
    assert_outcome(shell("CANRIG_BENCH_DEFECTS=rig-probe-us=5500,tec-step=4 %s", run), 1, "is not 8");
}

/* OpenOCD reads every script and command, and leaves before it looks for the device. */
static int32_t parse_only(const struct probe_config *probe, const struct board *board, struct child *child)
{
    const char **command = openocd_command(&test_arena, probe, board, NULL);
    const char *words[64] = {NULL};
    size_t count = 0;
    for (; command[count] != NULL; count++) {
        words[count] = command[count];
    }
    words[count++] = "-c";
    words[count] = "echo \"transport [transport select]\"; shutdown";
    struct error error;
    assert_true(child_start(child, words, &error));
    return child_stop(child, wall_now_ns() + 30 * SECOND_NS);
}

static void openocd_accepts_each_example_probe(void **state)
{
    (void)state;
    static const char *const rigs[] = {"candlelight-stlink", "two-adapters-relay", "candlelight-jlink",
                                       "candlelight-ftdi"};
    struct error error;
    struct reader reader = {.arena = &test_arena, .error = &error};
    struct board board = {.openocd_script = "target/stm32f1x.cfg"};
    for (size_t i = 0; i < COUNT_OF(rigs); i++) {
        struct rig_file rig;
        struct child child;
        rig_file_read(
            &reader,
            document_load(&test_arena, arena_format(&test_arena, "fixtures/rigs/%s.yaml", rigs[i]), &error),
            &rig);
        assert_false(reader.failed);
        assert_int_equal(parse_only(&rig.probe, &board, &child), 0);
        assert_contains(child.log_tail, "swd\n");
        rig.probe.serial = "a\"} [exit 1] $x";
        rig.probe.commands = (const char *[]){"echo extra-ran", NULL};
        assert_int_equal(parse_only(&rig.probe, &board, &child), 0);
        assert_contains(child.log_tail, "extra-ran");
        rig.probe.transport = "none";
        assert_int_equal(parse_only(&rig.probe, &board, &child), 1);
    }
}

static void a_pcan_usb_state_report_is_not_taken_for_a_frame(void **state)
{
    (void)state;
    const struct frame report = {
        .id = 0x200, .dlc = 8, .data = {0, CAN_ERR_CRTL_TX_PASSIVE, 0, 0, 0, 0, 128, 0}};
    struct frame frame = report;
    driver_repair_frame(driver_traits_for("pcan_usb"), &frame);
    assert_int_equal(frame.id, FRAME_ERROR | CAN_ERR_CRTL | CAN_ERR_CNT);
    frame = report;
    driver_repair_frame(driver_traits_for("pcan_usb_fd"), &frame);
    driver_repair_frame(driver_traits_for("gs_usb"), &frame);
    assert_int_equal(frame.id, 0x200);
    frame.data[2] = 1;
    driver_repair_frame(driver_traits_for("pcan_usb"), &frame);
    assert_int_equal(frame.id, 0x200);
}

static void a_missing_ack_is_no_violation_however_it_is_reported(void **state)
{
    (void)state;
    const uint32_t bus_error = FRAME_ERROR | CAN_ERR_BUSERROR;
    assert_true(error_frame_is_violation(&(struct frame){.id = bus_error}));
    assert_false(error_frame_is_violation(&(struct frame){.id = bus_error | CAN_ERR_ACK}));
    assert_false(error_frame_is_violation(
        &(struct frame){.id = bus_error | CAN_ERR_PROT, .data[3] = CAN_ERR_PROT_LOC_ACK}));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_doctor_foretells_what_a_run_decides),
        cmocka_unit_test(the_doctor_finds_a_wrong_bit_rate),
        cmocka_unit_test(the_doctor_finds_a_board_that_is_not_connected),
        cmocka_unit_test(the_doctor_only_listens_among_other_nodes),
        cmocka_unit_test(the_doctor_names_each_missing_piece_with_its_remedy),
        cmocka_unit_test(another_chip_is_not_flashed),
        cmocka_unit_test(a_rig_file_overrides_what_was_found),
        cmocka_unit_test(software_stamps_keep_verdicts_honest),
        cmocka_unit_test(a_probe_in_step_with_the_reset_does_not_fail_a_good_board),
        cmocka_unit_test(openocd_accepts_each_example_probe),
        cmocka_unit_test(a_pcan_usb_state_report_is_not_taken_for_a_frame),
        cmocka_unit_test(a_missing_ack_is_no_violation_however_it_is_reported),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
