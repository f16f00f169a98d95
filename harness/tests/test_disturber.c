/* The force-bit fault: its places, its refusals, its evidence, and the suites that rest on it. */
#include "can/wire.h"
#include "support.h"

#define RUN                                                                                                  \
    "$CANRIG run --rig fixtures/rigs/bench-full.yaml --target $BUILD/firmware/stm32f103-agent.yaml --out "   \
    "$T/o "

static struct outcome run_steps(const char *steps)
{
    scratch_write("s.yaml", arena_format(&test_arena,
                                         "format: 1\nsuite: s\ntests:\n  - {name: t, steps: [%s]}\n", steps));
    return shell(RUN "$T/s.yaml");
}

static void fields_are_found_between_the_stuff_bits(void **state)
{
    (void)state;
    /* 0 0000(1)1111(0)110 0 000(1)001 01010101 */
    const struct frame frame = {.id = 0x07E, .dlc = 1, .data = {0x55}};
    const struct wire_layout layout = wire_lay_out(&frame);
    assert_int_equal(wire_find_bit(&layout, FIELD_STUFF, 0), 5);
    assert_int_equal(wire_find_bit(&layout, FIELD_ARBITRATION, 4), 6);
    assert_int_equal(wire_find_bit(&layout, FIELD_CONTROL, 0), 15);
    assert_int_equal(wire_find_bit(&layout, FIELD_DATA, 0), 22);
    assert_int_equal(wire_find_bit(&layout, FIELD_DATA, 8), 0);
    assert_int_equal(wire_find_bit(&layout, FIELD_ACK_SLOT, 0) + 1, wire_encode(&frame).length_bits);

    const struct frame longest = {.id = FRAME_EXTENDED, .dlc = 8};
    assert_int_equal(wire_lay_out(&longest).count, wire_occupied_bits(&longest, 1));
}

static void impossible_disturbances_are_refused(void **state)
{
    (void)state;
    static const char *const refusals[][2] = {
        {"frame: 7ED#55", "field"},
        {"frame: 7ED#55, field: data, bit: 8", "has no bit 8"},
        {"frame: 7ED#55, field: data, bit: 0", "dominant already"},
        {"id: 0x7ED, field: eof", "must know every bit"},
        {"frame: 7ED#55, field: eof, pulses: []", "1 to 4 pulses"},
        {"frame: 7ED#55, field: eof, pulses: [{for: 2 bits}, {at: 1 bits}]", "begins before"},
    };
    for (size_t i = 0; i < COUNT_OF(refusals); i++) {
        assert_outcome(run_steps(arena_format(&test_arena, "fault: {force-bit: {%s}}, expect: {tec: 0}",
                                              refusals[i][0])),
                       2, refusals[i][1]);
    }
}

#define ARM "fault: {force-bit: {frame: 1ABCDEF0#0000000000000000, field: crc-delimiter}}, "
#define LANDS ARM "send: 1ABCDEF0#0000000000000000, clear: force-bit, "

static void every_disturbance_must_land(void **state)
{
    (void)state;
    assert_outcome(run_steps(LANDS "expect: {flag_length: 6 bits}"), 0, "1 passed");
    assert_outcome(run_steps(LANDS ARM "send: 1ABCDEF0#0000000000000001, clear: force-bit, expect: {tec: 0}"),
                   3, "landed in 0 of 1 attempts");
    assert_outcome(run_steps(LANDS ARM "expect: {tec: 0}"), 3, "not shown to land");
    assert_outcome(run_steps(LANDS "mark, expect: {flag_length: 6 bits}"), 3, "no evidence");
}

static void the_reference_firmware_passes(void **state)
{
    (void)state;
    assert_outcome(shell(RUN "suites/controller/counter-rules.yaml suites/controller/disturbed-bits.yaml"), 0,
                   "17 passed, 0 failed, 0 errors, 0 skipped");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fields_are_found_between_the_stuff_bits),
        cmocka_unit_test(impossible_disturbances_are_refused),
        cmocka_unit_test(every_disturbance_must_land),
        cmocka_unit_test(the_reference_firmware_passes),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
