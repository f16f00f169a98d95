/* The driver suites' measurements on made-up observations, and the policies that they are held against. */
#include "can/wire.h"
#include "measure/limit.h"
#include "support.h"

#define US MICROSECOND_NS
#define MS MILLISECOND_NS

static const struct periodic_frame periodic = {
    .id = 0x181, .every_ns = 10 * MS, .counter = {.mask = 0xFF, .step = 1, .modulo = 256}};
static const struct answer_rule rules[] = {{.to = 0x601, .with = 0x581, .echo = true},
                                           {.to = 0x77, .with = 0x78, .echo = true, .increment = 1}};
static const struct target target = {
    .bitrate = 1e6, .sends = &periodic, .send_count = 1, .answers = rules, .answer_count = COUNT_OF(rules)};
static const struct adapter_config adapter = {.stamp_jitter_ns = 10 * US, .latency_ns = 2 * MS};

static struct record record;

static int forget(void **state)
{
    (void)state;
    record_clear(&record);
    return 0;
}

static void add(const char *text, enum seen_kind kind, int64_t time_ns)
{
    struct seen_frame seen = {
        .host_ns = time_ns, .stamp_ns = time_ns, .kind = kind, .hardware_stamp = true, .acknowledged = true};
    struct error error;
    assert_true(frame_parse(text, &seen.frame, &error));
    record_add_frame(&record, &seen);
}

static void add_periodic(uint8_t counter, int64_t time_ns)
{
    add(arena_format(&test_arena, "181#%02X", counter), SEEN_RECEIVED, time_ns);
}

static void add_poll(enum node_state state, uint32_t tec, bool pin_open, int64_t time_ns)
{
    record_add_status(&record, &(struct status_sample){.before_ns = time_ns,
                                                       .after_ns = time_ns + MS,
                                                       .tec = tec,
                                                       .state = state,
                                                       .run_bits = 100,
                                                       .pin_open = pin_open});
}

static struct reading read_at(measure_function *measure, int64_t now_ns)
{
    return measure(
        &(struct view){.window = record, .target = &target, .adapter = &adapter, .now_ns = now_ns});
}

static void assert_within(struct reading reading, double least, double most)
{
    assert_true(reading.found);
    if (reading.low < least || reading.high > most) {
        fail_msg("%g to %g should lie within %g to %g", reading.low, reading.high, least, most);
    }
}

static void an_empty_window_is_no_evidence(void **state)
{
    (void)state;
    measure_function *const measures[] = {
        measure_reordered,       measure_response_time,    measure_lateness,      measure_overtakes,
        measure_counter_repeats, measure_counter_setbacks, measure_kept_frame,    measure_kept_answer,
        measure_bus_off_pause,   measure_shortest_bus_off, measure_spacing_error, measure_skew};
    for (size_t i = 0; i < COUNT_OF(measures); i++) {
        assert_false(read_at(measures[i], 0).found);
    }
}

static void pongs_are_pings_plus_one_in_order(void **state)
{
    (void)state;
    static const char *const pings[] = {"077#FE", "077#FF", "077#00", "077#01"};
    static const char *const pongs[] = {"078#FF", "078#00", "078#02", "078#01"};
    for (size_t i = 0; i < 2 * COUNT_OF(pings); i++) {
        add(i < 4 ? pings[i] : pongs[i - 4], i < 4 ? SEEN_REQUEST : SEEN_RECEIVED, (int64_t)i * MS);
    }
    assert_within(read_at(measure_unanswered, 0), 0, 0);
    assert_within(read_at(measure_reordered, 0), 1, 1);
    assert_contains(read_at(measure_reordered, 0).detail, "078#01");
}

static void a_busy_bus_is_not_held_against_the_firmware(void **state)
{
    (void)state;
    for (uint32_t busy = 0; busy < 2; busy++) {
        record_clear(&record);
        add("601#01", SEEN_REQUEST, 0);
        add("601#01", SEEN_ECHO, 0);
        for (int64_t time_ns = 50 * US; busy && time_ns < 8 * MS; time_ns += 110 * US) {
            add("200#5555555555555555", SEEN_ECHO, time_ns);
        }
        add("581#01", SEEN_RECEIVED, 8200 * US);
        const struct reading reading = read_at(measure_response_time, 9 * MS);
        assert_true(reading.high > 8e6);
        assert_true(busy ? reading.low == 0 : reading.low > 7.5e6);
    }
}

static void periodic_frames_that_stop_are_late(void **state)
{
    (void)state;
    for (uint8_t i = 0; i < 20; i++) {
        add_periodic(i, i * periodic.every_ns);
    }
    assert_within(read_at(measure_lateness, 195 * MS), 0, 0.1e6);
    assert_within(read_at(measure_spacing_error, 195 * MS), -0.2e6, 0.2e6);
    assert_within(read_at(measure_lateness, 290 * MS), 70e6, 90e6);
    assert_within(read_at(measure_spacing_error, 290 * MS), 80e6, 90e6);
}

static void a_counter_may_wrap_and_skip_but_not_repeat_or_go_back(void **state)
{
    (void)state;
    static const uint8_t counters[] = {254, 255, 0, 3, 3, 5, 4, 6};
    for (size_t i = 0; i < COUNT_OF(counters); i++) {
        add_periodic(counters[i], (int64_t)i * periodic.every_ns);
    }
    assert_within(read_at(measure_counter_repeats, 0), 1, 1);
    assert_within(read_at(measure_counter_setbacks, 0), 1, 1);
    assert_false(read_at(measure_kept_frame, 0).found);
    add_periodic(7, 200 * MS);
    assert_within(read_at(measure_kept_frame, 0), 1, 1);
    add_periodic(40, 530 * MS);
    assert_within(read_at(measure_kept_frame, 0), 0, 0);
}

static void a_pause_ends_with_the_next_attempt(void **state)
{
    (void)state;
    add_poll(STATE_PASSIVE, 128, true, 0);
    for (int64_t ms = 1; ms < 50; ms++) {
        add_poll(STATE_BUS_OFF, 0, ms < 4, ms * MS);
    }
    assert_true(read_at(measure_bus_off_pause, 0).at_least);
    add_poll(STATE_ACTIVE, 16, false, 50 * MS);
    assert_within(read_at(measure_bus_off_pause, 0), 42e6, 51e6);
}

static void a_bus_off_between_two_polls_shows_in_tec(void **state)
{
    (void)state;
    for (int64_t ms = 0; ms < 8; ms++) {
        add_poll(STATE_PASSIVE, ms % 2 == 0 ? 200 : 130, true, ms * MS);
    }
    assert_within(read_at(measure_shortest_bus_off, 0), 0, 22);
}

static void slow_polls_prove_no_length_of_a_bus_off(void **state)
{
    (void)state;
    for (int64_t poll = 0; poll < 41; poll++) {
        add_poll(poll % 8 == 0 ? STATE_PASSIVE : STATE_BUS_OFF, 136, true, poll * 20 * MS);
    }
    const struct reading reading = read_at(measure_shortest_bus_off, 0);
    assert_true(reading.found && reading.low == 0);
}

static void contradictory_policies_are_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"recovery: {stays_off: true, within: 1s}", "remove the other keys"},
        {"recovery: {within: 1s, fast: 10ms, slow: 100ms}", "fast_count"},
        {"recovery: {within: 50ms, fast: 10ms, fast_count: 2, slow: 100ms}", "must lie between"},
        {"canfdtest: {ping: 0x10}", "in_flight"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        scratch_write("t.yaml",
                      arena_format(&test_arena, "format: 1\nboard: stm32f103\ncan: {bitrate: 500k}\n%s\n",
                                   cases[i][0]));
        const struct outcome outcome = shell("$CANRIG check $T/t.yaml");
        assert_outcome(outcome, 2, cases[i][1]);
        assert_contains(outcome.output, "t.yaml:4:");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(an_empty_window_is_no_evidence, forget),
        cmocka_unit_test_teardown(pongs_are_pings_plus_one_in_order, forget),
        cmocka_unit_test_teardown(a_busy_bus_is_not_held_against_the_firmware, forget),
        cmocka_unit_test_teardown(periodic_frames_that_stop_are_late, forget),
        cmocka_unit_test_teardown(a_counter_may_wrap_and_skip_but_not_repeat_or_go_back, forget),
        cmocka_unit_test_teardown(a_pause_ends_with_the_next_attempt, forget),
        cmocka_unit_test_teardown(a_bus_off_between_two_polls_shows_in_tec, forget),
        cmocka_unit_test(slow_polls_prove_no_length_of_a_bus_off),
        cmocka_unit_test(contradictory_policies_are_refused),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
