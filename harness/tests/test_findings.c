/* The check after each test: crashes, resets, hangs, and what the bench does not model. */
#include <string.h>

#include "support.h"

#define RUN "$CANRIG run --rig $T/rig.yaml --out $T/o $T/s.yaml "
#define STM32 RUN "--target $BUILD/firmware/stm32f103.yaml "
#define LPC RUN "--target $BUILD/firmware/lpc1768.yaml "
#define OWN RUN "--target $T/target.yaml "
#define VARIANT(name) "--image $BUILD/firmware/stm32f103." name ".elf"
#define HOLDS "expect: {tec: 0}, "
#define SENDS "sends: [{id: 0x181, every: 10ms}]\n"
#define FUNCTION(name, code) ".type " name ", %function\n" name ": " code "\n.size " name ", . - " name "\n"

static void write_test(const char *steps)
{
    scratch_write("rig.yaml",
                  "format: 1\nbench: {}\nlisten: 20ms\nretries: 0\nadapters: [{bench: 0}]\nprobe: bench\n");
    scratch_write("s.yaml", arena_format(&test_arena,
                                         "format: 1\nsuite: s\ntests:\n  - {name: t, steps: [%s]}\n", steps));
}

static void write_target(const char *board, const char *keys)
{
    scratch_write("target.yaml",
                  arena_format(&test_arena, "format: 1\nboard: %s\nboot_time: 50ms\ncan: {bitrate: 500k}\n%s",
                               board, keys));
}

/* Runs firmware that consists of the functions "start" and "handler", and of whatever else `code` holds. */
static struct outcome run_with_keys(const char *board, const char *keys, const char *code)
{
    const bool is_lpc = strcmp(board, "lpc1768") == 0;
    const char *top = is_lpc ? "0x10002000" : "0x20002000";
    write_test("expect: {frames: {min: 1}, within: 3 periods}");
    write_target(board, arena_format(&test_arena, SENDS "%s\n", keys));
    /* The eighth vector is the LPC1768's checksum, for "start" at 0x20. */
    scratch_write(
        "f.s", arena_format(
                   &test_arena,
                   ".syntax unified\n.thumb\n.word %s, start, 0, handler, 0, 0, 0, -(%s + 0x21 + 0x101)\n%s",
                   top, top, code));
    return shell(
        "arm-none-eabi-gcc -mcpu=cortex-m3 -nostdlib -Wl,--nmagic,-e,0,-Ttext=%s $T/f.s -o $T/f.elf && " OWN
        "--image $T/f.elf",
        is_lpc ? "0" : "0x08000000");
}

static struct outcome run_assembly(const char *board, const char *code)
{
    return run_with_keys(board, "", code);
}

#define PROGRAM(start, handler) FUNCTION("start", start) ".ltorg\n.org 0x100\n" FUNCTION("handler", handler)
#define CULPRIT FUNCTION("culprit", "nop; udf #0") FUNCTION("forever", "wfi; b forever")

static void a_crash_after_the_last_expectation_fails_with_its_place(void **state)
{
    (void)state;
    write_test(HOLDS "send: {frame: '601#EE'}");
    assert_outcome(shell(STM32), 0, "1 passed");
    assert_outcome(shell(STM32 VARIANT("crashes-later")), 1, "HardFault handler, after a fault at PC 0x0800");
    assert_contains(result_text(results_of("o"), 0, "reason"), " in run_service_command+0x0");
    assert_outcome(shell(LPC "--image $BUILD/firmware/lpc1768.crashes-later.elf"), 1,
                   " in run_service_command+0x0");
}

static void a_crash_is_found_behind_a_watchdog_reset_and_behind_an_error(void **state)
{
    (void)state;
    write_test(HOLDS "send: {frame: '601#EE'}, wait: 400ms");
    assert_outcome(shell(STM32 VARIANT("crashes-later")), 1, "the independent watchdog reset the board");
    assert_contains(result_text(results_of("o"), 0, "reason"), " in run_service_command+0x0");
    write_test("send: {frame: '601#EE'}, wait: {state: passive, within: 5ms}, " HOLDS);
    assert_outcome(shell(STM32), 3, "did not happen");
    assert_outcome(shell(STM32 VARIANT("crashes-later")), 1, "HardFault");
}

static void the_frame_is_found_on_either_stack_under_whatever_the_handler_pushed(void **state)
{
    (void)state;
#define ON_PSP "ldr r0, =0x20001000; msr psp, r0; movs r0, #2; msr control, r0; isb; bl culprit"
    static const char *const programs[] = {
        PROGRAM("bl culprit", "push {r4-r7, lr}; sub sp, #100; bl forever") CULPRIT,
        PROGRAM("bl culprit", "sub sp, #24; bl forever") CULPRIT,
        PROGRAM(ON_PSP, "b forever") CULPRIT,
        PROGRAM(ON_PSP, "push {r4, lr}; bl forever") CULPRIT,
        PROGRAM(ON_PSP, "bl forever") CULPRIT,
    };
    for (size_t i = 0; i < COUNT_OF(programs); i++) {
        assert_outcome(run_assembly("stm32f103", programs[i]), 1, " in culprit+0x2 (CFSR 0x00010000)");
    }
}

static void wild_jumps_lock_ups_and_breakpoints_are_named(void **state)
{
    (void)state;
    assert_outcome(run_assembly("stm32f103", PROGRAM("movs r0, #0; blx r0; nop", "b forever") CULPRIT), 1,
                   "at PC 0x00000000 with LR 0x08000024 in start+0x4");
    assert_outcome(run_assembly("stm32f103", PROGRAM("bl culprit", "udf #1") CULPRIT), 1, "locked up");
    assert_contains(result_text(results_of("o"), 0, "reason"), " in culprit+0x2");
    assert_outcome(run_assembly("stm32f103", PROGRAM("nop; bkpt #1", "b forever") CULPRIT), 1,
                   "breakpoint instruction, at PC 0x08000022 in start+0x2");
}

/* With interrupts masked, a pending SysTick ends a WFI and needs no vector. */
#define WAKES "cpsid i; ldr r0, =0xE000ED04; ldr r1, =0x04000000; str r1, [r0]; "
#define FAR_OFF ".space 32\n"

static void assert_crash_cause(const char *board, const char *code, const char *cause)
{
    assert_outcome(run_assembly(board, code), 1, "HardFault");
    assert_string_equal(result_text(results_of("o"), 0, "cause"), cause);
}

static void a_fault_just_after_a_sleep_names_the_erratum_and_its_cure(void **state)
{
    (void)state;
    static const char *const programs[] = {
        PROGRAM(WAKES "wfi.w; nop; nop; udf #0", "b ."),
        PROGRAM(WAKES "sev; wfe; udf #0", "b ."),
        PROGRAM(WAKES "wfi; movs r0, #0; blx r0; nop", "b ."),
        PROGRAM(WAKES "bl sleep; nop; udf #0", "b .") FUNCTION("sleep", "wfi; bx lr"),
        PROGRAM(WAKES "b idle", "b .") FUNCTION("sleep", "push {r4, lr}; wfi; pop {r4, pc}")
            FAR_OFF FUNCTION("idle", "bl sleep; udf #0"),
        PROGRAM(WAKES "wfi; udf #0", "b ."),
    };
    for (size_t i = 0; i < COUNT_OF(programs); i++) {
        assert_crash_cause("stm32f103", programs[i], "sleep-erratum");
    }
    const char *reason = result_text(results_of("o"), 0, "reason");
    assert_contains(reason,
                    "the firmware may be sound: the fault came just after the WFI or WFE at 0x0800002A");
    assert_contains(reason, "put an ISB or three NOPs straight after");
}

static void a_fault_that_the_erratum_cannot_explain_is_a_plain_crash(void **state)
{
    (void)state;
#define NO_DEBUG_IN_SLEEP "ldr r0, =0xE0042004; movs r1, #0; str r1, [r0]; "
    static const char *const programs[] = {
        PROGRAM(WAKES "wfi; isb; udf #0", "b ."),
        PROGRAM(WAKES "wfi; nop; nop; nop; udf #0", "b ."),
        PROGRAM(WAKES "wfi; .rept 8; movs r0, #0; .endr; udf #0", "b ."),
        PROGRAM(WAKES "bl other; udf #0", "b .") FUNCTION("other", "bx lr") FUNCTION("sleep", "wfi; bx lr"),
        PROGRAM(NO_DEBUG_IN_SLEEP WAKES "wfi; udf #0", "b ."),
    };
    for (size_t i = 0; i < COUNT_OF(programs); i++) {
        assert_crash_cause("stm32f103", programs[i], "crash");
    }
    assert_crash_cause("lpc1768", PROGRAM(WAKES "wfi; udf #0", "b ."), "crash");
}

static void a_watchdog_reset_is_named_with_where_the_core_was(void **state)
{
    (void)state;
    write_test(HOLDS "fault: no-ack, wait: 400ms, clear: no-ack, reset");
    assert_outcome(shell(STM32), 0, "1 passed");
    assert_outcome(shell(STM32 VARIANT("watchdog-without-ack")), 1,
                   "the independent watchdog reset the board; before that the core was at PC 0x0800");
    assert_contains(result_text(results_of("o"), 0, "reason"), " in system_sleep+");
#define SHORT_WATCHDOG                                                                                       \
    "ldr r0, =0x40003000; ldr r1, =0x5555; str r1, [r0]; movs r1, #250; str r1, [r0, #8]; ldr r1, =0xCCCC; " \
    "str r1, [r0]; ldr r1, =0xAAAA; str r1, [r0]; "
    assert_outcome(run_assembly("stm32f103", PROGRAM(SHORT_WATCHDOG "b forever", "b forever") CULPRIT), 1,
                   "never communicates: the independent watchdog reset the board");
    assert_contains(result_text(results_of("o"), 0, "reason"), " in forever+");
}

static void triple_sampling_is_noticed_but_excuses_no_hang(void **state)
{
    (void)state;
#define TRIPLE_SAMPLING                                                                                      \
    "ldr r0, =0x400FC0C4; ldr r1, =0x2000; str r1, [r0]; ldr r0, =0x40044000; ldr r1, =0x800000; str r1, "   \
    "[r0, #0x14]; "
    const struct outcome outcome =
        run_assembly("lpc1768", PROGRAM(TRIPLE_SAMPLING "b forever", "b forever") CULPRIT);
    assert_outcome(outcome, 1, "never communicates");
    assert_contains(outcome.output, "CAN1.BTR.SAM");
}

static void a_reset_without_a_flag_is_found_even_before_a_stall(void **state)
{
    (void)state;
    write_target("stm32f103", SENDS);
    write_test(HOLDS "write: {address: 0xE000ED0C, value: 0x05FA0004}, wait: 20ms, fault: stall");
    assert_outcome(shell(OWN "--image $BUILD/firmware/stm32f103.elf"), 1, "was reset, not by canrig");
}

static void the_alive_counter_shows_a_reset_that_no_flag_does(void **state)
{
    (void)state;
    /* Reading DHCSR swallows its reset bit, as some probes do. */
    write_test(HOLDS "watch: {for: 100ms, poll: alive_gap}, write: {address: 0xE000ED0C, value: 0x05FA0004}, "
                     "read: {address: 0xE000EDF0}, wait: 5ms");
    assert_outcome(shell(STM32), 1, "its alive counter went back");
}

static void what_the_runner_does_is_not_held_against_the_firmware(void **state)
{
    (void)state;
    write_test(HOLDS "watch: {for: 50ms, poll: alive_gap}, write: {symbol: loop_count, value: 0}");
    assert_outcome(shell(STM32), 0, "1 passed");
    write_test(HOLDS "watch: {for: 50ms, poll: alive_gap}, reset");
    assert_outcome(shell(STM32), 0, "1 passed");
    write_test("fault: stall, wait: 400ms, " HOLDS);
    assert_outcome(shell(STM32), 0, "1 passed");
    assert_outcome(shell(LPC), 3, "because the fault stall held the core");
}

static void a_node_may_restart_when_its_keep_alives_are_withheld(void **state)
{
    (void)state;
    write_target("stm32f103", SENDS "keep_alives: [{frame: '100#', every: 20ms, timeout: 50ms}]\n");
    write_test(HOLDS
               "fault: no-ack, wait: 100ms, write: {address: 0xE000ED0C, value: 0x05FA0004}, wait: 20ms");
    assert_outcome(shell(OWN "--image $BUILD/firmware/stm32f103.elf"), 3,
                   "1 skipped: needs a node that runs on without keep-alives");
    write_test(HOLDS "write: {address: 0xE000ED0C, value: 0x05FA0004}, wait: 20ms");
    assert_outcome(shell(OWN "--image $BUILD/firmware/stm32f103.elf"), 1, "was reset, not by canrig");
}

static void a_hang_shows_in_the_counter_or_on_the_wire(void **state)
{
    (void)state;
    write_test(HOLDS "send: {frame: '200#R'}");
    assert_outcome(shell(STM32 VARIANT("hangs-on-remote")), 1, "its alive counter stood still");
    write_target("stm32f103", SENDS);
    assert_outcome(shell(OWN VARIANT("hangs-on-remote")), 1, "has stopped sending");
    assert_outcome(shell(OWN "--image $BUILD/firmware/stm32f103.elf"), 0, "1 passed");
}

static void silence_after_bus_off_is_death_only_where_recovery_is_promised(void **state)
{
    (void)state;
    write_test("fault: tx-open, expect: {state: bus-off, within: 100ms}");
    write_target("stm32f103", SENDS);
    assert_outcome(shell(OWN VARIANT("never-recovers")), 0, "1 passed");
    write_target("stm32f103", SENDS "recovery: {stays_off: true}\n");
    assert_outcome(shell(OWN VARIANT("never-recovers")), 0, "1 passed");
    write_target("stm32f103", SENDS "recovery: {within: 100ms}\n");
    assert_outcome(shell(OWN VARIANT("never-recovers")), 1, "has stopped sending");
    assert_outcome(shell(OWN "--image $BUILD/firmware/stm32f103.elf"), 0, "1 passed");
}

static void a_spin_on_an_unmodelled_register_is_an_error_and_listed_once(void **state)
{
    (void)state;
    write_test(HOLDS);
    assert_outcome(shell(STM32 "--repeat 2 " VARIANT("spins-on-adc") " >$T/console"), 3, "");
    json_t *results = results_of("o");
    assert_contains(result_text(results, 0, "reason"), "spins on ADC1.SR (0x40012400)");
    assert_contains(result_text(results, 0, "reason"), " in wait_for_adc+");
    assert_int_equal(json_array_size(json_object_get(results, "notices")), 1);
    assert_outcome(
        shell("echo found $(cat $T/console $T/o/junit.xml | grep -c 'uses ADC1.trigger-pin, which')"), 0,
        "found 2\n");
#define SPIN_ON(address) "ldr r0, =" address "; 1: ldr r1, [r0]; cmp r1, #0; beq 1b"
    assert_outcome(run_assembly("lpc1768", PROGRAM(SPIN_ON("0x4000C014"), "b .")), 3, "spins on UART0.LSR");
    assert_outcome(run_assembly("stm32f103", PROGRAM(SHORT_WATCHDOG SPIN_ON("0x40018034"), "b .")), 3,
                   "spins on SDIO.STA");
}

#define CRASH_AFTER(code) PROGRAM(code "; bl culprit", "b forever") CULPRIT
#define SET(address, value) "ldr r0, =" address "; ldr r1, =" value "; str r1, [r0]; "
#define AWAIT(address, bit) "ldr r0, =" address "; 1: ldr r1, [r0]; tst r1, #" bit "; beq 1b; "
#define CLOCKS_ON SET("0x40021018", "0x1201")
#define ADC_ON SET("0x40012408", "1")
#define CONVERT(channel) SET("0x40012434", channel) ADC_ON AWAIT("0x40012400", "2") "ldr r2, [r0, #0x4C]; "

static void a_breakdown_after_the_use_of_something_unmodelled_is_an_error_that_names_it(void **state)
{
    (void)state;
    assert_outcome(run_assembly("lpc1768", CRASH_AFTER(SET("0x40034000", "1") SPIN_ON("0x40034000"))), 3,
                   "Notice: the firmware uses ADC at 0x40034000");
    assert_contains(result_text(results_of("o"), 0, "reason"), "after it used ADC (0x40034000)");
    assert_contains(result_text(results_of("o"), 0, "reason"), " in culprit+");
    assert_string_equal(result_text(results_of("o"), 0, "cause"), "not-modelled");
    assert_outcome(run_assembly("stm32f103", PROGRAM(SET("0x40018000", "3") "b forever", "b .") CULPRIT), 3,
                   "after it used SDIO (0x40018000)");
    /* Calibrating an ADC is modelled. */
    assert_outcome(
        run_assembly("stm32f103", CRASH_AFTER(CLOCKS_ON ADC_ON SET("0x40012408", "5") "1: ldr r1, [r0]; "
                                                                                      "cmp r1, #1; bne 1b")),
        1, " in culprit+");
}

static void a_breakdown_after_a_fault_or_a_frame_fails_whatever_was_used(void **state)
{
    (void)state;
    write_target("stm32f103", SENDS "preload: f.elf\n");
    /* A bootloader touches the SDIO, and starts the application at 0x08002000. */
    scratch_write("f.s", ".syntax unified\n.thumb\n.word 0x20002000, start\n" FUNCTION(
                             "start", SET("0x40018000", "3") SET(
                                          "0xE000ED08", "0x08002000") "ldr r0, [r1]; "
                                                                      "mov sp, r0; ldr r0, [r1, #4]; bx r0"));
    assert_outcome(
        shell("arm-none-eabi-gcc -mcpu=cortex-m3 -nostdlib -Wl,--nmagic,-e,0,-Ttext=0x08000000 $T/f.s "
              "-o $T/f.elf"),
        0, "");
#define BEHIND_IT(variant) OWN "--image $BUILD/firmware/stm32f103-greeted." variant ".elf"
    write_test(HOLDS "send: {frame: '601#EE'}");
    assert_outcome(shell(BEHIND_IT("crashes-later")), 1, "Notice: the firmware uses SDIO");
    assert_string_equal(result_text(results_of("o"), 0, "cause"), "crash");
    write_test(HOLDS "fault: no-ack, wait: 400ms");
    assert_outcome(shell(BEHIND_IT("watchdog-without-ack")), 1, "Notice: the firmware uses SDIO");
    assert_string_equal(result_text(results_of("o"), 0, "cause"), "watchdog-reset");
}

static void each_kind_of_gap_has_one_notice_with_its_own_remedy(void **state)
{
    (void)state;
#define SPI_FRAME                                                                                            \
    SET("0x40013000", "0x344") SET("0x4001300C", "0") AWAIT("0x40013008", "1") "ldr r1, [r0, #4]; "
#define PERIPHERALS SET("0x40018000", "3") SET("0x40007400", "1")
    const struct outcome outcome =
        run_assembly("stm32f103", CRASH_AFTER(CLOCKS_ON ADC_ON CONVERT("4") PERIPHERALS CONVERT("5")
                                                  SPI_FRAME SET("0x40012408", "0x1C0001") "nop"));
    assert_outcome(outcome, 3,
                   "uses SDIO at 0x40018000, DAC at 0x40007400, which the bench does not model: ");
    assert_contains(outcome.output, "uses ADC1.input-4, ADC1.input-5, where the bench has half");
    assert_contains(outcome.output, "uses SPI1.attached-device, but the bench attaches none");
    assert_contains(outcome.output, "uses ADC1.trigger-pin, which the bench does not model; ");
    assert_int_equal(json_array_size(json_object_get(results_of("o"), "notices")), 4);
}

static void the_target_gives_the_bench_its_registers_and_voltages(void **state)
{
    (void)state;
#define UNLESS_EQUAL(value) "ldr r1, =" value "; cmp r2, r1; bne forever; "
    static const char program[] = CRASH_AFTER(
        CLOCKS_ON ADC_ON CONVERT("4") "lsrs r2, #4; " UNLESS_EQUAL("62") CONVERT("10")
            UNLESS_EQUAL("4095") "ldr r0, =0x40010808; ldr r2, [r0]; " UNLESS_EQUAL("0x80000010") "nop");
    assert_outcome(run_with_keys("stm32f103",
                                 "bench: {adc: {4: 800mV, 10: 3.3 V}, registers: {0x40010808: 0x80000010}}",
                                 program),
                   1, " in culprit+");
    assert_int_equal(json_array_size(json_object_get(results_of("o"), "notices")), 0);
    assert_outcome(run_assembly("stm32f103", program), 3, "after it used ADC1.input-4");
    assert_outcome(run_with_keys("stm32f103", "bench: {registers: {0x20000000: 1}}", program), 3,
                   "cannot fix 0x20000000");
    assert_contains(result_text(results_of("o"), 0, "reason"), "target.yaml:6:8");
}

static void wrong_inputs_for_the_bench_are_refused_with_their_place(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"{adc: {19: 1V}}", ":5:15: 19 is out of range; use 0 to 18"},
        {"{adc: {4: 5V}}", ":5:18: 5V is out of range; use 0 V to 3.3 V"},
        {"{adc: {4: 2048}}", "write a voltage, such as 1.65V"},
        {"{adc: {4: 1V, 0x4: 2V}}", "channel 4 is given twice"},
        {"{adc: [1V]}", "expected a mapping, such as {4: 1.65V}"},
        {"{register: {}}", "did you mean \"registers\"?"},
        {"{registers: {0x40010809: 1}}", "not a multiple of 4"},
        {"{registers: {0x40010808: 0x100000000}}", "out of range"},
        {"{registers: {0x4001080c: 1, 0x4001080C: 1}}", "0x4001080C is given twice"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        write_target("stm32f103", arena_format(&test_arena, "bench: %s\n", cases[i][0]));
        assert_outcome(shell("$CANRIG check $T/target.yaml"), 2, cases[i][1]);
    }
    write_target("stm32f103", "bench:\n  registers:\n");
    assert_outcome(shell("seq -f '    %%.0f: 1' 4 4 260 >>$T/target.yaml; $CANRIG check $T/target.yaml"), 2,
                   "found 65 registers; give at most 64");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_crash_after_the_last_expectation_fails_with_its_place),
        cmocka_unit_test(a_crash_is_found_behind_a_watchdog_reset_and_behind_an_error),
        cmocka_unit_test(the_frame_is_found_on_either_stack_under_whatever_the_handler_pushed),
        cmocka_unit_test(wild_jumps_lock_ups_and_breakpoints_are_named),
        cmocka_unit_test(a_fault_just_after_a_sleep_names_the_erratum_and_its_cure),
        cmocka_unit_test(a_fault_that_the_erratum_cannot_explain_is_a_plain_crash),
        cmocka_unit_test(a_watchdog_reset_is_named_with_where_the_core_was),
        cmocka_unit_test(triple_sampling_is_noticed_but_excuses_no_hang),
        cmocka_unit_test(a_reset_without_a_flag_is_found_even_before_a_stall),
        cmocka_unit_test(the_alive_counter_shows_a_reset_that_no_flag_does),
        cmocka_unit_test(what_the_runner_does_is_not_held_against_the_firmware),
        cmocka_unit_test(a_node_may_restart_when_its_keep_alives_are_withheld),
        cmocka_unit_test(a_hang_shows_in_the_counter_or_on_the_wire),
        cmocka_unit_test(silence_after_bus_off_is_death_only_where_recovery_is_promised),
        cmocka_unit_test(a_spin_on_an_unmodelled_register_is_an_error_and_listed_once),
        cmocka_unit_test(a_breakdown_after_the_use_of_something_unmodelled_is_an_error_that_names_it),
        cmocka_unit_test(a_breakdown_after_a_fault_or_a_frame_fails_whatever_was_used),
        cmocka_unit_test(each_kind_of_gap_has_one_notice_with_its_own_remedy),
        cmocka_unit_test(the_target_gives_the_bench_its_registers_and_voltages),
        cmocka_unit_test(wrong_inputs_for_the_bench_are_refused_with_their_place),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
