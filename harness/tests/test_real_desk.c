/* What a desk does to a run: sleeping cores, adapters that keep or lose frames, and slow equipment. */
#include "can/wire.h"
#include "config/board.h"
#include "config/document.h"
#include "config/rig_file.h"
#include "measure/limit.h"
#include "measure/measure.h"
#include "rig/child.h"
#include "rig/probe.h"
#include "tests/support.h"

#define RUN "$CANRIG run --out $T/o "
#define REFERENCE " --target $BUILD/firmware/stm32f103.yaml "
#define BENCH RUN "--rig bench" REFERENCE
#define DOCTOR "$CANRIG doctor --rig bench" REFERENCE
#define WITH(defects) "CANRIG_BENCH_DEFECTS=" defects " "
#define OWN_TARGET RUN "--rig bench --target $T/target.yaml --image $BUILD/firmware/stm32f103"

static double measured(const char *key)
{
    return json_number_value(json_object_get(json_object_get(results_of("o"), "measured"), key));
}

/* The reference target on a copy of a shipped board file, edited by sed. */
static void write_target(const char *board, const char *edit)
{
    assert_int_equal(shell("sed '%s' targets/boards/%s.yaml >$T/board.yaml; sed 's/^board:.*/board: "
                           "board.yaml/' targets/%s.yaml >$T/target.yaml",
                           edit, board, board)
                         .status,
                     0);
}

#define WITHOUT_PROBE_KEY "/^probe:/,/^$/d"
#define WITHOUT_CURE "/^probe:/,/^$/c probe: {}"
#define SOME_READS "--only 'reception resumes*' --only 'firmware stays*' --only 'sample point' core"

static void a_sleeping_core_is_read_rightly(void **state)
{
    (void)state;
    assert_outcome(shell(BENCH SOME_READS), 0, "3 passed");
    assert_outcome(shell(DOCTOR), 0, "were false, and none is with");
    /* A board file from before the key existed. */
    write_target("stm32f103", WITHOUT_PROBE_KEY);
    assert_outcome(shell(OWN_TARGET ".elf " SOME_READS), 0, "3 passed");
}

static void false_reads_give_neither_a_pass_nor_a_failure(void **state)
{
    (void)state;
    write_target("stm32f103", WITHOUT_CURE);
    const struct outcome outcome = shell(OWN_TARGET ".elf " SOME_READS);
    assert_outcome(outcome, 3, "0 passed, 0 failed, 3 errors");
    assert_contains(outcome.output, "reads of a known word were false");
    assert_outcome(shell("sed -i 's#^image:.*#image: '$(realpath $BUILD)'/firmware/stm32f103.elf#' "
                         "$T/target.yaml; $CANRIG doctor --rig bench --target $T/target.yaml"),
                   3, "PROBLEM  sleep");
}

static void firmware_that_turns_the_dma_clock_off_as_it_starts_is_read_rightly(void **state)
{
    (void)state;
    assert_outcome(
        shell(BENCH "--image $BUILD/firmware/stm32f103.clears-clocks.elf --only 'TEC rises*' " SOME_READS), 0,
        "4 passed");
    assert_int_equal(json_array_size(json_object_get(
                         json_array_get(json_object_get(results_of("o"), "tests"), 1), "retried_after")),
                     0);
}

/* The step stands for firmware that does so in the middle of a test. */
static void a_clock_that_goes_off_later_costs_one_retry(void **state)
{
    (void)state;
    scratch_write(
        "suite.yaml",
        "format: 1\nsuite: s\ntests:\n  - name: t\n    steps:\n"
        "      - wait: 200ms\n      - watch: {for: 20ms, poll: alive_gap}\n"
        "      - write: {address: 0x40021014, bits: 0, value: 0}\n"
        "      - watch: {for: 50ms, poll: alive_gap, continue: true}\n      - expect: {resets: 0}\n");
    assert_outcome(shell(BENCH "$T/suite.yaml"), 0, "1 retry");
}

static void frames_from_before_a_link_up_are_no_deliveries(void **state)
{
    (void)state;
    assert_outcome(shell(BENCH "--only 'delivers the held*' --repeat 10 core"), 0, "1 passed");
}

static void a_loss_that_does_not_come_again_is_no_failure(void **state)
{
    (void)state;
    scratch_write("suite.yaml", "format: 1\nsuite: s\ntests:\n  - name: t\n    steps:\n      - watch: {for: "
                                "5s, poll: []}\n      - expect: {counter_errors: 0}\n");
    assert_outcome(shell(WITH("rig-drop-only=300") BENCH "$T/suite.yaml"), 3,
                   "did not come again in 3 more runs");
    assert_outcome(shell(WITH("rig-drop-every=20") BENCH "$T/suite.yaml"), 3, "the adapter loses frames");
}

static void a_gap_in_the_counter_takes_the_blame_for_a_lost_answer_off_the_board(void **state)
{
    (void)state;
    assert_outcome(shell("sed 's/- bench: 0/- {bench: 0, abilities: {listen-only: false}}/' "
                         "fixtures/rigs/bench.yaml >$T/rig.yaml; " WITH("rig-drop-every=7") RUN
                         "--rig $T/rig.yaml" REFERENCE "--only 'no payload*' core"),
                   3, "the board's counter shows");
}

static void the_probes_speed_counts_and_the_lpc1768_has_one(void **state)
{
    (void)state;
    assert_outcome(shell(RUN "--rig bench --target $BUILD/firmware/lpc1768.yaml --only SJW core"), 0,
                   "1 passed");
    assert_true(measured("probe_speed_khz") == 500 && measured("probe_read_us") < 2000);
    write_target("lpc1768", "s/^probe:.*/probe: {}/");
    assert_outcome(
        shell(RUN "--rig bench --target $T/target.yaml --image $BUILD/firmware/lpc1768.elf --only SJW core"),
        0, "1 passed");
    assert_true(measured("probe_speed_khz") == 10 && measured("probe_read_us") > 40000);
}

static void what_a_rig_is_too_slow_for_is_skipped_with_the_figure(void **state)
{
    (void)state;
    assert_outcome(shell(WITH("rig-probe-us=5000") BENCH "--only 'waits for 128 runs*' core"), 3,
                   "needs a faster probe: a read takes");
    assert_in_range(measured("probe_read_us"), 4500, 5500);
    assert_outcome(shell(WITH("rig-usb-us=200") BENCH "--only 'no answer is lost*' core"), 3,
                   "it reaches a load of");
    assert_outcome(shell(WITH("rig-probe-us=5000,rig-usb-us=200") DOCTOR), 0, "may be skipped");
}

static void a_climb_that_no_poll_falls_into_shows_no_step(void **state)
{
    (void)state;
    struct status_sample polls[100] = {{0}};
    for (size_t i = 1; i < COUNT_OF(polls); i += 2) {
        polls[i] = (struct status_sample){.tec = 128, .state = STATE_PASSIVE};
    }
    const struct view view = {.window = {.statuses = polls, .status_count = COUNT_OF(polls)},
                              .is_prompted = true};
    assert_false(measure_tec_step(&view).found);
}

static void good_frames_and_resets_between_polls_are_no_part_of_a_step(void **state)
{
    (void)state;
    enum {
        CLIMBS = 30,
        POLLS = 3
    };
    static const uint32_t counts[2][POLLS] = {{8, 32, 48}, {53, 69, 92}};
    struct status_sample polls[CLIMBS * POLLS];
    struct seen_frame good[CLIMBS / 2];
    for (uint32_t i = 0; i < COUNT_OF(polls); i++) {
        const int64_t at_ns = i * MILLISECOND_NS;
        polls[i] =
            (struct status_sample){at_ns, at_ns, .tec = counts[i / POLLS % 2][i % POLLS], .phase = i / POLLS};
        good[i / POLLS / 2] =
            (struct seen_frame){.kind = SEEN_RECEIVED, .acknowledged = true, .host_ns = at_ns - 1};
    }
    const struct view view = {.window = {.statuses = polls,
                                         .status_count = COUNT_OF(polls),
                                         .frames = good,
                                         .frame_count = COUNT_OF(good)},
                              .adapter = &(struct adapter_config){.latency_ns = 0},
                              .is_prompted = true};
    assert_true(measure_tec_step(&view).low == 8);
}

static void retries_of_a_halted_node_are_not_its_firmwares(void **state)
{
    (void)state;
    struct seen_frame frames[40];
    const struct frame frame = {.id = 0x181, .dlc = 1};
    const int64_t retry_ns = (int64_t)(wire_encode(&frame).length_bits + GAP_PASSIVE_RETRY_BITS) * 2000;
    const struct view view = {.window = {.frames = frames, .frame_count = COUNT_OF(frames)},
                              .target = &(struct target){.bitrate = 500e3},
                              .adapter = &(struct adapter_config){.stamp_jitter_ns = 10000}};
    for (uint32_t held = 0; held < 2; held++) {
        for (size_t i = 0; i < COUNT_OF(frames); i++) {
            frames[i] = (struct seen_frame){
                .stamp_ns = (int64_t)i * retry_ns, .frame = frame, .hardware_stamp = true, .core_held = held};
        }
        assert_int_equal(measure_retransmits(&view).found, !held);
    }
}

static void a_flood_is_fed_before_a_slow_probe_ends_a_stall(void **state)
{
    (void)state;
    assert_outcome(
        shell(WITH("rig-probe-us=5000") BENCH
              "--image $BUILD/firmware/stm32f103.mailbox-order.elf --only 'frames of one*' driver"),
        1, "reordered");
    assert_outcome(shell(WITH("rig-probe-us=20000") BENCH "--only 'frames of one*' driver"), 0,
                   "not checked: a flood that lasts");
}

static void a_flood_with_gaps_clears_no_firmware_of_blocking(void **state)
{
    (void)state;
    static const char *const arguments =
        "--image $BUILD/firmware/stm32f103.blocks-without-ack.elf --only 'does not block with full*' driver";
    assert_outcome(shell(BENCH "%s", arguments), 1, "the firmware blocks");
    assert_outcome(shell(WITH("rig-probe-us=5000") BENCH "%s", arguments), 3, "the flood has gaps");
}

static struct reading state_after_a_fall(int64_t gap_ns, int64_t later_gap_ns)
{
    struct status_sample polls[] = {{.tec = 248, .state = STATE_PASSIVE},
                                    {.after_ns = gap_ns, .tec = 128, .state = STATE_PASSIVE},
                                    {.after_ns = gap_ns + later_gap_ns}};
    return measure_state(&(struct view){.window = {.statuses = polls, .status_count = COUNT_OF(polls)},
                                        .target = &(struct target){.bitrate = 1e6},
                                        .latest_only = true});
}

/* At 1 Mbit/s, a bus-off can be over in 1.408 ms. */
static void a_bus_off_that_fits_between_two_polls_is_not_denied(void **state)
{
    (void)state;
    const struct limit off = {.unit = UNIT_STATE, .allowed_states = 1U << STATE_BUS_OFF};
    const struct limit passive = {.unit = UNIT_STATE, .allowed_states = 1U << STATE_PASSIVE};
    const struct reading sparse = state_after_a_fall(5 * MILLISECOND_NS, 5 * MILLISECOND_NS);
    const struct reading dense = state_after_a_fall(MILLISECOND_NS, 5 * MILLISECOND_NS);
    assert_int_equal(limit_judge(&off, &sparse), JUDGED_NO_EVIDENCE);
    assert_int_equal(limit_judge(&passive, &sparse), JUDGED_OUTSIDE);
    assert_int_equal(limit_judge(&off, &dense), JUDGED_OUTSIDE);
    assert_outcome(shell(WITH("rig-probe-us=5000") RUN
                         "--rig bench --target $BUILD/firmware/stm32f103-beacon-1M.yaml "
                         "--seed 2 --only 'reaches bus-off' core"),
                   3, "a bus-off can be over");
}

/* Five frames leave during the last read, after it has taken its sample. */
static void frames_during_a_slow_read_may_lie_on_either_side_of_it(void **state)
{
    (void)state;
    struct status_sample polls[] = {
        {.after_ns = 10 * MILLISECOND_NS, .tec = 128},
        {.before_ns = 300 * MILLISECOND_NS, .after_ns = 310 * MILLISECOND_NS, .tec = 102}};
    struct seen_frame frames[31];
    for (size_t i = 0; i < COUNT_OF(frames); i++) {
        const int64_t at_ms = i < 26 ? 20 + 10 * (int64_t)i : 280 + (int64_t)i;
        frames[i] = (struct seen_frame){.host_ns = at_ms * MILLISECOND_NS, .acknowledged = true};
    }
    const struct reading fall =
        measure_tec_fall(&(struct view){.window = {.statuses = polls,
                                                   .status_count = COUNT_OF(polls),
                                                   .frames = frames,
                                                   .frame_count = COUNT_OF(frames)},
                                        .adapter = &(struct adapter_config){.latency_ns = MILLISECOND_NS}});
    assert_true(fall.found && fall.low <= 1 && fall.high >= 1);
}

static void a_node_is_started_anew_after_keep_alives_met_its_full_fifo(void **state)
{
    (void)state;
    assert_outcome(shell(WITH("rig-probe-us=5000") RUN
                         "--rig bench --target $BUILD/firmware/stm32f103-guarded-125k.yaml --seed 122 --only "
                         "'frames of one*' driver"),
                   0, "1 passed");
}

static void limits_follow_what_was_measured(void **state)
{
    (void)state;
    assert_outcome(shell(WITH("rig-stamp-us=150") BENCH "--only 'jitter added*' core"), 3,
                   "better time stamps");
    assert_in_range(measured("assumed_stamp_jitter_us"), 110, 190);
    assert_outcome(shell(WITH("rig-latency-us=6000") BENCH "--only 'answers each ping*' driver"), 0,
                   " 0 failed");
    assert_true(measured("assumed_latency_us") > 6000);
}

static void a_link_up_that_hangs_ends_the_search(void **state)
{
    (void)state;
    /* The board runs at four times the target's rate. */
    assert_outcome(shell("sed 's/500k/125k/; s#^image:.*#image: '$(realpath "
                         "$BUILD)'/firmware/stm32f103.elf#' targets/stm32f103.yaml >$T/target.yaml; "
                         "$CANRIG doctor --rig bench --target $T/target.yaml"),
                   3, "plug the adapter in again");
}

static struct outcome run_with_pin(const char *pin)
{
    return shell("sed 's/^can:/can:\\n  tx_pin: %s/' targets/stm32f103.yaml >$T/target.yaml; " OWN_TARGET
                 ".elf --only 'period as*' core",
                 pin);
}

static void the_transceiver_stays_where_the_target_says(void **state)
{
    (void)state;
    assert_outcome(run_with_pin("PA12"), 0, "1 passed");
    assert_outcome(run_with_pin("PB9"), 1, "the TX pin PA12, and the board's transceiver is on PB9");
    assert_outcome(run_with_pin("PB8"), 2, "did you mean \"PB9\"");
}

static void a_protected_chip_gets_a_remedy(void **state)
{
    (void)state;
    assert_outcome(shell(WITH("rig-read-protected") BENCH "--only SJW core"), 3, "stm32f1x unlock 0");
    assert_outcome(shell(WITH("rig-read-protected") DOCTOR), 3, "read-out protection");
}

static void a_rig_file_overrides_every_documented_ability(void **state)
{
    (void)state;
    assert_outcome(
        shell("sed 's/- bench: 0/- {bench: 0, abilities: {error-reports: false, raw-dlc: false}}/' "
              "fixtures/rigs/bench.yaml >$T/rig.yaml; $CANRIG doctor --rig $T/rig.yaml" REFERENCE),
        0, "error-reports, raw-dlc, loss-reports");
}

/* The F4's script sets 2 MHz in that event. */
static void a_reset_keeps_the_probes_speed(void **state)
{
    (void)state;
    struct error error;
    struct reader reader = {.arena = &test_arena, .error = &error};
    struct rig_file rig;
    struct board board;
    rig_file_read(&reader, document_load(&test_arena, "fixtures/rigs/candlelight-jlink.yaml", &error), &rig);
    board_read(&reader, document_load(&test_arena, "targets/boards/stm32f407.yaml", &error), NULL, &board);
    assert_false(reader.failed);
    const char *words[64] = {NULL};
    size_t count = 0;
    for (const char **word = openocd_command(&test_arena, &rig.probe, &board, NULL); *word != NULL; word++) {
        words[count++] = *word;
    }
    words[count++] = "-c";
    words[count] =
        "eval [stm32f4x.cpu cget -event reset-start]; echo \"after a reset, [adapter speed]\"; shutdown";
    struct child child;
    assert_true(child_start(&child, words, &error));
    assert_int_equal(child_stop(&child, wall_now_ns() + 30 * SECOND_NS), 0);
    assert_contains(child.log_tail, "after a reset, adapter speed: 4000 kHz");
}

static void a_classic_pcan_decides_full_load_and_the_rate(void **state)
{
    (void)state;
    assert_outcome(
        shell(RUN
              "--rig bench-pcan" REFERENCE
              "--only 'every lossless*' --only 'rate on the*' --only 'suspends*' --only 'silent in*' core"),
        0, "4 passed");
    assert_in_range(measured("queued_frames"), 30, 36);
}

static void the_doctors_report_holds_what_a_helper_needs(void **state)
{
    (void)state;
    assert_outcome(shell(WITH("rig-unplugged") DOCTOR "--report $T/report.txt"), 3, "PROBLEM");
    const char *report = file_text(scratch_path("report.txt"));
    static const char *const parts[] = {"PROBLEM  ACK", "probe_read_us", "Linux ", "JTAG tap",
                                        "\"tec\"",      "name: bench",   "board: "};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        assert_contains(report, parts[i]);
    }
    assert_outcome(shell(DOCTOR "--report $T/report.txt"), 0, "ok       load");
    scratch_write("notes.txt", "mine\n");
    assert_outcome(shell(DOCTOR "--report $T/notes.txt"), 2, "give --report another name");
    assert_string_equal(file_text(scratch_path("notes.txt")), "mine\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sleeping_core_is_read_rightly),
        cmocka_unit_test(false_reads_give_neither_a_pass_nor_a_failure),
        cmocka_unit_test(firmware_that_turns_the_dma_clock_off_as_it_starts_is_read_rightly),
        cmocka_unit_test(a_clock_that_goes_off_later_costs_one_retry),
        cmocka_unit_test(frames_from_before_a_link_up_are_no_deliveries),
        cmocka_unit_test(a_loss_that_does_not_come_again_is_no_failure),
        cmocka_unit_test(a_gap_in_the_counter_takes_the_blame_for_a_lost_answer_off_the_board),
        cmocka_unit_test(the_probes_speed_counts_and_the_lpc1768_has_one),
        cmocka_unit_test(what_a_rig_is_too_slow_for_is_skipped_with_the_figure),
        cmocka_unit_test(a_climb_that_no_poll_falls_into_shows_no_step),
        cmocka_unit_test(a_flood_is_fed_before_a_slow_probe_ends_a_stall),
        cmocka_unit_test(good_frames_and_resets_between_polls_are_no_part_of_a_step),
        cmocka_unit_test(retries_of_a_halted_node_are_not_its_firmwares),
        cmocka_unit_test(a_flood_with_gaps_clears_no_firmware_of_blocking),
        cmocka_unit_test(a_bus_off_that_fits_between_two_polls_is_not_denied),
        cmocka_unit_test(frames_during_a_slow_read_may_lie_on_either_side_of_it),
        cmocka_unit_test(a_node_is_started_anew_after_keep_alives_met_its_full_fifo),
        cmocka_unit_test(limits_follow_what_was_measured),
        cmocka_unit_test(a_link_up_that_hangs_ends_the_search),
        cmocka_unit_test(the_transceiver_stays_where_the_target_says),
        cmocka_unit_test(a_protected_chip_gets_a_remedy),
        cmocka_unit_test(a_rig_file_overrides_every_documented_ability),
        cmocka_unit_test(a_reset_keeps_the_probes_speed),
        cmocka_unit_test(a_classic_pcan_decides_full_load_and_the_rate),
        cmocka_unit_test(the_doctors_report_holds_what_a_helper_needs),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
