/* canrig analyze and canrig repro, on logs whose story is known. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/random.h"
#include "can/wire.h"
#include "story.h"

static void a_calm_bus_has_periods_and_no_episode(void **state)
{
    (void)state;
    story_begin();
    story_calm(0, 500, true);
    story_row(500.3, "181#6400");
    story_row(502, "181#6400");
    story_counter++;
    story_calm(520, 1000, true);
    json_t *bus = story_analyzed("");
    assert_int_equal(json_array_size(json_object_get(bus, "episodes")), 0);
    assert_true(json_is_null(json_object_get(bus, "bitrate")));
    json_t *status = item_with(bus, "identifiers", "id", "181");
    assert_float_equal(number_in(status, "period"), 0.010, 1e-5);
    assert_float_equal(number_in(status, "jitter"), 0.0003, 2e-6);
    assert_int_equal(number_in(status, "gaps"), 1);
    assert_int_equal(number_in(status, "duplicates"), 1);
}

static void tell_bus_off(void)
{
    story_begin();
    story_calm(0, 500, true);
    for (uint32_t i = 0; i < 32; i++) {
        story_row(500 + 0.1 * i, STUFF_ERROR);
    }
    story_calm(510, 650, false);
    story_calm(650, 1000, true);
}

static void errors_give_the_likely_sender_its_tec_and_recovery(void **state)
{
    (void)state;
    tell_bus_off();
    json_t *bus = story_analyzed("--bitrate 500k");
    json_t *burst = episode_at(bus, "error-burst", 0.5, 0.003);
    assert_int_equal(number_in(burst, "count"), 32);
    assert_int_equal(number_in(burst, "inferred_tec"), 256);
    episode_at(bus, "error-passive", 0.5015, 0.0016);
    episode_at(bus, "silence", 0.5, 0.15);
    json_t *off = episode_at(bus, "bus-off", 0.503, 0.147);
    assert_true(json_is_true(json_object_get(off, "inferred")));
    assert_contains(json_string_value(json_object_get(off, "text")), "181 goes bus-off");
}

static void missing_acks_stop_at_128(void **state)
{
    (void)state;
    story_begin();
    story_calm(0, 500, true);
    for (uint32_t i = 0; i < 100; i++) {
        story_row(500 + 0.25 * i, ACK_ERROR);
    }
    story_calm(530, 1000, true);
    assert_int_equal(number_in(episode_at(story_analyzed(""), "ack-lost", 0.5, 0.025), "inferred_tec"), 128);
}

/* 101 bits up to the ACK slot, as in the simulation of another core: retries are 126 bits apart. */
static void retries_are_told_from_a_flood_by_their_spacing(void **state)
{
    (void)state;
    for (uint32_t retried = 0; retried < 2; retried++) {
        story_begin();
        const double spacing_ms = (retried ? 126 : 112) * 0.002;
        for (uint32_t i = 0; i < 2000; i++) {
            story_row(spacing_ms * i, "123#1122334455667788");
        }
        json_t *bus = story_analyzed("");
        assert_int_equal(number_in(bus, "bitrate"), 500000);
        assert_int_equal(json_array_size(json_object_get(bus, "episodes")), retried ? 2 : 1);
        item_with(bus, "episodes", "kind", retried ? "ack-lost" : "overload");
        assert_float_equal(number_in(json_object_get(bus, "load"), "mean"), retried ? 112.0F / 126 : 1,
                           0.001);
    }
}

static void a_counter_that_starts_again_is_a_restart(void **state)
{
    (void)state;
    story_begin();
    story_calm(0, 500, true);
    story_calm(500, 530, false);
    story_counter = 0;
    story_calm(530, 4000, true);
    json_t *bus = story_analyzed("");
    episode_at(bus, "restart", 0.49, 0.04);
    assert_int_equal(json_array_size(json_object_get(bus, "episodes")), 1);
}

static void fd_frames_are_counted_with_their_fixed_stuff_bits(void **state)
{
    (void)state;
    struct frame frame = {.id = 0x555, .dlc = 15, .flags = FRAME_FD | FRAME_FAST_DATA};
    const uint32_t bits_with_zeros = wire_length(&frame).fast_bits;
    memset(frame.data, 0x55, sizeof frame.data);
    const struct wire_length plain = wire_length(&frame);
    assert_int_equal(plain.nominal_bits, 17 + 12);
    assert_int_equal(plain.fast_bits, 5 + 512 + 32 + 1);
    assert_int_equal(bits_with_zeros, plain.fast_bits + 512 / 5);
    frame.flags = FRAME_FD;
    assert_int_equal(wire_length(&frame).fast_bits, 0);
    assert_int_equal(wire_occupied_bits(&frame, 1), plain.nominal_bits + plain.fast_bits);
}

static void any_rows_in_any_order_give_valid_json(void **state)
{
    (void)state;
    static const char *const frames[] = {STUFF_ERROR,
                                         ACK_ERROR,
                                         "181#00",
                                         "181#01",
                                         "701#00",
                                         "701#05",
                                         "123#R",
                                         "123##1AA",
                                         "20000040#0000000000000000",
                                         "20000004#0021000000000000",
                                         "20000100#0000000000000000"};
    uint64_t seed = 7;
    story_begin();
    double time_ms = 0;
    for (uint32_t i = 0; i < 20000; i++) {
        time_ms += exp((double)(random_next(&seed) % 1000) / 100 - 5) - 0.01;
        story_row(time_ms, frames[random_next(&seed) % COUNT_OF(frames)]);
    }
    json_t *bus = story_analyzed("--bitrate 250k");
    assert_int_equal(number_in(bus, "frames") + number_in(bus, "error_rows"), 20000);
    json_t *episodes = json_object_get(bus, "episodes");
    assert_true(json_array_size(episodes) > 100);
    for (size_t i = 0; i < json_array_size(episodes); i++) {
        assert_true(number_in(json_array_get(episodes, i), "duration") >= 0);
    }
}

static void a_reproduced_bus_off_fails_only_the_faulty_build(void **state)
{
    (void)state;
    tell_bus_off();
    story_row(1000, "123##1AA");
    story_end();
    assert_outcome(shell("cp $T/field.log \"$T/a: \\\"b.log\" && $CANRIG repro \"$T/a: \\\"b.log\" --target "
                         "$BUILD/firmware/stm32f103.yaml --out $T/r.yaml"),
                   0, "1 CAN FD frames");
    assert_outcome(shell("cat $T/r.yaml.frames/*.log | grep -c ' 181#'"), 1, "0");
    const char *run = "$CANRIG run --rig fixtures/rigs/bench.yaml --target $BUILD/firmware/stm32f103.yaml "
                      "--out $T/r $T/r.yaml";
    assert_outcome(shell("%s", run), 0, "PASS repro / a: \"b.log");
    assert_contains(file_text(scratch_path("r/results.json")), "replay_error");
    assert_outcome(shell("%s --image $BUILD/firmware/stm32f103.never-recovers.elf", run), 1,
                   "does not recover");
}

static void bad_replays_name_the_place(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"{frames: [\"123#00\"]}", "a time and a frame"},
        {"{frames: [\"2ms 123#00\", \"1ms 123#00\"]}", "before the one above"},
        {"{log: none.log}", "none.log"},
        {"{log: fd.log, from: 1min}", "no frame is left"},
    };
    scratch_write("fd.log", "(1.000000) can0 123##1AA\n");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        scratch_write(
            "s.yaml",
            arena_format(
                &test_arena,
                "format: 1\nsuite: s\ntests:\n- name: t\n  steps:\n  - replay: %s\n  - expect: {unsent: 0}\n",
                cases[i][0]));
        const struct outcome outcome = shell("$CANRIG check $T/s.yaml");
        assert_outcome(outcome, 2, cases[i][1]);
        assert_contains(outcome.output, "s.yaml:6:");
    }
    assert_outcome(shell("$CANRIG repro $T/fd.log --target $BUILD/firmware/stm32f103.yaml --out $T/fd.log"),
                   2, "overwrite");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_calm_bus_has_periods_and_no_episode),
        cmocka_unit_test(errors_give_the_likely_sender_its_tec_and_recovery),
        cmocka_unit_test(missing_acks_stop_at_128),
        cmocka_unit_test(retries_are_told_from_a_flood_by_their_spacing),
        cmocka_unit_test(a_counter_that_starts_again_is_a_restart),
        cmocka_unit_test(fd_frames_are_counted_with_their_fixed_stuff_bits),
        cmocka_unit_test(any_rows_in_any_order_give_valid_json),
        cmocka_unit_test(a_reproduced_bus_off_fails_only_the_faulty_build),
        cmocka_unit_test(bad_replays_name_the_place),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
