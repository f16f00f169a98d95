/* What the timeline says of states, silences and protocols, and what it must not say. */
#include <string.h>

#include "story.h"

static void reported_counters_beat_inferred_ones(void **state)
{
    (void)state;
    json_t *bus = log_analyzed(LOG_CASES "reported-tec-ignored.txt", "");
    assert_string_equal(kinds_of(bus), "ack-lost error-passive");
    json_t *lost = item_with(bus, "episodes", "kind", "ack-lost");
    assert_int_equal(number_in(lost, "reported_tec"), 136);
    assert_true(json_is_null(json_object_get(lost, "inferred_tec")));
    assert_contains(episode_text(bus, 0), "sender 321");
}

static void every_reported_state_reaches_the_timeline(void **state)
{
    (void)state;
    assert_string_equal(kinds_of(log_analyzed(LOG_CASES "warning-only.trc", "")), "error-warning");
    story_begin();
    story_row(0, "20000200#0000000000000028");
    story_row(100, "20000004#0008000000006000");
    story_row(110, "20000200#0000000000008000");
    story_row(150, "20000004#0008000000007F00");
    story_row(180, "20000004#0040000000005F00");
    story_row(300, "20000040#0000000000007F00");
    story_row(320, "123#00");
    story_row(321, "20000100#0000000000000000");
    story_row(500, "20000100#0000000000000000");
    json_t *bus = story_analyzed("");
    assert_string_equal(kinds_of(bus),
                        "error-counters error-warning error-passive error-warning bus-off bus-off");
    episode_at(bus, "error-passive", 0.11, 0.04);
    assert_contains(episode_text(bus, 0), "REC 40");
    assert_contains(episode_text(bus, 5), "restarts, so it has been bus-off");
}

static void rows_without_times_keep_their_order(void **state)
{
    (void)state;
    json_t *bus = log_analyzed(LOG_CASES "untimed-bus-off.txt", "");
    assert_string_equal(kinds_of(bus), "error-passive bus-off");
    assert_true(json_is_false(json_object_get(item_with(bus, "episodes", "kind", "bus-off"), "timed")));
    assert_outcome(shell("$CANRIG analyze " LOG_CASES "untimed-bus-off.txt"), 0,
                   "line      4  the logger goes bus-off");
}

static void errors_that_are_not_one_nodes_give_no_bus_off(void **state)
{
    (void)state;
    /* Scattered over a noisy bus. */
    story_begin();
    story_calm(0, 3000, true);
    story_frames(502.6, 10, 200, STUFF_ERROR);
    assert_string_equal(kinds_of(story_sorted("--bitrate 500k")), "error-burst");
    /* A logger at the wrong rate. */
    story_begin();
    story_frames(0, 0.2, 500, STUFF_ERROR);
    assert_string_equal(kinds_of(story_analyzed("")), "error-burst");
    /* The suspect is heard before any node can recover. */
    story_begin();
    story_calm(0, 500, true);
    story_frames(500, 0.1, 32, STUFF_ERROR);
    story_row(503.4, "181#6400");
    assert_null(strstr(kinds_of(story_analyzed("--bitrate 500k")), "bus-off"));
}

/* Its notes give 14,681 bits for the recovery of the node that sends 123, while another fills the bus. */
static void others_frames_do_not_end_a_bus_off(void **state)
{
    (void)state;
    json_t *off = item_with(log_analyzed(reference_path("rtl/d_recovery_full_load.vcd"), ""), "episodes",
                            "kind", "bus-off");
    assert_float_equal(number_in(off, "duration"), 14681 / 500e3F, 0.001);
    assert_contains(text_in(off, "text"), "123");
}

/* On average they are as far apart as retries, because the sender takes a breath after each sixth. */
static void a_backlog_of_equal_frames_is_no_lost_ack(void **state)
{
    (void)state;
    story_begin();
    for (uint32_t i = 0; i < 10; i++) {
        story_frames(i * (6 * 0.224 + 0.18), 0.224, 6, "123#1122334455667788");
    }
    assert_string_equal(kinds_of(story_analyzed("--bitrate 500k")), "");
}

static const char *cadence_of(json_t *bus, const char *id)
{
    return text_in(item_with(bus, "identifiers", "id", id), "cadence");
}

static void exchanges_do_not_fall_silent(void **state)
{
    (void)state;
    assert_string_equal(kinds_of(log_analyzed(LOG_CASES "isotp-answers.log", "")), "");
    static const char *const pairs[][2] = {{"1CECFF00#200E0002FFCAFE00", "1CEBFF00#01FFFFFFFFFFFFFF"},
                                           {"18DA10F1#023E00", "18DAF110#027E00"},
                                           {"60A#4000100000000000", "58A#4300100091010000"},
                                           {"740#0322F190", "760#037F2231"},
                                           {"123#R2", "123#0102"},
                                           {"241#1010620102030405", "241#2101020304050607"},
                                           {"000#0100", "000#8000"}};
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        story_begin();
        story_calm(0, 3000, true);
        story_frames(1, 50, 40, pairs[i][0]);
        story_frames(26, 50, 40, pairs[i][1]);
        json_t *bus = story_sorted("");
        assert_string_equal(kinds_of(bus), "");
    }
}

static void frames_that_stop_at_different_times_are_listed_apart(void **state)
{
    (void)state;
    story_begin();
    story_calm(0, 5000, true);
    story_frames(1, 10, 100, "200#00");
    story_frames(2, 100, 10, "201#00");
    story_frames(3, 10, 150, "202#00");
    json_t *bus = story_sorted("");
    assert_contains(episode_text(bus, 0), "200, 201 silent");
    assert_contains(episode_text(bus, 1), "202 silent");
}

static void a_counter_in_the_first_byte_is_no_transport_protocol(void **state)
{
    (void)state;
    story_begin();
    for (uint32_t i = 0; i < 200; i++) {
        story_row(10.0 * i, arena_format(&test_arena, "641#%02X10000000000000", i % 64));
    }
    story_row(3000, "100#00");
    assert_string_equal(kinds_of(story_analyzed("")), "silence");
}

static void bursts_and_frames_on_change_are_not_periodic(void **state)
{
    (void)state;
    story_begin();
    story_calm(0, 20000, true);
    for (uint32_t i = 0; i < 5; i++) {
        story_frames(1 + 4000.0 * i, 20, 60, "300#01");
    }
    story_frames(3, 10, 12, "303#01");
    story_frames(5003, 10, 12, "303#01");
    story_frames(7001, 40, 10, "301#01");
    story_frames(2, 20, 200, "302#01");
    story_frames(4002, 500, 30, "302#01");
    json_t *bus = story_sorted("");
    assert_string_equal(kinds_of(bus), "");
    assert_string_equal(cadence_of(bus, "300"), "bursts");
    assert_string_equal(cadence_of(bus, "302"), "irregular");
    assert_string_equal(cadence_of(bus, "181"), "periodic");
}

static void a_counter_that_wraps_is_no_restart(void **state)
{
    (void)state;
    assert_string_equal(kinds_of(log_analyzed(LOG_CASES "nibble-counter-wraps.log", "")), "");
    static const uint32_t moduli[] = {15, 16, 20, 64, 200, 256};
    for (size_t k = 0; k < COUNT_OF(moduli); k++) {
        story_begin();
        for (uint32_t i = 0; i < 600; i++) {
            if (i + 1 != 2 * moduli[k]) {
                story_row(10.0 * i, arena_format(&test_arena, "0B0#%02X", i % moduli[k]));
            }
        }
        assert_string_equal(kinds_of(story_analyzed("")), "");
    }
}

static void a_multiplexor_that_always_wraps_late_is_no_restart(void **state)
{
    (void)state;
    story_begin();
    for (uint32_t i = 0; i < 60; i++) {
        const uint32_t cycle = i / 12;
        story_row(1000.0 * cycle + 80.0 * (i % 12), arena_format(&test_arena, "372#%02X", i % 12));
    }
    assert_string_equal(kinds_of(story_analyzed("")), "");
}

static void a_restart_is_seen_though_a_wrap_would_fit_into_its_gap(void **state)
{
    (void)state;
    story_begin();
    story_counter = 0;
    story_calm(0, 500, true);
    story_calm(500, 800, false);
    story_counter = 0;
    story_calm(800, 1000, true);
    assert_string_equal(kinds_of(story_analyzed("")), "restart silence");
}

static void counters_in_rows_of_their_own_belong_to_their_errors(void **state)
{
    (void)state;
    story_begin();
    for (uint32_t i = 1; i <= 5; i++) {
        story_row(i, arena_format(&test_arena, "20000204#00400000000000%02X", i));
        story_row(i, STUFF_ERROR);
    }
    json_t *bus = story_analyzed("");
    assert_string_equal(kinds_of(bus), "error-burst");
    assert_contains(episode_text(bus, 0), "REC 5");
}

static void canopen_boot_ups_and_emergencies_are_named(void **state)
{
    (void)state;
    story_begin();
    story_row(0, "70A#00");
    story_frames(100, 100, 5, "70A#05");
    story_frames(510, 10, 3, "08A#3081110000000000");
    story_row(550, "08A#0000000000000000");
    story_row(560, "08B#1042090000000000");
    story_row(600, "70A#00");
    json_t *bus = story_analyzed("");
    assert_string_equal(kinds_of(bus), "boot-up restart emergency emergency emergency");
    assert_string_equal(episode_text(bus, 0), "CANopen boot-up of node 10");
    assert_contains(episode_text(bus, 2),
                    "node 10: code 0x8130 (life guard or heartbeat error), error register 0x11, 3 times");
    assert_contains(episode_text(bus, 3), "error reset");
    assert_contains(episode_text(bus, 4), "node 11: code 0x4210 (temperature)");
}

static void a_cars_frames_are_not_canopen(void **state)
{
    (void)state;
    story_begin();
    story_calm(0, 1000, true);
    story_frames(1, 10, 100, "081#1081110000000000");
    story_frames(2, 100, 10, "710#00");
    story_row(3, "0A5#7766554433221100");
    story_row(4, "720#00");
    story_row(6, "720#42");
    assert_string_equal(kinds_of(story_sorted("")), "");
}

static void address_claims_and_their_conflicts_are_named(void **state)
{
    (void)state;
    story_begin();
    story_frames(0, 1000, 3, "18EEFF80#0100A01C00BE78C0");
    story_row(3000, "18EEFF80#0100A01C00827880");
    story_row(3001, "18EEFFFE#0100A01C00BE78C0");
    json_t *bus = story_analyzed("");
    assert_string_equal(kinds_of(bus), "address-claim address-claim address-claim");
    assert_contains(episode_text(bus, 0),
                    "0x80 by NAME C078BE001CA00001 (manufacturer 229, function 190), 3 times");
    assert_contains(episode_text(bus, 1), "in conflict with NAME C078BE001CA00001, which must give way");
    assert_contains(episode_text(bus, 2), "cannot claim");
}

static const char *write_dbc(void)
{
    return arena_format(&test_arena, "--bitrate 500k --dbc %s",
                        scratch_write("car.dbc",
                                      "BU_: BMS Dash\nBO_ 385 Status: 2 BMS\nBO_ 386 Cells: 1 BMS\n"
                                      "BO_ 387 Lamps: 1 Dash\n"));
}

static void a_dbc_names_messages_and_keeps_senders_apart(void **state)
{
    (void)state;
    story_begin();
    story_calm(0, 500, true);
    story_calm(500, 1000, false);
    story_frames(1, 10, 50, "182#00");
    story_frames(2, 10, 50, "183#00");
    json_t *bus = story_sorted(write_dbc());
    assert_string_equal(kinds_of(bus), "silence silence");
    assert_contains(episode_text(bus, 0), "181 (Status), 182 (Cells) of BMS silent");
    assert_contains(episode_text(bus, 1), "183 (Lamps) of Dash silent");
    assert_string_equal(text_in(item_with(bus, "identifiers", "id", "183"), "sender"), "Dash");
    assert_outcome(shell("$CANRIG analyze $T/field.log %s", write_dbc()), 0, "Status, from BMS");
    assert_outcome(shell("$CANRIG analyze $T/field.log --dbc $T/none.dbc"), 2, "none.dbc");
}

static void any_frame_of_a_known_sender_ends_its_bus_off(void **state)
{
    (void)state;
    story_begin();
    story_calm(0, 500, true);
    story_frames(500, 0.1, 32, STUFF_ERROR);
    story_row(520, "182#00");
    story_calm(600, 700, true);
    json_t *off = episode_at(story_analyzed(write_dbc()), "bus-off", 0.503, 0.017);
    assert_contains(text_in(off, "text"), "BMS goes bus-off");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reported_counters_beat_inferred_ones),
        cmocka_unit_test(every_reported_state_reaches_the_timeline),
        cmocka_unit_test(rows_without_times_keep_their_order),
        cmocka_unit_test(errors_that_are_not_one_nodes_give_no_bus_off),
        cmocka_unit_test(others_frames_do_not_end_a_bus_off),
        cmocka_unit_test(a_backlog_of_equal_frames_is_no_lost_ack),
        cmocka_unit_test(exchanges_do_not_fall_silent),
        cmocka_unit_test(frames_that_stop_at_different_times_are_listed_apart),
        cmocka_unit_test(a_counter_in_the_first_byte_is_no_transport_protocol),
        cmocka_unit_test(bursts_and_frames_on_change_are_not_periodic),
        cmocka_unit_test(a_counter_that_wraps_is_no_restart),
        cmocka_unit_test(a_multiplexor_that_always_wraps_late_is_no_restart),
        cmocka_unit_test(a_restart_is_seen_though_a_wrap_would_fit_into_its_gap),
        cmocka_unit_test(counters_in_rows_of_their_own_belong_to_their_errors),
        cmocka_unit_test(canopen_boot_ups_and_emergencies_are_named),
        cmocka_unit_test(a_cars_frames_are_not_canopen),
        cmocka_unit_test(address_claims_and_their_conflicts_are_named),
        cmocka_unit_test(a_dbc_names_messages_and_keeps_senders_apart),
        cmocka_unit_test(any_frame_of_a_known_sender_ends_its_bus_off),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
