/* The bit rate and the load of a log, under the stamps that loggers give. */
#include <math.h>

#include "base/random.h"
#include "can/wire.h"
#include "story.h"

static uint64_t seed = 1;

static double random_share(void)
{
    return (double)(random_next(&seed) % 1000) / 1000;
}

static struct frame random_frame(uint32_t id, uint8_t bytes)
{
    struct frame frame = {.id = id, .dlc = bytes};
    for (uint32_t i = 0; i < bytes; i++) {
        frame.data[i] = random_share() < 0.5 ? 0 : (uint8_t)random_next(&seed);
    }
    return frame;
}

/* Trains of six frames, stamped at their ends, late by up to the jitter and cut to the tick. */
static void tell_trains(double rate, double tick_ms, double jitter_ms)
{
    story_begin();
    for (uint32_t train = 0; train < 100; train++) {
        double time_ms = 4000 * 1e3 / rate * train + random_share();
        for (uint32_t i = 0; i < 6; i++) {
            const struct frame frame = random_frame(0x100 + i, i % 3 == 0 ? 5 : 8);
            time_ms += wire_occupied_bits(&frame, 1) * 1e3 / rate;
            story_row(floor((time_ms + jitter_ms * random_share()) / tick_ms) * tick_ms,
                      frame_format(&frame).text);
        }
    }
}

static double rate_of(json_t *bus)
{
    return json_number_value(json_object_get(bus, "bitrate"));
}

static void a_rate_is_right_or_unknown_under_any_stamps(void **state)
{
    (void)state;
    static const double rates[] = {1e6, 8e5, 5e5, 25e4, 125e3, 1e5, 5e4};
    static const double stamps_ms[][2] = {{0.001, 0},   {0.001, 0.02}, {0.1, 0},
                                          {0.001, 0.3}, {0.125, 0},    {1, 0}};
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        for (size_t k = 0; k < COUNT_OF(stamps_ms); k++) {
            tell_trains(rates[i], stamps_ms[k][0], stamps_ms[k][1]);
            const double found = rate_of(story_sorted(""));
            const bool is_plain = k < 2 || (k == 2 && rates[i] <= 25e4);
            if (found != rates[i] && (found != 0 || is_plain)) {
                fail_msg("%g for %g, with the stamps of row %zu", found, rates[i], k);
            }
        }
    }
    const double found = rate_of(log_analyzed(LOG_CASES "pcan-500k-coarse-stamps.trc", ""));
    assert_true(found == 0 || found == 500000);
}

/* Eight bytes take about 1 ms at 125k, and half of that at 250k. */
static void a_timer_is_not_a_bit_rate(void **state)
{
    (void)state;
    static const double paces_ms[] = {0.25, 0.5, 1, 2.5};
    for (size_t k = 0; k < COUNT_OF(paces_ms); k++) {
        story_begin();
        for (uint32_t i = 0; i < 600; i++) {
            const struct frame frame = random_frame(FRAME_EXTENDED * (i % 8 == 0) | (0x100 + i % 8), 8);
            story_row(paces_ms[k] * i + 0.004 * random_share(), frame_format(&frame).text);
        }
        assert_true(rate_of(story_analyzed("")) == 0);
    }
}

/* A slow program reads two kinds of frame, and happens to take as long over each as 20 kbit/s would. */
static void two_kinds_of_frame_are_no_evidence(void **state)
{
    (void)state;
    const struct frame frames[] = {random_frame(FRAME_EXTENDED | 0x1D40C8E7, 8), random_frame(0x123, 8)};
    story_begin();
    double time_ms = 0;
    for (uint32_t i = 0; i < 1000; i++) {
        time_ms += wire_occupied_bits(&frames[i % 2], 1) * 0.05 + 0.2 * (random_share() - 0.5);
        story_row(time_ms, frame_format(&frames[i % 2]).text);
    }
    assert_true(rate_of(story_analyzed("")) == 0);
}

static void a_header_gives_both_rates_of_can_fd(void **state)
{
    (void)state;
    const char *log =
        scratch_write("fd.trc", ";$FILEVERSION=2.0\n;$STARTTIME=44102.5\n;$COLUMNS=N,O,T,I,d,l,D\n"
                                ";   Left@pcan_usb  Nominal 500 kBit/s, Data 2 MBit/s\n"
                                "1 4.0 FB 02C1 Rx 1 8B\n2 14.0 FB 02C1 Rx 1 8C\n");
    const double load = number_in(json_object_get(log_analyzed(log, ""), "load"), "mean");
    assert_true(load == number_in(json_object_get(log_analyzed(log, "--data-bitrate 2M"), "load"), "mean"));
    assert_true(load < number_in(json_object_get(log_analyzed(log, "--data-bitrate 500k"), "load"), "mean"));
}

/* Read from their starts, the short replies fit twice the rate. */
static void long_and_short_frames_in_turn_do_not_double_the_rate(void **state)
{
    (void)state;
    story_begin();
    double time_ms = 0;
    for (uint32_t i = 0; i < 2000; i++) {
        const struct frame frame = random_frame(FRAME_EXTENDED | (0x05150000 + i), i % 2 == 0 ? 8 : 0);
        time_ms += wire_occupied_bits(&frame, 1) * 0.004 + (i % 2 == 0 ? 0.06 : 0);
        story_row(floor(time_ms * 10) / 10, frame_format(&frame).text);
    }
    const double found = rate_of(story_analyzed(""));
    assert_true(found == 0 || found == 250000);
}

static void a_rate_that_cannot_carry_the_log_gives_no_share(void **state)
{
    (void)state;
    tell_trains(1e6, 0.001, 0);
    json_t *bus = story_analyzed("--bitrate 125k");
    assert_true(json_is_null(json_object_get(json_object_get(bus, "load"), "mean")));
    assert_string_equal(kinds_of(bus), "");
    const struct outcome outcome = shell("$CANRIG analyze $T/field.log --bitrate 125k");
    assert_outcome(outcome, 0, "more frames than 125 kbit/s can carry");
    assert_contains(outcome.output, "spaced as at 1000 kbit/s");
    assert_outcome(shell("$CANRIG analyze $T/field.log --bitrate 125k | grep -c %%"), 1, "0");
}

static void a_bunch_of_stamps_is_no_overload(void **state)
{
    (void)state;
    story_begin();
    for (uint32_t i = 0; i < 2000; i++) {
        const struct frame frame = random_frame(0x100 + i % 50, 8);
        story_row(i >= 1000 && i < 1200 ? 2400 : 2.0 * i, frame_format(&frame).text);
    }
    json_t *bus = story_analyzed("--bitrate 125k");
    assert_true(number_in(json_object_get(bus, "load"), "peak") < 0.6);
    assert_string_equal(kinds_of(bus), "silence");
    assert_contains(episode_text(bus, 0), "no frame at all");
    assert_contains(episode_text(bus, 0), "came late");
}

static void fast_data_of_unknown_rate_is_no_overload(void **state)
{
    (void)state;
    story_begin();
    for (uint32_t i = 0; i < 1000; i++) {
        story_row(0.6 * i, arena_format(&test_arena, "123##1%0128X", i));
    }
    assert_string_equal(kinds_of(story_analyzed("--bitrate 500k")), "");
    assert_outcome(shell("$CANRIG analyze $T/field.log --bitrate 500k"), 0, "The load is unknown");
    assert_outcome(shell("$CANRIG analyze $T/field.log --bitrate 500k --data-bitrate 2M"), 0, "Load: 6");
}

/* Frames that waited in the adapter carry the time before its reset, and sent ones that of the host. */
static void time_goes_on_when_the_clock_jumps_back(void **state)
{
    (void)state;
    story_begin();
    story_frames(21000, 10, 5, "181#00");
    for (uint32_t i = 0; i < 500; i++) {
        story_row(10.0 * i, "181#00");
        story_frames(10.0 * i + 5 - 90000, 0, i >= 300, "601#00 T");
    }
    json_t *bus = story_analyzed("");
    assert_float_equal(number_in(bus, "duration"), 5.03, 0.011);
    assert_int_equal(number_in(bus, "clock_resets"), 2);
    assert_string_equal(kinds_of(bus), "");
    assert_float_equal(number_in(item_with(bus, "identifiers", "id", "181"), "period"), 0.01, 1e-4);
}

static void a_script_that_mixes_two_clocks_gives_one_timeline(void **state)
{
    (void)state;
    const char *log =
        scratch_write("two.asc", "date Sat Sep 09 02:01:26 AM 2018\nbase hex  timestamps absolute\n"
                                 "0.0005 The script begins...\n0.01 1 CA Rx d 1 54\n"
                                 "1537002086.46 1 CD Rx d 1 7E\n0.02 1 CA Rx d 1 54\n"
                                 "1537002086.48 1 CD Rx d 1 7E\n0.04 1 CA Rx d 1 54\n");
    assert_float_equal(number_in(log_analyzed(log, ""), "duration"), 0.03, 1e-4);
    assert_int_equal(number_in(results_of("a"), "unreadable_lines"), 0);
}

static void losing_most_rows_is_not_exit_0(void **state)
{
    (void)state;
    story_begin();
    story_frames(0, 10, 3, "181#00");
    story_frames(30, 10, 3, "181#0");
    story_analyzed("2>/dev/null");
    assert_outcome(shell("echo '(1700000001.0) can0 181#0' >>$T/field.log; $CANRIG analyze $T/field.log"), 2,
                   "4 of 7 rows could not be read");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_rate_is_right_or_unknown_under_any_stamps),
        cmocka_unit_test(a_timer_is_not_a_bit_rate),
        cmocka_unit_test(two_kinds_of_frame_are_no_evidence),
        cmocka_unit_test(a_header_gives_both_rates_of_can_fd),
        cmocka_unit_test(long_and_short_frames_in_turn_do_not_double_the_rate),
        cmocka_unit_test(a_rate_that_cannot_carry_the_log_gives_no_share),
        cmocka_unit_test(a_bunch_of_stamps_is_no_overload),
        cmocka_unit_test(fast_data_of_unknown_rate_is_no_overload),
        cmocka_unit_test(time_goes_on_when_the_clock_jumps_back),
        cmocka_unit_test(a_script_that_mixes_two_clocks_gives_one_timeline),
        cmocka_unit_test(losing_most_rows_is_not_exit_0),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
