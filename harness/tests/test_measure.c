/* Measurements on made-up observations whose truth is known. */
#include <math.h>

#include "base/random.h"
#include "can/wire.h"
#include "measure/limit.h"
#include "support.h"

static const struct periodic_frame periodic = {.id = 0x181, .every_ns = 10 * MILLISECOND_NS};
static const struct answer_rule echo = {.to = 0x601, .with = 0x581, .echo = true};
static const struct can_instance shows_only_stop = {.controller.bus_off_stops = true};
static const struct target target = {.board.instances = &shows_only_stop,
                                     .bitrate = 1e6,
                                     .sends = &periodic,
                                     .send_count = 1,
                                     .answers = &echo,
                                     .answer_count = 1};
static const struct adapter_config adapter = {
    .clock_error = 500e-6, .stamp_jitter_ns = 10000, .latency_ns = 2000000};

static struct view view_of(const struct record *record)
{
    return (struct view){.window = *record, .target = &target, .adapter = &adapter, .adapter_mailboxes = 3};
}

static double uniform(uint64_t *seed)
{
    return (double)(random_next(seed) >> 11) / 0x1p53;
}

static void assert_covers(struct reading reading, double truth, double widest_uncertainty)
{
    assert_true(reading.found);
    if (truth < reading.low || truth > reading.high || reading.high - reading.low > 2 * widest_uncertainty) {
        fail_msg("%g to %g should hold %g, within +- %g", reading.low, reading.high, truth,
                 widest_uncertainty);
    }
}

static struct seen_frame seen_at(const char *text, enum seen_kind kind, double time_ns)
{
    struct seen_frame seen = {
        .host_ns = (int64_t)time_ns, .stamp_ns = (int64_t)time_ns, .kind = kind, .hardware_stamp = true};
    struct error error;
    assert_true(frame_parse(text, &seen.frame, &error));
    return seen;
}

static enum judgement judged(struct limit limit, struct reading reading)
{
    return limit_judge(&limit, &reading);
}

static void a_limit_fails_only_what_lies_wholly_outside(void **state)
{
    (void)state;
    const struct limit limit = {UNIT_NUMBER, 128, 129, 6, 0};
    assert_int_equal(judged(limit, reading_exact(128)), JUDGED_INSIDE);
    assert_int_equal(judged(limit, reading_around(124, 5)), JUDGED_INSIDE);
    assert_int_equal(judged(limit, reading_around(112, 15)), JUDGED_OUTSIDE);
    assert_int_equal(judged(limit, reading_around(128, 7)), JUDGED_TOO_COARSE);
    assert_int_equal(judged(limit, reading_none("")), JUDGED_NO_EVIDENCE);
    assert_int_equal(judged(limit, reading_exact(NAN)), JUDGED_NO_EVIDENCE);
    struct reading spread = reading_exact(128);
    reading_include(&spread, 130);
    assert_int_equal(judged(limit, spread), JUDGED_OUTSIDE);
    struct reading unfinished = reading_exact(128);
    unfinished.at_least = true;
    assert_int_equal(judged(limit, unfinished), JUDGED_NO_EVIDENCE);
}

static void a_stop_and_the_recovery_after_it_are_one_outage(void **state)
{
    (void)state;
    /* The second bus-off is ended between two polls. */
    struct status_sample polls[] = {{.tec = 64},  {.tec = 248, .state = STATE_BUS_OFF},
                                    {.tec = 248}, {.tec = 16},
                                    {.tec = 248}, {.tec = 40}};
    for (size_t i = 0; i < COUNT_OF(polls); i++) {
        polls[i].pin_open = true;
    }
    struct view view = view_of(&(struct record){.statuses = polls, .status_count = COUNT_OF(polls)});
    assert_covers(measure_outages(&view), 2, 0);
    view.window.status_count = 4;
    assert_covers(measure_outages(&view), 1, 0);
}

static void a_reply_to_remote_frames_is_told_from_an_undeclared_period(void **state)
{
    (void)state;
    static const uint32_t remote_ms[] = {50, 87, 140, 211};
    for (uint32_t replies = 0; replies < 2; replies++) {
        struct seen_frame frames[64];
        size_t count = 0;
        for (uint32_t ms = 0, next = 0; ms < 260; ms++) {
            if (next < COUNT_OF(remote_ms) && ms == remote_ms[next]) {
                frames[count++] = seen_at("601#R", SEEN_ECHO, ms * 1e6);
                frames[count] = seen_at("500#01", SEEN_RECEIVED, ms * 1e6 + 3e5);
                count += replies;
                next++;
            }
            if (ms % 8 == 0) {
                frames[count++] = seen_at("300#02", SEEN_RECEIVED, ms * 1e6 + 5e5);
            }
        }
        const struct view view = view_of(&(struct record){.frames = frames, .frame_count = count});
        assert_covers(measure_remote_replies(&view), 4 * replies, 0);
    }
}

static void nothing_observed_is_no_evidence(void **state)
{
    (void)state;
    measure_function *const functions[] = {measure_tec,
                                           measure_state,
                                           measure_tec_divisor,
                                           measure_tec_slope,
                                           measure_tec_rise,
                                           measure_tec_fall,
                                           measure_passive_threshold,
                                           measure_bus_off_activity,
                                           measure_errors_before_silence,
                                           measure_bus_offs,
                                           measure_recovery_runs,
                                           measure_wire_rate_error,
                                           measure_frame_length_error,
                                           measure_suspend_time,
                                           measure_retransmits,
                                           measure_deliveries,
                                           measure_firmware_jitter,
                                           measure_period_error,
                                           measure_unanswered,
                                           measure_damaged,
                                           measure_repeated,
                                           measure_fastest_accepted,
                                           measure_load,
                                           measure_received,
                                           measure_unreceived,
                                           measure_alive_gap,
                                           measure_resets};
    const struct view view = view_of(&(struct record){0});
    for (size_t i = 0; i < COUNT_OF(functions); i++) {
        assert_false(functions[i](&view).found);
    }
}

struct train_recipe {
    double rate_error, extra_bits;
    bool software_stamps;
};

static void add_train(struct record *record, const char *text, struct train_recipe recipe, uint64_t *seed)
{
    double time_ns = 1e9 * (double)(record->frame_count + 1);
    for (uint32_t i = 0; i < 200; i++) {
        struct seen_frame seen = seen_at(text, SEEN_RECEIVED, time_ns + uniform(seed) * 10000);
        if (recipe.software_stamps) {
            /* The host takes frames in bunches, once per millisecond. */
            seen.stamp_ns = (seen.stamp_ns / MILLISECOND_NS + 1) * MILLISECOND_NS;
            seen.hardware_stamp = false;
        }
        record_add_frame(record, &seen);
        time_ns += (wire_encode(&seen.frame).length_bits + GAP_PASSIVE_RETRY_BITS + recipe.extra_bits) *
                   1000 / (1 + recipe.rate_error);
    }
}

static void two_lengths_tell_a_wrong_rate_from_a_wrong_gap(void **state)
{
    (void)state;
    uint64_t seed = 5;
    for (uint32_t round = 0; round < 100; round++) {
        const struct train_recipe recipe = {uniform(&seed) * 0.02 - 0.01, (double)(round % 3) - 1, false};
        struct record record = {0};
        add_train(&record, "581#55", recipe, &seed);
        add_train(&record, "581#3C3C3C3C3C3C3C3C", recipe, &seed);
        const struct view view = view_of(&record);
        assert_covers(measure_wire_rate_error(&view), recipe.rate_error, 0.0007);
        assert_covers(measure_frame_length_error(&view), recipe.extra_bits, 0.4);
        assert_covers(measure_suspend_time(&view), 8 + recipe.extra_bits, 3);
        record_clear(&record);
    }
}

static void a_stub_of_a_longer_frame_does_not_blur_the_rate(void **state)
{
    (void)state;
    uint64_t seed = 7;
    struct record record = {0};
    add_train(&record, "581#3C3C3C3C3C3C3C3C", (struct train_recipe){0.001, 0, false}, &seed);
    record.frame_count = 10;
    add_train(&record, "090#3C3C3C3C3C", (struct train_recipe){0.001, 0, false}, &seed);
    const struct view view = view_of(&record);
    assert_covers(measure_wire_rate_error(&view), 0.001, 0.0007);
    record_clear(&record);
}

static void software_stamps_widen_the_uncertainty(void **state)
{
    (void)state;
    uint64_t seed = 6;
    struct record record = {0};
    add_train(&record, "581#3C3C3C3C3C3C3C3C", (struct train_recipe){0.003, 0, true}, &seed);
    const struct view view = view_of(&record);
    const struct reading rate = measure_wire_rate_error(&view);
    assert_covers(rate, 0.003, 0.2);
    assert_true(rate.coarse_stamps);
    assert_int_equal(judged((struct limit){UNIT_RATIO, -0.002, 0.002, 0.0007, 0}, rate), JUDGED_TOO_COARSE);
    record_clear(&record);
}

/* Polls of 0.9 ms, which keep in step with each reset, as does the start of the climb. */
static void add_locked_climbs(struct record *record, uint32_t step, double start_ns, double attempt_ns,
                              double wander, uint64_t *seed)
{
    for (uint32_t climb = 0; climb < 150; climb++) {
        for (uint32_t poll = 0; poll < 10; poll++) {
            const double read_ns = (poll + 0.5 + wander * (uniform(seed) - 0.5)) * 9e5;
            const double errors = fmax(0, ceil((read_ns - start_ns) / attempt_ns));
            const uint32_t tec = (uint32_t)fmin(128, errors * step);
            const int64_t before_ns = (int64_t)climb * 20 * MILLISECOND_NS + (int64_t)poll * 900000;
            const struct status_sample sample = {.before_ns = before_ns,
                                                 .after_ns = before_ns + 900000,
                                                 .phase = climb,
                                                 .tec = (uint16_t)tec,
                                                 .state = tec < 128 ? STATE_ACTIVE : STATE_PASSIVE};
            record_add_status(record, &sample);
        }
    }
}

static void polls_in_step_with_the_reset_still_time_the_climb(void **state)
{
    (void)state;
    uint64_t seed = 9;
    const char *frame = "581#3C3C3C3C3C3C3C3C";
    const struct seen_frame seen = seen_at(frame, SEEN_RECEIVED, 0);
    for (uint32_t round = 0; round < 300; round++) {
        const uint32_t step = 4U << round % 3;
        struct record record = {0};
        add_train(&record, frame, (struct train_recipe){0, 0, false}, &seed);
        add_locked_climbs(&record, step, (1 + uniform(&seed)) * 9e5,
                          (wire_occupied_bits(&seen.frame, 1) + 6) * 1000.0, round % 2 == 0 ? 0.1 : 1, &seed);
        const struct view view = view_of(&record);
        assert_covers(measure_tec_slope(&view), step, step == 8 ? 3.5 : 200);
        record_clear(&record);
    }
}

/* Polls of about 1 ms, at 1 Mbit/s, which miss over half of the returns from bus-off. */
static void add_cycles(struct record *record, double runs, double run_bits, double delay_ns, uint64_t *seed)
{
    const double off_ns = runs * run_bits * 1000 + delay_ns;
    const double cycle_ns = off_ns + 480e3;
    const uint32_t phase = (uint32_t)record->status_count;
    for (double time_ns = 0; time_ns < 120 * cycle_ns;) {
        struct status_sample sample = {.before_ns = (int64_t)time_ns, .phase = phase, .run_bits = run_bits};
        time_ns += 350e3 + uniform(seed) * 300e3;
        sample.state = fmod(time_ns, cycle_ns) < off_ns ? STATE_BUS_OFF : STATE_PASSIVE;
        time_ns += 350e3 + uniform(seed) * 300e3;
        sample.after_ns = (int64_t)time_ns;
        record_add_status(record, &sample);
    }
}

static void recovery_count_and_delay_are_told_apart(void **state)
{
    (void)state;
    uint64_t seed = 7;
    for (uint32_t round = 0; round < 120; round++) {
        const double runs = (const double[]){128, 112, 0}[round % 3];
        const double delay_ns = runs == 0 || round % 2 == 0 ? 3e6 + uniform(&seed) * 5e6 : 0;
        struct record record = {0};
        add_cycles(&record, runs, 11, delay_ns, &seed);
        add_cycles(&record, runs, 32, delay_ns, &seed);
        add_cycles(&record, runs, 83, delay_ns, &seed);
        const struct view view = view_of(&record);
        assert_covers(measure_recovery_runs(&view), runs, 8);
        assert_covers(measure_restart_delay(&view), delay_ns, 1e6);
        record_clear(&record);
    }
}

/* Bursts of one to three bus-offs at 1 Mbit/s, each followed by up to 40 ms with nothing to send. */
static void add_bursts(struct record *record, double off_ns, double run_bits, double poll_ns, uint64_t *seed)
{
    const double cycle_ns = off_ns + 480e3;
    const uint32_t phase = (uint32_t)record->status_count;
    double time_ns = 0;
    for (uint32_t burst = 0; burst < 60; burst++) {
        const double start_ns = time_ns + uniform(seed) * 40e6;
        while (time_ns < start_ns + (1 + burst % 3) * cycle_ns - 480e3) {
            struct status_sample sample = {
                .before_ns = (int64_t)time_ns, .phase = phase, .run_bits = run_bits};
            time_ns += (0.35 + uniform(seed) * 0.3) * poll_ns;
            const double since_ns = time_ns - start_ns;
            const bool off =
                since_ns > 0 && since_ns < (1 + burst % 3) * cycle_ns && fmod(since_ns, cycle_ns) < off_ns;
            sample.state = off ? STATE_BUS_OFF : STATE_PASSIVE;
            time_ns += (0.35 + uniform(seed) * 0.3) * poll_ns;
            sample.after_ns = (int64_t)time_ns;
            record_add_status(record, &sample);
        }
    }
}

static void idle_time_between_bus_offs_is_not_counted_as_cycles(void **state)
{
    (void)state;
    uint64_t seed = 8;
    for (uint32_t round = 0; round < 40; round++) {
        const double runs = round % 2 == 0 ? 128 : 96;
        const double poll_ns = round % 4 < 2 ? 1e5 : 1e6;
        struct record record = {0};
        add_bursts(&record, runs * 32e3, 32, poll_ns, &seed);
        add_bursts(&record, runs * 83e3, 83, poll_ns, &seed);
        const struct view view = view_of(&record);
        assert_covers(measure_recovery_runs(&view), runs, 10);
        record_clear(&record);
    }
}

static void load_counts_the_gaps(void **state)
{
    (void)state;
    struct record record = {0};
    double time_ns = 0;
    for (uint32_t i = 0; i < 5000; i++) {
        const struct seen_frame seen = seen_at(i % 50 == 0 ? "181#00" : "200#1122334455667788",
                                               i % 50 == 0 ? SEEN_RECEIVED : SEEN_ECHO, time_ns);
        record_add_frame(&record, &seen);
        time_ns += wire_occupied_bits(&seen.frame, 1) * 1000 / 0.98;
    }
    const struct view view = view_of(&record);
    assert_covers(measure_load(&view), 0.98, 0.002);
    record_clear(&record);
}

static void answers_are_matched_to_their_requests(void **state)
{
    (void)state;
    static const char *const frames[] = {"601#01", "601#02", "601#03", "581#01",
                                         "181#02", "581#01", "581#0F", "581#03"};
    struct record record = {0};
    for (size_t i = 0; i < COUNT_OF(frames); i++) {
        struct seen_frame seen = seen_at(frames[i], i < 3 ? SEEN_REQUEST : SEEN_RECEIVED, 0);
        seen.acknowledged = true;
        record_add_frame(&record, &seen);
    }
    const struct view view = view_of(&record);
    assert_covers(measure_unanswered(&view), 1, 0);
    assert_contains(measure_unanswered(&view).detail, "601#02");
    assert_covers(measure_damaged(&view), 1, 0);
    assert_covers(measure_repeated(&view), 1, 0);
    assert_contains(measure_answers(&view).detail, "numbers 1, 3");
    record_clear(&record);
}

static void a_counter_that_wraps_has_not_reset(void **state)
{
    (void)state;
    struct record record = {0};
    record_add_counter(&record, &(struct counter_sample){0, 1, COUNTER_ALIVE, UINT32_MAX - 2});
    record_add_counter(&record, &(struct counter_sample){10, 11, COUNTER_ALIVE, 5});
    struct view view = view_of(&record);
    assert_covers(measure_resets(&view), 0, 0);
    record_add_counter(&record, &(struct counter_sample){20, 21, COUNTER_ALIVE, 2});
    view = view_of(&record);
    assert_covers(measure_resets(&view), 1, 0);
    record_clear(&record);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_limit_fails_only_what_lies_wholly_outside),
        cmocka_unit_test(a_stop_and_the_recovery_after_it_are_one_outage),
        cmocka_unit_test(a_reply_to_remote_frames_is_told_from_an_undeclared_period),
        cmocka_unit_test(nothing_observed_is_no_evidence),
        cmocka_unit_test(two_lengths_tell_a_wrong_rate_from_a_wrong_gap),
        cmocka_unit_test(a_stub_of_a_longer_frame_does_not_blur_the_rate),
        cmocka_unit_test(software_stamps_widen_the_uncertainty),
        cmocka_unit_test(recovery_count_and_delay_are_told_apart),
        cmocka_unit_test(idle_time_between_bus_offs_is_not_counted_as_cycles),
        cmocka_unit_test(polls_in_step_with_the_reset_still_time_the_climb),
        cmocka_unit_test(load_counts_the_gaps),
        cmocka_unit_test(answers_are_matched_to_their_requests),
        cmocka_unit_test(a_counter_that_wraps_has_not_reset),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
