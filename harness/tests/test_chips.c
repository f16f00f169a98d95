/* The STM32F4, G4 and G0 on the bench: their CAN instances, their cores and their RAMs. */
#include <string.h>

#include "engine/board/pc_sampler.h"
#include "rig/cortex.h"
#include "support.h"

#define RUN "$CANRIG run --rig $T/rig.yaml --target $T/target.yaml --out $T/o "
#define RATES " --only 'rate*' core/bit-timing"
#define FUNCTION(name, code) ".type " name ", %function\n" name ": " code "\n.size " name ", . - " name "\n"
#define PROGRAM(start, handler) FUNCTION("start", start) ".ltorg\n" FUNCTION("handler", handler)
#define CULPRIT FUNCTION("culprit", "nop; udf #0") FUNCTION("forever", "wfi; b forever")
#define ON_PSP "ldr r0, =0x20001000; msr psp, r0; movs r0, #2; msr control, r0; isb; "
#define USES_FPU "ldr r0, =0xE000ED88; ldr r1, =0xF00000; str r1, [r0]; isb; vmov s0, r1; "

static void write_rig(bool has_probe)
{
    scratch_write("rig.yaml",
                  arena_format(&test_arena,
                               "format: 1\nbench: {}\nlisten: 20ms\nretries: 0\nadapters: [{bench: 0}]\n%s",
                               has_probe ? "probe: bench" : ""));
}

static void write_target(const char *board, const char *can)
{
    write_rig(true);
    scratch_write(
        "target.yaml",
        arena_format(&test_arena,
                     "{format: 1, board: %s, crystal: 8MHz, boot_time: 100ms, retransmits: true, can: {%s},"
                     " sends: [{id: 0x181, every: 10ms}], recovery: {within: 100ms},"
                     " answers: [{to: 0x601, with: 0x581, data: \"00\", within: 5ms}]}",
                     board, can));
}

static struct outcome run_build(const char *board, const char *can, const char *build, const char *tests)
{
    write_target(board, can);
    return shell(RUN "--image $BUILD/firmware/%s.elf %s", build, tests);
}

static void the_instance_is_found_without_a_name(void **state)
{
    (void)state;
    assert_outcome(run_build("stm32f405", "bitrate: 500k", "stm32f407-can2", RATES), 0, "2 passed");
    assert_outcome(run_build("stm32g474", "bitrate: 500k", "stm32g474-fdcan2", RATES), 0, "2 passed");
    assert_outcome(run_build("stm32g474", "bitrate: 500k", "stm32g474-fdcan3", RATES), 0, "2 passed");
    /* Its CAN1 runs at 100 kbit/s. */
    assert_outcome(run_build("stm32f407", "bitrate: 500k", "stm32f407-can2.starts-both", RATES), 0,
                   "2 passed");
}

static void a_wrong_name_gives_no_verdict(void **state)
{
    (void)state;
    assert_outcome(run_build("stm32g0b1", "bitrate: 500k, tx_pin: PA12", "stm32g0b1-fdcan2", RATES), 3,
                   "sets up only FDCAN2, and the target names FDCAN1, with the pin PA12");
    assert_outcome(
        run_build("stm32f407", "bitrate: 500k, instance: CAN1", "stm32f407-can2.starts-both", RATES), 3,
        "the controller on this bus is CAN2, and the target names CAN1");
    /* The board is silent at this rate, which CAN1's registers would seem to explain. */
    const struct outcome outcome =
        run_build("stm32f407", "bitrate: 250k, instance: CAN1", "stm32f407-can2.starts-both", RATES);
    assert_outcome(outcome, 3, "the controller on this bus is CAN2");
    assert_contains(outcome.output, "0 passed, 0 failed");
}

static void a_silent_board_is_explained_by_its_own_instance(void **state)
{
    (void)state;
    assert_outcome(run_build("stm32f407", "bitrate: 500k", "stm32f407-can2.can1-clock-off", RATES), 1,
                   "it has not turned on the clock of CAN1, without which CAN2 cannot work");
    assert_outcome(run_build("stm32g0b1", "bitrate: 500k", "stm32g0b1-fdcan2.no-tx-pin", RATES), 1,
                   "the TX pin is without the controller's alternate function");
}

static void the_draft_and_the_doctor_name_the_instance(void **state)
{
    (void)state;
    write_target("stm32g0b1", "bitrate: 500k");
    const struct outcome draft = shell("$CANRIG init --rig $T/rig.yaml --board stm32f407 --image "
                                       "$BUILD/firmware/stm32f407-can2.starts-both.elf");
    assert_outcome(draft, 0, "bitrate: 500k\n  instance: \"CAN2\" # found on the bus, with TX on PB6");
    assert_contains(draft.output, "accepts_all: true");
    /* With this crystal, neither controller has a standard rate. */
    assert_outcome(shell("$CANRIG init --rig $T/rig.yaml --board stm32f407 --crystal 7MHz --image "
                         "$BUILD/firmware/stm32f407-can2.starts-both.elf"),
                   3, "437.5 kbit/s");
    assert_outcome(shell("$CANRIG doctor --rig $T/rig.yaml --target $BUILD/firmware/stm32g0b1-fdcan2.yaml"),
                   0, "STM32G0B1, with the registers of FDCAN2");
    assert_contains(shell("$CANRIG doctor --rig $T/rig.yaml --board stm32g431").output,
                    "chip         STM32G431");
    assert_outcome(shell("$CANRIG doctor --rig $T/rig.yaml --board stm32g431 --target stm32f103"), 2,
                   "either --target or --board");
}

static void recovery_is_judged_without_the_flag(void **state)
{
    (void)state;
    static const char test[] = "--only 'restarts after*' driver/after-bus-off";
    assert_outcome(run_build("stm32g0b1", "bitrate: 500k", "stm32g0b1-fdcan2", test), 0, "1 passed");
    assert_outcome(shell("$CANRIG run --rig bench-full --target $T/target.yaml --out $T/o --image "
                         "$BUILD/firmware/stm32g0b1-fdcan2.elf --only 'back after a short' core/recovery"),
                   0, "1 passed");
    assert_outcome(run_build("stm32g0b1", "bitrate: 500k", "stm32g0b1.never-recovers", test), 1,
                   "does not recover from bus-off");
    assert_contains(file_text(scratch_path("o/results.json")), "\"FDCAN1\"");
}

static void a_restart_on_the_way_to_bus_off_is_no_recovery(void **state)
{
    (void)state;
    assert_outcome(run_build("stm32g0b1", "bitrate: 125k", "stm32g0b1-125k.restarts-only-when-passive",
                             "--only 'back by*' core/recovery"),
                   1, "does not recover from bus-off");
}

static void a_request_that_crashes_the_firmware_is_named_as_that(void **state)
{
    (void)state;
    assert_outcome(run_build("stm32g0b1", "bitrate: 500k", "stm32g0b1.reads-unaligned",
                             "--only 'nothing is damaged*' core/overrun"),
                   1, " in read_parameter+");
    assert_string_equal(result_text(results_of("o"), 0, "cause"), "crash");
}

static void an_adapter_that_hangs_points_to_the_clock(void **state)
{
    (void)state;
    write_rig(true);
    assert_outcome(shell("$CANRIG run --rig $T/rig.yaml --out $T/o --target "
                         "$BUILD/firmware/stm32g431.wrong-kernel-clock.yaml" RATES),
                   3, "from a clock of 170 MHz");
}

static void the_g0s_watchdog_stands_still_in_a_stall(void **state)
{
    (void)state;
    write_target("stm32g0b1", "bitrate: 500k");
    scratch_write("s.yaml",
                  "{format: 1, suite: s, tests: [{name: t, steps: [fault: stall, wait: 400ms, clear: stall, "
                  "mark, expect: {frames: {min: 1}, within: 3 periods}]}]}");
    assert_outcome(shell(RUN "--image $BUILD/firmware/stm32g0b1-fdcan2.elf $T/s.yaml"), 0, "1 passed");
}

/* A core whose PC shows only while it is halted. */
struct plain_core {
    struct probe probe;
    bool is_halted;
};

static bool read_plain_core(struct probe *probe, uint32_t address, uint32_t size_bytes, uint32_t *items,
                            size_t count, struct error *error)
{
    (void)error;
    assert_true(size_bytes == 4 && count == 1);
    const bool shows = ((struct plain_core *)probe)->is_halted && address != CORTEX_PCSR;
    *items = !shows ? 0 : address == CORTEX_DHCSR ? DHCSR_HALTED | 1U << 16 : 0x08000124;
    return true;
}

static bool write_plain_core(struct probe *probe, uint32_t address, uint32_t size_bytes,
                             const uint32_t *items, size_t count, struct error *error)
{
    (void)error;
    assert_true(size_bytes == 4 && count == 1);
    if (address == CORTEX_DHCSR) {
        ((struct plain_core *)probe)->is_halted = (*items & DHCSR_HALT) != 0;
    }
    return true;
}

static void a_hang_is_located_without_the_sample_register(void **state)
{
    (void)state;
    static const struct probe_ops ops = {.read = read_plain_core, .write = write_plain_core};
    static const struct target target = {.board.exception.size_bytes = 4};
    struct plain_core core = {.probe.ops = &ops};
    struct rig rig = {.chip = {.probe = &core.probe, .target = &target}};
    struct pc_sampler sampler;
    struct error error;
    assert_true(pc_sampler_take(&sampler, &rig, &error));
    assert_int_equal(pc_sampler_usual_pc(&sampler), 0x08000124);
    assert_false(core.is_halted);
}

static void assemble(const char *board, const char *stack_top, const char *code)
{
    write_target(board, "bitrate: 500k");
    scratch_write("s.yaml", "{format: 1, suite: s, tests: [{name: t, steps: [expect: {frames: {min: 1}}]}]}");
    scratch_write("f.s", arena_format(&test_arena, ".syntax unified\n.thumb\n.word %s, start, 0, handler\n%s",
                                      stack_top, code));
    assert_outcome(
        shell("arm-none-eabi-gcc %s -nostdlib -Wl,--nmagic,-e,0,-Ttext=0x08000000 $T/f.s -o $T/f.elf",
              strcmp(board, "stm32g0b1") == 0 ? "-mcpu=cortex-m0plus"
                                              : "-mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16"),
        0, "");
}

static struct outcome run_assembly(const char *board, const char *stack_top, const char *code)
{
    assemble(board, stack_top, code);
    return shell(RUN "--image $T/f.elf $T/s.yaml");
}

/* It sleeps for 6 s on SysTick, and then starts CAN1 at 500 kbit/s from the 16 MHz oscillator. */
static void a_late_controller_is_waited_for(void **state)
{
    (void)state;
#define STORE(address, value) "ldr r0, =" address "; ldr r1, =" value "; str r1, [r0]; "
    assemble("stm32f407", "0x20002000",
             PROGRAM("cpsid i; " STORE("0xE000E014", "12000000") STORE("0xE000E010", "3") "wfi; isb; " STORE(
                         "0x40023830", "0x300001") STORE("0x40023840", "0x2000000")
                         STORE("0x40020024", "0x99000") STORE("0x40020000", "0xAA800000")
                             STORE("0x40006400", "1") "1: ldr r1, [r0, #4]; lsls r1, #31; beq 1b; " STORE(
                                 "0x4000641C", "0x001C0001") STORE("0x40006400", "0") STORE("0xE000E010", "0")
                                 STORE("0xE000ED04", "0x2000000") "b forever",
                     "b .") CULPRIT);
    assert_outcome(shell("$CANRIG init --rig $T/rig.yaml --board stm32f407 --image $T/f.elf"), 0,
                   "boot_time: 9");
    write_target("stm32f407", "bitrate: 500k");
    assert_outcome(shell(RUN "--image $T/f.elf" RATES), 1, "starts the CAN controller only after about 6.0");
    assert_outcome(
        shell("sed -i 's/boot_time: 100ms,//' $T/target.yaml; " RUN "--image $T/f.elf" RATES), 3,
        "needs \"boot_time\" in the target file: the firmware starts the CAN controller after about 6.0");
}

static void a_crash_is_traced_without_cfsr(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {PROGRAM("bl culprit", "push {r4-r7, lr}; sub sp, #100; bl forever") CULPRIT, " in culprit+0x2\n"},
        {PROGRAM(ON_PSP "bl culprit", "bl forever") CULPRIT, " in culprit+0x2\n"},
        {PROGRAM("movs r0, #0; blx r0; nop", "sub sp, #16; bl forever") CULPRIT,
         "at PC 0x00000000 with LR 0x08000014 in start+0x4\n"},
        {PROGRAM("push {r0-r7}; b start", "b ."), "the stack had no room"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_outcome(run_assembly("stm32g0b1", "0x20002000", cases[i][0]), 1, cases[i][1]);
    }
}

static void a_crash_is_traced_through_the_fpus_frames_and_in_either_ram(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"0x10010000", PROGRAM(USES_FPU "bl culprit", "push {r4, lr}; vpush {s16-s31}; bl forever") CULPRIT},
        {"0x10010000",
         PROGRAM(USES_FPU ON_PSP "vmov s0, r1; bl culprit", "push {r4, lr}; bl forever") CULPRIT},
        {"0x20002000",
         PROGRAM("ldr r0, =0x10010000; mov sp, r0; bl culprit", "push {r4, lr}; bl forever") CULPRIT},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_outcome(run_assembly("stm32f407", cases[i][0], cases[i][1]), 1,
                       " in culprit+0x2 (CFSR 0x00010000)");
    }
}

static void an_image_is_measured_against_each_ram(void **state)
{
    (void)state;
    assert_outcome(
        run_assembly("stm32g431", "0x10008000", PROGRAM("b .", "b .")), 2,
        "linked for 32 KiB of core-coupled RAM, and that board has 10 KiB; it would fit the board stm32g474");
    assert_outcome(run_assembly("stm32g474", "0x20020004", PROGRAM("b .", "b .")), 2,
                   "no shipped board of this family");
    assert_outcome(run_assembly("stm32f103", "0x20020000", PROGRAM("b .", "b .")), 2,
                   "no shipped board of this family");
}

static void bytes_for_ram_are_left_out_with_and_without_a_probe(void **state)
{
    (void)state;
    write_target("stm32f407", "bitrate: 500k");
    assert_outcome(
        shell("echo variables >$T/ccm && arm-none-eabi-objcopy --add-section .ccm=$T/ccm "
              "--set-section-flags .ccm=alloc,load --change-section-address .ccm=0x10000000 -O ihex "
              "$BUILD/firmware/stm32f407-can2.elf $T/f.hex"),
        0, "");
    assert_outcome(shell(RUN "--image $T/f.hex" RATES), 0, "the image stores bytes for RAM at 0x10000000");
    write_rig(false);
    assert_outcome(shell(RUN "--image $T/f.hex" RATES), 0, "1 passed");
}

static void a_board_that_breaks_the_jam_is_no_error_of_the_rig(void **state)
{
    (void)state;
    static const char *const tests = "--only 'joins after a bad bus at reset*never free*' driver/boot";
    assert_outcome(run_build("stm32f407", "bitrate: 500k", "stm32f407", tests), 0, "1 passed");
    const struct outcome outcome = run_build("stm32f407", "bitrate: 500k", "stm32f407.pins-last", tests);
    assert_contains(outcome.output, "0 passed, 0 failed, 0 errors, 1 skipped");
    assert_contains(outcome.output, "starts its controller before its pins");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_instance_is_found_without_a_name),
        cmocka_unit_test(a_wrong_name_gives_no_verdict),
        cmocka_unit_test(a_silent_board_is_explained_by_its_own_instance),
        cmocka_unit_test(the_draft_and_the_doctor_name_the_instance),
        cmocka_unit_test(recovery_is_judged_without_the_flag),
        cmocka_unit_test(a_restart_on_the_way_to_bus_off_is_no_recovery),
        cmocka_unit_test(a_request_that_crashes_the_firmware_is_named_as_that),
        cmocka_unit_test(an_adapter_that_hangs_points_to_the_clock),
        cmocka_unit_test(the_g0s_watchdog_stands_still_in_a_stall),
        cmocka_unit_test(a_hang_is_located_without_the_sample_register),
        cmocka_unit_test(a_late_controller_is_waited_for),
        cmocka_unit_test(a_board_that_breaks_the_jam_is_no_error_of_the_rig),
        cmocka_unit_test(a_crash_is_traced_without_cfsr),
        cmocka_unit_test(a_crash_is_traced_through_the_fpus_frames_and_in_either_ram),
        cmocka_unit_test(an_image_is_measured_against_each_ram),
        cmocka_unit_test(bytes_for_ram_are_left_out_with_and_without_a_probe),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
