/* An alive counter that an interrupt raises is no sign of progress. */
#include <string.h>

#include "engine/board/alive_origin.h"
#include "engine/board/startup.h"
#include "support.h"

#define NOTICE "\"symbols.alive\" is raised in an interrupt"
#define FULL_MAILBOXES                                                                                       \
    "$CANRIG run --rig bench --target $BUILD/firmware/stm32f103.yaml --out $T/o --only '*full mailboxes' "   \
    "driver "
#define TICKING "--image $BUILD/firmware/stm32f103.blocks-while-ticking.elf"

#define DWT_COMP0 UINT32_C(0xE0001020)
#define DEMCR UINT32_C(0xE000EDFC)

#define FUNCTION(name, code)                                                                                 \
    ".type " name ", %function\n" name ": " code "\n.size " name ", . - " name "\n.ltorg\n"
#define START_TICKS "ldr r0, =0xE000E010; ldr r1, =8000; str r1, [r0, #4]; movs r1, #7; str r1, [r0]; "
#define CLEAR "ldr r0, =alive; movs r1, #0; str r1, [r0]; "
#define RAISE "ldr r0, =alive; ldr r1, [r0]; adds r1, #1; str r1, [r0]; "
#define PROGRAM(start, tick) FUNCTION("start", CLEAR START_TICKS start) FUNCTION("tick", tick)
#define TICK_IN_A_CALL                                                                                       \
    PROGRAM("1: wfi; b 1b", "push {lr}; bl raise; pop {pc}") FUNCTION("raise", RAISE "bx lr")
#define TICK_AT_THE_END PROGRAM("1: wfi; b 1b", RAISE "bx lr")

static volatile sig_atomic_t interrupted;

/* A session that has started up on firmware of the functions "start" and "tick". */
static struct session *start_on(const char *code)
{
    static struct rig_file rig;
    static struct target target;
    scratch_write(
        "f.s", arena_format(&test_arena,
                            ".syntax unified\n.thumb\n.word 0x20002000, start\n.org 0x3C\n.word tick\n"
                            "%s.bss\n.global alive\n.type alive, %%object\nalive: .word 0\n.size alive, 4\n",
                            code));
    assert_outcome(shell("arm-none-eabi-gcc -mcpu=cortex-m3 -nostdlib "
                         "-Wl,--nmagic,-e,0,-Ttext=0x08000000,-Tbss=0x20000000 $T/f.s -o $T/f.elf"),
                   0, "");
    const char *rig_path = scratch_write(
        "rig.yaml",
        arena_format(
            &test_arena,
            "format: 1\nbench: {program: '%s'}\nlisten: 10ms\nadapters: [{bench: 0}]\nprobe: bench\n",
            shell("realpath -z $BUILD/canrig-bench").output));
    const char *target_path =
        scratch_write("target.yaml", "format: 1\nboard: stm32f103\nimage: f.elf\nboot_time: 200ms\n"
                                     "can: {bitrate: 500k}\nsymbols: {alive: alive}\n");
    struct error error = {""};
    struct reader reader = {.arena = &test_arena, .error = &error};
    rig_file_read(&reader, document_load(&test_arena, rig_path, &error), &rig);
    target_read(&reader, document_load(&test_arena, target_path, &error), NULL, &target);
    assert_string_equal(error.text, "");
    struct session *session =
        session_create(&(struct session_setup){&rig, &target, 1, &test_arena, &interrupted});
    if (!rig_open(session->rig, &rig, &target, 1, &session->error) || !startup_run(session)) {
        fail_msg("%s", session->error.text);
    }
    return session;
}

static bool trusts_counter(const char *code)
{
    struct session *session = start_on(code);
    const bool trusts = session_has(session, ABLE(LOOP_COUNTER));
    session_close(session);
    return trusts;
}

static void a_blocking_driver_does_not_pass_on_its_ticks(void **state)
{
    (void)state;
    const struct outcome good = shell(FULL_MAILBOXES);
    assert_outcome(good, 0, "1 passed");
    assert_null(strstr(good.output, NOTICE));
    assert_outcome(shell(FULL_MAILBOXES TICKING), 3, "skipped: needs a counter under \"symbols.alive\"");
    assert_contains(file_text(scratch_path("o/junit.xml")), "is raised in an interrupt");
    assert_outcome(shell(FULL_MAILBOXES TICKING " --jobs 2"), 3, "0 passed, 0 failed, 0 errors, 1 skipped");
    assert_int_equal(json_array_size(json_object_get(results_of("o"), "notices")), 1);
}

static void a_handler_is_found_even_if_it_has_returned_by_the_halt(void **state)
{
    (void)state;
    assert_false(trusts_counter(TICK_IN_A_CALL));
    assert_false(trusts_counter(TICK_AT_THE_END));
}

static void a_loop_is_trusted_even_if_it_sleeps_straight_after_the_write(void **state)
{
    (void)state;
    assert_true(trusts_counter(PROGRAM("1: " RAISE "wfi; b 1b", "bx lr")));
    assert_true(trusts_counter(PROGRAM("1: " RAISE "b 1b", RAISE "bx lr")));
    assert_true(trusts_counter(PROGRAM("1: wfi; b 1b", "bx lr")));
}

/* Code with no symbol stands for a bootloader, which the image does not describe. */
static void a_bootloader_that_counts_in_the_same_word_is_not_the_subject(void **state)
{
    (void)state;
    assert_false(
        trusts_counter(FUNCTION("start", CLEAR "b boot") "boot: " RAISE "ldr r2, =2000; 1: subs r2, #1; "
                                                         "bne 1b; cmp r1, #20; bne boot; b main\n" FUNCTION(
                                                             "main", CLEAR START_TICKS "1: wfi; b 1b")
                                                             FUNCTION("tick", RAISE "bx lr")));
}

static struct {
    const struct probe_ops *inner;
    uint32_t accesses_left;
    bool fails;
} mishap;

static bool read_with_mishap(struct probe *probe, uint32_t address, uint32_t size_bytes, uint32_t *items,
                             size_t count, struct error *error)
{
    if (mishap.accesses_left > 0 && --mishap.accesses_left == 0) {
        interrupted = mishap.fails ? 0 : SIGINT;
        if (mishap.fails) {
            return error_set(error, "a read failed");
        }
    }
    return mishap.inner->read(probe, address, size_bytes, items, count, error);
}

struct debug_logic {
    uint32_t comparators[8], demcr, dfsr, dhcsr;
};

static struct debug_logic debug_logic_of(struct session *session)
{
    const struct chip *chip = &session->rig->chip;
    struct debug_logic logic = {.demcr = 0};
    assert_true(chip->probe->ops->read(chip->probe, DWT_COMP0, 4, logic.comparators,
                                       COUNT_OF(logic.comparators), &session->error) &&
                cortex_read(chip, DEMCR, &logic.demcr, &session->error) &&
                cortex_read(chip, CORTEX_DFSR, &logic.dfsr, &session->error) &&
                cortex_read(chip, CORTEX_DHCSR, &logic.dhcsr, &session->error));
    logic.dhcsr &= DHCSR_DEBUG_ENABLED | DHCSR_HALT | DHCSR_MASK_INTERRUPTS | DHCSR_HALTED;
    return logic;
}

static void the_debug_logic_is_left_as_it_was_after_a_signal_or_a_failure_at_any_read(void **state)
{
    (void)state;
    struct session *session = start_on(TICK_AT_THE_END);
    struct rig *rig = session->rig;
    /* The firmware's own stack guard holds the first comparator. */
    const uint32_t guard[] = {0x20001000, 5, 6, 0, 0x1234, 1};
    assert_true(
        rig->chip.probe->ops->write(rig->chip.probe, DWT_COMP0, 4, guard, COUNT_OF(guard), &session->error) &&
        cortex_write(&rig->chip, DEMCR, 0, &session->error) &&
        cortex_write(&rig->chip, CORTEX_DFSR, UINT32_MAX, &session->error));
    const struct debug_logic before = debug_logic_of(session);
    assert_int_equal(before.dhcsr, DHCSR_DEBUG_ENABLED);
    mishap.inner = rig->resets.inner;
    rig->resets.ops.read = read_with_mishap;
    uint32_t cut_short = 0;
    for (uint32_t round = 2; mishap.accesses_left == 0; round++) {
        mishap.accesses_left = round / 2;
        mishap.fails = round % 2 != 0;
        session->abilities |= ABLE(LOOP_COUNTER);
        cut_short += !alive_origin_check(session);
        interrupted = 0;
        const uint32_t left = mishap.accesses_left;
        mishap.accesses_left = 0;
        if (mishap.fails) {
            (void)debug_logic_of(session); /* in place of the read that clears MATCHED, if that one failed */
        }
        const struct debug_logic after = debug_logic_of(session);
        assert_memory_equal(&after, &before, sizeof before);
        mishap.accesses_left = left;
    }
    assert_true(cut_short > 40);
    assert_false(session_has(session, ABLE(LOOP_COUNTER)));
    session_close(session);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_blocking_driver_does_not_pass_on_its_ticks),
        cmocka_unit_test(a_handler_is_found_even_if_it_has_returned_by_the_halt),
        cmocka_unit_test(a_loop_is_trusted_even_if_it_sleeps_straight_after_the_write),
        cmocka_unit_test(a_bootloader_that_counts_in_the_same_word_is_not_the_subject),
        cmocka_unit_test(the_debug_logic_is_left_as_it_was_after_a_signal_or_a_failure_at_any_read),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
