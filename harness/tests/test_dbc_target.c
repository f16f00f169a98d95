/* The target key "dbc", the quantity "signal", and names in the reports. */
#include <string.h>

#include "base/text.h"
#include "measure/fold.h"
#include "measure/limit.h"
#include "report/dbc_text.h"
#include "support.h"

#define HEAD "format: 1\nboard: stm32f103\ncrystal: 8MHz\nboot_time: 50ms\ncan: {bitrate: 500k}\n"
#define TAIL " (1,0) [0|0] \"\" BMS\n"
#define RUN "$CANRIG run --rig bench --target $T/ring.yaml --image $BUILD/firmware/"

static const char car[] =
    "BU_: BMS VCU Idle\n"
    "BO_ 256 Slow: 2 BMS\n"
    "BO_ 257 Status: 8 BMS\n"
    " SG_ Voltage : 0|24@1+ (0.1,-100) [0|0] \"V\" VCU\n"
    " SG_ Level : 32|32@1- (1,0) [0|0] \"\" VCU\n"
    "BO_ 258 Alarm: 1 BMS\n"
    "BO_ 259 Cells: 64 BMS\n"
    " SG_ Last : 504|8@1+ (1,0) [0|0] \"\" VCU\n"
    "BO_ 260 Mixed: 1 BMS\n"
    "BO_ 261 Shared: 1 VCU\n"
    "BO_ 512 Unlock: 1 VCU\n SG_ Door : 0|8@1+" TAIL
    "BO_ 513 Torque: 2 VCU\n SG_ Wish : 0|16@1+ (1,-256) [0|0] \"\" BMS\n"
    "BO_ 1280 Network: 1 VCU\n SG_ Sleep : 0|8@1+" TAIL "BO_ 1537 Sdo: 8 VCU\n SG_ Command : 0|8@1+" TAIL
    "BO_ 2016 Diagnosis: 8 VCU\n SG_ Service : 0|8@1+" TAIL "BO_ 2566844926 Cruise: 8 BMS\n"
    "BO_TX_BU_ 261 : VCU,BMS;\n"
    "BA_DEF_ BO_ \"NmMessage\" ENUM \"no\",\"yes\";\nBA_ \"NmMessage\" BO_ 1280 1;\n"
    "BA_DEF_DEF_ \"GenMsgCycleTime\" 100;\n"
    "BA_ \"GenMsgCycleTime\" BO_ 257 10;\nBA_ \"GenMsgCycleTime\" BO_ 258 0;\nBA_ \"GenMsgCycleTime\" BO_ "
    "512 0;\n"
    "BA_ \"GenMsgSendType\" BO_ 260 \"EventPeriodic\";\nBA_ \"VFrameFormat\" BO_ 2566844926 \"J1939PG\";\n"
    "SIG_VALTYPE_ 257 Level : 1;\n";

static const struct target *target_with(const char *keys)
{
    struct error error;
    struct reader reader = {.arena = &test_arena, .error = &error};
    struct target *target = arena_array(&test_arena, 1, sizeof *target);
    scratch_write("car.dbc", car);
    const char *path = scratch_write("car.yaml", arena_format(&test_arena, HEAD "%s\n", keys));
    target_read(&reader, document_load(&test_arena, path, &error), NULL, target);
    if (reader.failed) {
        fail_msg("%s", error.text);
    }
    return target;
}

/* Each of "sends" as ID/milliseconds/bytes, and then each of "receives" as a frame. */
static const char *lists_of(const struct target *target)
{
    struct error out = {""};
    for (size_t i = 0; i < target->send_count; i++) {
        const struct periodic_frame *sent = &target->sends[i];
        text_append(out.text, sizeof out.text, "%s/%g/%u ", dbc_label_id(sent->id, NULL).text,
                    (double)sent->every_ns / 1e6, sent->length);
    }
    for (size_t i = 0; i < target->receive_count; i++) {
        text_append(out.text, sizeof out.text, "%s ", frame_format(&target->receives[i].frame).text);
    }
    return arena_text(&test_arena, out.text);
}

static void the_node_fills_sends_and_receives(void **state)
{
    (void)state;
    const struct target *target = target_with("dbc: {file: car.dbc, node: BMS}");
    assert_string_equal(lists_of(target),
                        "101/10/8 100/100/2 105/100/1 201#0001 601#0000000000000000 200#00 ");
    assert_true(target_transmits(target, 0x102));
    assert_false(target_transmits(target, 0x200));
    assert_true(target_uses(target, 0x7E0));
    const struct outcome checked = shell("$CANRIG check $T/car.yaml");
    assert_outcome(checked, 0, "tests send 201 (Torque), 601 (Sdo), 200 (Unlock) to the board");
    assert_contains(checked.output, "\"sends\" (CAN FD): 103 (Cells)\n");
    assert_contains(checked.output, "\"sends\" (not cyclic): 102 (Alarm)\n");
    assert_contains(checked.output, "\"sends\" (also sent on events): 104 (Mixed)\n");
    assert_contains(checked.output, "is left open): 18FEF1FE (Cruise)\n");
    assert_contains(checked.output, "network management): 500 (Network), 7E0 (Diagnosis)\n");

    assert_string_equal(lists_of(target_with("dbc: {file: car.dbc}")), "");
    assert_contains(dbc_sentences(&test_arena, &target_with("dbc: {file: car.dbc, node: Idle}")->dbc_node)[0],
                    "no message that Idle sends or receives");
    assert_null(target_with("")->dbc);
}

static void what_the_user_declares_wins(void **state)
{
    (void)state;
    assert_string_equal(
        lists_of(target_with("dbc: {file: car.dbc, node: BMS, except: [Shared, Unlock]}\n"
                             "sends: [{id: 0x100, every: 5ms}, {id: 0x104}]\n"
                             "receives: [{id: 0x601, data: 'AA'}, {id: 0x201, lossless: true}]")),
        "100/5/2 104/100/1 101/10/8 601#AA 201#0001 ");
    assert_string_equal(lists_of(target_with("dbc: {file: car.dbc, node: BMS, receives: false}\n"
                                             "protocol: {j1939: {address: 0x21}}")),
                        "101/10/8 100/100/2 105/100/1 18FEF121/100/8 ");
    const struct target *target =
        target_with("dbc: {file: car.dbc, node: BMS}\nprotocol: {canopen: {node: 1}}\n"
                    "answers: {to: 0x200, with: 0x100}\nkeep_alives: {frame: '105#01', every: 50ms}");
    assert_string_equal(lists_of(target), "101/10/8 201#0001 ");
    assert_string_equal(frame_format(&target->startup_frames[0]).text, "000#0101");
}

static struct outcome check_target(const char *keys)
{
    scratch_write("car.dbc", car);
    scratch_write("bad.yaml", arena_format(&test_arena, HEAD "%s\n", keys));
    return shell("$CANRIG check $T/bad.yaml");
}

static void wrong_names_are_refused_with_their_place(void **state)
{
    (void)state;
    assert_outcome(check_target("dbc: {file: car.dbc, node: bms}"), 2,
                   "has no node \"bms\"; did you mean \"BMS\"?");
    assert_outcome(check_target("dbc: {file: car.dbc, except: Unlok}"), 2, "bad.yaml:6:30: ");
    assert_outcome(check_target("dbc: {file: none.dbc}"), 2, "none.dbc: cannot open");
    assert_outcome(check_target("dbc: {file: car.dbc, node: BMS}\nsends: {id: 0x102}"), 2,
                   "bad.yaml:7:8: \"every\"");
    assert_outcome(shell("$CANRIG init --rig bench --board stm32f103 --dbc $T/car.dbc"), 2, "together");
}

static void a_long_list_is_cut_and_says_so(void **state)
{
    (void)state;
    assert_outcome(
        shell("seq -f 'BO_ %%.0f M: 1 VCU\n SG_ S : 0|8@1+ (1,0) [0|0] \"\" BMS' 1100 >$T/long.dbc"), 0, "");
    assert_outcome(check_target("dbc: {file: long.dbc, node: BMS}\nretransmits: true\ncanfdtest: {in_flight: "
                                "1}\nreceives: {id: 0x77}"),
                   0, "(past the limit of 1024): 403 (M)");
    /* Among these are the identifiers that the shipped suites use, such as canfdtest's. */
    assert_outcome(shell("$CANRIG run --rig bench --target $T/bad.yaml --image $BUILD/firmware/ring.elf "
                         "--out $T/long --only 'canfdtest/*' core driver nightly | grep SKIP"),
                   0, "needs \"canfdtest.ping");
}

struct bus {
    struct view view;
    struct record record;
    struct folds folds;
};

static struct bus bus_with(const char *signal)
{
    struct error error;
    struct bus bus = {.view.target = target_with("dbc: {file: car.dbc, node: BMS}")};
    assert_true(dbc_signal_named(bus.view.target->dbc, signal, &bus.view.signal, &error));
    bus.record.frames = arena_array(&test_arena, 16, sizeof *bus.record.frames);
    return bus;
}

/* Adds the frame, and judges the window with its folds. They must change nothing. */
static enum judgement after(struct bus *bus, enum seen_kind kind, const char *frame, double min, double max)
{
    struct error error;
    struct seen_frame *seen = &bus->record.frames[bus->record.frame_count++];
    seen->kind = kind;
    assert_true(frame_parse(frame, &seen->frame, &error));
    bus->view.window = bus->record;
    struct view resumed = bus->view;
    folds_attach(&bus->folds, &resumed, (struct record_mark){0});
    const struct reading reading = measure_signal(&resumed);
    assert_string_equal(reading.detail, measure_signal(&bus->view).detail);
    return limit_judge(&(struct limit){.min = min, .max = max}, &reading);
}

static void every_frame_of_the_board_counts(void **state)
{
    (void)state;
    struct bus bus = bus_with("Voltage");
    assert_int_equal(after(&bus, SEEN_RECEIVED, "100#E80300", -1, 1), JUDGED_NO_EVIDENCE);
    assert_int_equal(after(&bus, SEEN_ECHO, "101#E80300", -1, 1), JUDGED_NO_EVIDENCE);
    assert_int_equal(after(&bus, SEEN_RECEIVED, "101#R8", -1, 1), JUDGED_NO_EVIDENCE);
    assert_int_equal(after(&bus, SEEN_RECEIVED, "101#E50300", -0.3, -0.3), JUDGED_INSIDE);
    assert_int_equal(after(&bus, SEEN_RECEIVED, "101#FBFFFF", -0.3, 1677621.1), JUDGED_INSIDE);
    assert_int_equal(after(&bus, SEEN_RECEIVED, "101#E80300", -1, 1), JUDGED_OUTSIDE);
    bus.view.latest_only = true;
    assert_int_equal(after(&bus, SEEN_RECEIVED, "101#E80300", -1, 1), JUDGED_INSIDE);

    /* A frame that the fold has passed is not read again. */
    struct view resumed = bus.view;
    folds_attach(&bus.folds, &resumed, (struct record_mark){0});
    bus.record.frames[0].frame = (struct frame){.id = 0x101};
    resumed.latest_only = false;
    assert_true(measure_signal(&resumed).found);
    folds_release(&bus.folds);
}

static void what_is_no_value_suits_no_limit(void **state)
{
    (void)state;
    static const char *const frames[] = {"101#000000000000C07F", "101#000000000000807F",
                                         "101#00000000000000"};
    for (size_t i = 0; i < COUNT_OF(frames); i++) {
        struct bus bus = bus_with("Level");
        assert_int_equal(after(&bus, SEEN_RECEIVED, "101#000000009A996141", 0, 14.1), JUDGED_INSIDE);
        assert_int_equal(after(&bus, SEEN_RECEIVED, frames[i], 0, 14.1), JUDGED_OUTSIDE);
        assert_int_equal(after(&bus, SEEN_RECEIVED, "101#000000009A996141", 0, 14.1), JUDGED_OUTSIDE);
        folds_release(&bus.folds);
    }
}

/* On the bench */

static void write_ring(const char *more_of_dbc, const char *tests)
{
    scratch_write("ring.dbc", file_text("fixtures/ring-node/ring.dbc"));
    scratch_write("ring.yaml",
                  arena_format(&test_arena, HEAD "dbc: {file: ring.dbc, node: Ring%s}\n", more_of_dbc));
    scratch_write("s.yaml", arena_format(&test_arena, "format: 1\nsuite: s\ntests:\n%s", tests));
}

static const char signal_tests[] =
    "- {name: voltage, steps: [watch: 300ms, expect: {signal: {name: Status.Voltage, min: 11.5, max: "
    "14.5}}]}\n"
    "- {name: cold, steps: [watch: 50ms, expect: {signal: {name: Temperature, min: -11.5, max: -0.5}}]}\n"
    "- {name: page, steps: [watch: 250ms, measure: {signal: {name: FirstRound}}, expect: {signal: {name: "
    "Part, min: 1}}]}\n"
    "- {name: later, steps: [expect: {signal: {name: Status.Count, min: 200, max: 210}, within: 3s}]}\n";

static void a_signal_passes_on_good_firmware_and_fails_on_faulty(void **state)
{
    (void)state;
    write_ring("", signal_tests);
    const struct outcome good = shell(RUN "ring.elf --out $T/good $T/s.yaml");
    assert_outcome(good, 0, "PASS s / voltage: signal 12.2264");
    assert_contains(good.output, "From the DBC file: tests send 200 (Setpoint)");
    assert_contains(good.output, "4 passed");
    const struct outcome faulty = shell(RUN "ring.stamp-in-data.elf --out $T/faulty $T/s.yaml");
    assert_outcome(faulty, 1, "limit 11.5 to 14.5 (Status.Voltage of ");
    assert_contains(faulty.output, "3 passed, 1 failed");
}

static void no_frame_is_no_pass(void **state)
{
    (void)state;
    write_ring(
        "",
        "- {name: page, steps: [watch: 250ms, expect: {signal: {name: NeverSent, min: 0}}]}\n"
        "- {name: message, steps: [expect: {signal: {name: Setpoint.Torque, max: 9999}, within: 50ms}]}\n");
    const struct outcome run = shell(RUN "ring.elf --out $T/none $T/s.yaml");
    assert_outcome(run, 3, "on 381 (Report) has the multiplexor's value for NeverSent");
    assert_contains(run.output, "no frame came on 200 (Setpoint)");
    assert_contains(run.output, "0 passed");
    assert_outcome(shell("$CANRIG check $T/s.yaml"), 0, "valid suite");
    assert_outcome(
        shell(
            "$CANRIG run --rig bench --target $BUILD/firmware/ring.yaml --out $T/none $T/s.yaml | grep SKIP"),
        0, "needs \"dbc\" in the target file");

    write_ring("", "- {name: t, steps: [expect: {signal: {name: Status.Voltag, min: 0}}]}\n");
    assert_outcome(shell(RUN "ring.elf --out $T/none $T/s.yaml"), 2, "did you mean \"Voltage\"?");
    write_ring("", "- {name: t, steps: [expect: {signal: {name: Status.Voltage}}]}\n");
    assert_outcome(shell("$CANRIG check $T/s.yaml"), 2, "give the limit");
    write_ring("", "- {name: t, steps: [expect: {signal: 12}]}\n");
    assert_outcome(shell("$CANRIG check $T/s.yaml"), 2, "name the signal");
}

static void no_payload_is_made_up_for_the_nodes_messages(void **state)
{
    (void)state;
    write_ring(", except: Sync",
               "- {name: rest, steps: [send: {id: 0x200, count: 3}, expect: {sent: 3, within: 50ms}]}\n"
               "- {name: left out, steps: [send: {id: 0x080}, expect: {sent: 1, within: 50ms}]}\n"
               "- {name: near, steps: [send: {id: {neighbours_of: 0x000}}, flood: {id: {between: [0, "
               "0x201]}, count: 5}, expect: {sent: {min: 1}}]}\n");
    assert_outcome(shell(RUN "ring.elf --out $T/sent $T/s.yaml"), 0,
                   "needs \"receives: an entry for 080 (Sync)\"");
    assert_string_equal(shell("cat $T/sent/logs/* | grep -oE ' (200|080)#[0-9A-F]*' | sort -u").output,
                        " 200#007D07\n");
}

static void names_reach_every_report_and_survive_a_merge(void **state)
{
    (void)state;
    write_ring("", "");
    assert_outcome(shell("echo 'BA_ \"SystemMessageLongSymbol\" BO_ 1793 \"Beat<b>&\";' >>$T/ring.dbc"), 0,
                   "");
    const char *run = RUN "ring.heartbeat-slow.elf core/stuffing-jitter";
    (void)shell("for k in 1 2; do %s --shard $k/2 --out $T/part$k; done", run);
    assert_outcome(shell("$CANRIG merge --out $T/all $T/part1 $T/part2"), 1,
                   "701 (Beat<b>&) under \"sends\"");
    assert_contains(file_text(scratch_path("all/junit.xml")), "701 (Beat&#60;b&#62;&#38;)");
    assert_contains(file_text(scratch_path("all/results.json")), "\"name\": \"Status\"");
    assert_contains(file_text(scratch_path("all/results.json")), "tests send 200 (Setpoint)");
    const char *page = file_text(scratch_path("all/report.html"));
    assert_contains(page, "</code> (Status)</td>");
    assert_contains(page, "Identifier 181 (Status): ");
    assert_null(strstr(page, "Beat<b>"));

    (void)shell("echo 'CM_ \"changed\";' >>$T/ring.dbc; %s --shard 2/2 --out $T/part2", run);
    assert_outcome(shell("$CANRIG merge --out $T/all $T/part1 $T/part2"), 2, "the DBC file");
}

static void init_keeps_the_databases_promises(void **state)
{
    (void)state;
    write_ring("", "");
    const struct outcome drafted = shell("printf 'BO_ 5 Absent: 8 Ring\\nBA_ \"GenMsgCycleTime\" BO_ 5 "
                                         "500;\\n' >>$T/ring.dbc; $CANRIG init --rig bench --board stm32f103 "
                                         "--image $BUILD/firmware/ring.heartbeat-slow.elf --dbc $T/ring.dbc "
                                         "--node Ring >$T/drafted.yaml && cat $T/drafted.yaml");
    assert_outcome(drafted, 0, "{id: 0x181, counter: {byte: 0}} # Status, every 10 ms by the database\n");
    assert_contains(drafted.output, "Heartbeat, every 100 ms by the database, but it came every 110 ms");
    /* The board would echo a CANopen request on 601, which the database gives another meaning. */
    assert_null(strstr(drafted.output, "to: 0x601"));
    assert_contains(drafted.output, "0x005 (Absent) did not come");
    assert_contains(drafted.output, "The rig will send 200#007D07 (Setpoint).");
    assert_contains(drafted.output, "(not cyclic): 581 (Echo).\n");
    assert_outcome(shell("$CANRIG run --rig bench --target $T/drafted.yaml --out $T/drafted --only 'sends "
                         "each*' driver/content"),
                   1, "005 (Absent) under \"sends\"");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_node_fills_sends_and_receives),
        cmocka_unit_test(what_the_user_declares_wins),
        cmocka_unit_test(wrong_names_are_refused_with_their_place),
        cmocka_unit_test(a_long_list_is_cut_and_says_so),
        cmocka_unit_test(every_frame_of_the_board_counts),
        cmocka_unit_test(what_is_no_value_suits_no_limit),
        cmocka_unit_test(a_signal_passes_on_good_firmware_and_fails_on_faulty),
        cmocka_unit_test(no_frame_is_no_pass),
        cmocka_unit_test(no_payload_is_made_up_for_the_nodes_messages),
        cmocka_unit_test(names_reach_every_report_and_survive_a_merge),
        cmocka_unit_test(init_keeps_the_databases_promises),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
