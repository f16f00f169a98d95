/* Protocol arithmetic, against published figures and other programs. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "can/payload.h"
#include "can/timing.h"
#include "can/wire.h"
#include "support.h"

static struct frame parsed(const char *text)
{
    struct frame frame;
    struct error error;
    assert_true(frame_parse(text, &frame, &error));
    return frame;
}

static struct frame random_frame(uint64_t *seed)
{
    const uint64_t bits = random_next(seed);
    struct frame frame = {.id = (uint32_t)(bits >> 32) & FRAME_STANDARD_MASK, .dlc = bits & 15U};
    if (bits & 16U) {
        frame.id = ((uint32_t)(bits >> 32) & FRAME_EXTENDED_MASK) | FRAME_EXTENDED;
    }
    frame.id |= (bits & 0xE0U) == 0 ? FRAME_REMOTE : 0;
    for (uint32_t i = 0; i < frame_bytes(&frame); i++) {
        frame.data[i] = (uint8_t)random_next(seed);
    }
    return frame;
}

static void frames_survive_a_trip_through_text(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (uint32_t i = 0; i < 5000; i++) {
        const struct frame frame = random_frame(&seed);
        const struct frame back = parsed(frame_format(&frame).text);
        assert_true(frame_equal(&frame, &back));
    }
    const struct frame dotted = parsed("5a1#11.22.aB");
    assert_string_equal(frame_format(&dotted).text, "5A1#1122AB");
}

static void malformed_frames_are_refused(void **state)
{
    (void)state;
    static const char *const texts[] = {"",
                                        "123",
                                        "12#00",
                                        "800#00",
                                        "20000000#",
                                        "123#0",
                                        "123#GG",
                                        "123##10",
                                        "123#R9",
                                        "123#00_9",
                                        "123#112233445566778899"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        struct frame frame;
        struct error error;
        assert_false(frame_parse(texts[i], &frame, &error));
    }
}

static void retry_spacing_matches_another_controller(void **state)
{
    (void)state;
    /* An SJA1000-compatible core repeats this frame every 118 bits, and every 126 once error-passive. */
    const struct frame frame = parsed("123#1122334455667788");
    assert_int_equal(wire_encode(&frame).length_bits + GAP_ACTIVE_RETRY_BITS, 118);
    assert_int_equal(wire_encode(&frame).length_bits + GAP_PASSIVE_RETRY_BITS, 126);
}

static void crc_matches_real_captures(void **state)
{
    (void)state;
    const char *capture = reference_path("captures/mcp2515dm-bm-125kbits_bus_load_25percent.sr");
    char *log = file_text(reference_path("captures/mcp2515dm-bm-125kbits_bus_load_25percent.log"));
    const struct outcome decoded =
        shell("sigrok-cli -i %s -P can:can_rx=CAN_RX:nominal_bitrate=125000 -A can=fields", capture);
    const char *at = decoded.output;
    uint32_t frames = 0;
    for (char *line = strtok(log, "\n"); line != NULL; line = strtok(NULL, "\n"), frames++) {
        const struct frame frame = parsed(strrchr(line, ' ') + 1);
        at = strstr(at, "sequence: 0x");
        assert_non_null(at);
        at += strlen("sequence: ");
        assert_int_equal(wire_encode(&frame).crc, strtoul(at, NULL, 16));
    }
    assert_int_equal(frames, 14);
}

static void lengths_stay_within_the_protocols_bounds(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (uint32_t i = 0; i < 5000; i++) {
        const struct frame frame = random_frame(&seed);
        const uint32_t stuffable = (frame.id & FRAME_EXTENDED ? 54 : 34) + 8 * frame_bytes(&frame);
        const struct wire wire = wire_encode(&frame);
        assert_in_range(wire.stuff_bits, 0, (stuffable - 1) / 4);
        assert_int_equal(wire_occupied_bits(&frame, 1), stuffable + wire.stuff_bits + 13);
        assert_true(wire_occupied_bits(&frame, 1) <= LONGEST_FRAME_BITS);
    }
}

static struct wire shaped(uint32_t id, uint8_t length, enum payload_shape shape)
{
    struct frame frame = {.id = id, .dlc = length};
    assert_true(payload_shape(&frame, shape));
    return wire_encode(&frame);
}

/* The core suites ask for these shapes with whatever identifiers a target has. */
static void every_identifier_has_the_shapes_that_the_suites_use(void **state)
{
    (void)state;
    uint64_t seed = 3;
    for (uint32_t i = 0; i < 150; i++) {
        const uint32_t id = random_frame(&seed).id & ~FRAME_REMOTE;
        assert_true(shaped(id, 8, SHAPE_MOST_STUFF_BITS).stuff_bits >=
                    shaped(id, 8, SHAPE_FEWEST_STUFF_BITS).stuff_bits + 14);
        assert_true(shaped(id, 8, SHAPE_RUN_INTO_DATA).run_enters_data);
        for (uint8_t length = 2; length <= 8; length++) {
            assert_true(shaped(id, length, SHAPE_RUN_INTO_CRC).run_enters_crc);
            assert_true(shaped(id, length, SHAPE_RUN_ENDS_CRC).run_ends_crc);
        }
    }
    struct frame empty = {.id = 0x555};
    assert_false(payload_shape(&empty, SHAPE_RUN_ENDS_CRC));
}

static void numbered_payloads_carry_their_number_and_a_checksum(void **state)
{
    (void)state;
    struct frame frame = {.id = 1, .dlc = 8};
    payload_number(&frame, 0x11234);
    assert_int_equal(frame.data[0] | frame.data[1] << 8, 0x1234);
    uint32_t sum = 0;
    for (size_t i = 0; i < 8; i++) {
        sum += frame.data[i];
    }
    assert_int_equal(sum & 0xFF, 0xFF);
}

static void timing_gives_the_published_figures(void **state)
{
    (void)state;
    const struct bit_timing ecan = {75e6, 10, 11, 3, 1, 0};
    assert_float_equal(timing_bitrate(&ecan), 500e3, 1e-3);
    assert_float_equal(timing_sample_point(&ecan), 0.8, 1e-6);
    assert_float_equal(timing_tolerance(&ecan), 0.0033333, 1e-6);
    const struct bit_timing best = {10e6, 1, 5, 4, 4, 0};
    assert_float_equal(timing_tolerance(&best), 0.01587, 1e-5);
}

static void chosen_timing_fits_the_controller(void **state)
{
    (void)state;
    const struct timing_limits candlelight = {48000000, 1, 16, 1, 8, 4, 1, 1024, 1, false};
    static const double rates[] = {10e3, 20e3, 50e3, 125e3, 250e3, 500e3, 800e3, 1e6};
    struct bit_timing timing;
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        assert_true(timing_choose(&candlelight, rates[i], 0.875, &timing));
        assert_float_equal(timing_bitrate(&timing), rates[i], 1e-3);
        assert_float_equal(timing_sample_point(&timing), 0.875, 0.01);
        assert_in_range(timing.sjw, 1, timing.tseg2);
    }
    assert_false(timing_choose(&candlelight, 100, 0.875, &timing));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_survive_a_trip_through_text),
        cmocka_unit_test(malformed_frames_are_refused),
        cmocka_unit_test(retry_spacing_matches_another_controller),
        cmocka_unit_test(crc_matches_real_captures),
        cmocka_unit_test(lengths_stay_within_the_protocols_bounds),
        cmocka_unit_test(every_identifier_has_the_shapes_that_the_suites_use),
        cmocka_unit_test(numbered_payloads_carry_their_number_and_a_checksum),
        cmocka_unit_test(timing_gives_the_published_figures),
        cmocka_unit_test(chosen_timing_fits_the_controller),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
