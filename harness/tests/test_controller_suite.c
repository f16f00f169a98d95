/* The steps and quantities of the controller suites: made-up contests, bad files, and runs on the bench. */
#include "can/wire.h"
#include "measure/measure.h"
#include "support.h"

#define RUN                                                                                                  \
    "$CANRIG run --rig fixtures/rigs/bench.yaml --target $BUILD/firmware/stm32f103-agent.yaml --out $T/out "
#define BIT_NS INT64_C(1000)

enum {
    RIG_FRAMES = CONTEST_BLOCKERS + CONTEST_RIVALS
};

static const struct target target = {.bitrate = 1e6};
static const struct adapter_config adapter = {.stamp_jitter_ns = 2 * BIT_NS,
                                              .latency_ns = 2 * MILLISECOND_NS};
static const struct frame board_frame = {.id = 0x2A4, .dlc = 1, .data = {0x11}};
static const struct frame rig_frame = {.id = 0x2A5, .dlc = 8, .data = {0x55}};

struct made_up {
    size_t board_after; /* so many of the rig's frames */
    size_t echo_lead;
    int64_t gap_bits; /* before the board's frame */
    uint32_t received_first;
    bool software_stamps;
};

static struct reading judge(struct made_up contest)
{
    struct record record = {.frames = NULL};
    struct seen_frame seen = {.hardware_stamp = !contest.software_stamps};
    int64_t ends_ns[RIG_FRAMES];
    int64_t now_ns = MILLISECOND_NS;
    for (size_t i = 0; i <= RIG_FRAMES; i++) {
        if (i == contest.board_after) {
            now_ns += (contest.gap_bits + (int64_t)wire_occupied_bits(&board_frame, 1)) * BIT_NS;
            seen.frame = board_frame;
            seen.kind = SEEN_RECEIVED;
            seen.stamp_ns = now_ns;
            record_add_frame(&record, &seen);
        }
        if (i < RIG_FRAMES) {
            now_ns += (int64_t)wire_occupied_bits(&rig_frame, 1) * BIT_NS;
            ends_ns[i] = now_ns;
            seen.frame = rig_frame;
            seen.kind = SEEN_ECHO;
            seen.stamp_ns = i < contest.echo_lead ? MILLISECOND_NS : ends_ns[i - contest.echo_lead];
            record_add_frame(&record, &seen);
        }
    }
    const struct reading reading = measure_wins_arbitration(
        &(struct view){.window = record,
                       .snapshot.agent_task = {AGENT_TASK_CONTEST, 0, board_frame, contest.received_first},
                       .target = &target,
                       .adapter = &adapter,
                       .adapter_mailboxes = 3});
    record_clear(&record);
    return reading;
}

static void a_contest_is_read_from_either_kind_of_echo(void **state)
{
    (void)state;
    for (size_t lead = 0; lead <= 3; lead += 3) {
        const struct reading won = judge((struct made_up){CONTEST_BLOCKERS, lead, 0, 1, false});
        const struct reading lost = judge((struct made_up){RIG_FRAMES, lead, 0, 1, false});
        assert_true(won.found && won.low == 1 && won.high == 1);
        assert_true(lost.found && lost.low == 0 && lost.high == 0);
    }
}

static void frames_that_did_not_contend_are_no_evidence(void **state)
{
    (void)state;
    const struct made_up contests[] = {
        {CONTEST_BLOCKERS, 0, 20, 1, false},     /* it went into a gap */
        {CONTEST_BLOCKERS + 3, 0, 20, 1, false}, /* likewise, after three rivals */
        {4, 0, 0, 1, false},                     /* among the blockers */
        {6, 3, 0, 1, false},                     /* likewise, with early echoes */
        {RIG_FRAMES, 0, 0, RIG_FRAMES, false},   /* it was queued too late */
        {CONTEST_BLOCKERS, 0, 0, 0, false},      /* it was never queued */
        {RIG_FRAMES + 1, 0, 0, 1, false},        /* it never came */
    };
    for (size_t i = 0; i < COUNT_OF(contests); i++) {
        assert_false(judge(contests[i]).found);
    }
    const struct reading coarse = judge((struct made_up){CONTEST_BLOCKERS, 0, 0, 1, true});
    assert_true(coarse.coarse_stamps && coarse.low == 0 && coarse.high == 1);
}

static void what_the_agent_did_before_the_window_is_no_evidence(void **state)
{
    (void)state;
    const struct view view = {.snapshot = {.agent_task = {.kind = AGENT_TASK_UPDATES},
                                           .captured_error.is_taken = true,
                                           .lost_bit.is_taken = true},
                              .opened_ns = 1};
    measure_function *const measures[] = {measure_copies,      measure_wins_arbitration, measure_torn,
                                          measure_overwritten, measure_captured_error,   measure_lost_bit};
    for (size_t i = 0; i < COUNT_OF(measures); i++) {
        assert_false(measures[i](&view).found);
    }
}

static void write_suite(const char *steps)
{
    scratch_write(
        "s.yaml",
        arena_format(&test_arena, "format: 1\nsuite: s\ntests:\n  - name: t\n    steps: [%s]\n", steps));
}

static void bad_steps_are_refused_with_a_remedy(void **state)
{
    (void)state;
    static const char *const rows[][2] = {
        {"controller: {mode: normal}", "put \"fault: mute\" before it"},
        {"fault: mute, controller: {mode: normal, bitrate: 1M}", "does one thing"},
        {"fault: mute, controller: {mode: listen}", "listen-only"},
        {"fault: mute, controller: {filter: {id: 0x100, mask: 0x800}}", "2047"},
        {"fault: mute, controller: {update: {id: 0x100, count: 256}}", "255"},
        {"fault: mute, controller: {answer: \"100#R\"}", "an answer is a classic data frame"},
        {"fault: mute, contend: {board: \"100#\", rig: \"100#11\", behind: \"001#\"}", "would collide"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        write_suite(arena_format(&test_arena, "%s, expect: {frames: 0}", rows[i][0]));
        assert_outcome(shell("$CANRIG check $T/s.yaml"), 2, rows[i][1]);
    }
}

static void an_operation_that_the_driver_lacks_is_a_skip(void **state)
{
    (void)state;
    write_suite("fault: mute, controller: {answer: \"100#11\"}, expect: {copies: 0}");
    assert_outcome(shell(RUN "$T/s.yaml"), 3, "SKIP s / t: needs a driver that can set an automatic answer");
}

static void unmuting_restores_the_controller(void **state)
{
    (void)state;
    write_suite("fault: mute, controller: {mode: listen-only}, controller: {bitrate: 50k}, "
                "controller: {filter: {id: 0, mask: 0x7FF}}, clear: mute, mark, send: \"601#11\", "
                "expect: {unanswered: 0, within: 20ms}");
    assert_outcome(shell(RUN "$T/s.yaml"), 0, "1 passed");
}

static void the_reference_firmware_passes(void **state)
{
    (void)state;
    assert_outcome(shell(RUN "suites/controller/arbitration.yaml suites/controller/messages.yaml "
                             "suites/controller/modes.yaml"),
                   0, "17 passed, 0 failed, 0 errors, 5 skipped");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_contest_is_read_from_either_kind_of_echo),
        cmocka_unit_test(frames_that_did_not_contend_are_no_evidence),
        cmocka_unit_test(what_the_agent_did_before_the_window_is_no_evidence),
        cmocka_unit_test(bad_steps_are_refused_with_a_remedy),
        cmocka_unit_test(an_operation_that_the_driver_lacks_is_a_skip),
        cmocka_unit_test(unmuting_restores_the_controller),
        cmocka_unit_test(the_reference_firmware_passes),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
