/* report.html, and the digest of a record that its plots are drawn from. */
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/sha256.h"
#include "can/wire.h"
#include "report/folder.h"
#include "report/html.h"
#include "report/rerun.h"
#include "support.h"

#define START_NS (7 * SECOND_NS)
#define HOSTILE "<script>\\\"'&\\u0001"

static struct digest digest_of(struct record *record, int64_t duration_ns)
{
    struct digest digest;
    record->started_ns = START_NS;
    digest_record(&digest, record, START_NS + duration_ns, 500e3, 1, true);
    record_clear(record);
    return digest;
}

static void add_poll(struct record *record, int64_t at_ns, uint32_t tec, enum node_state state)
{
    record_add_status(
        record, &(struct status_sample){
                    .before_ns = START_NS + at_ns, .after_ns = START_NS + at_ns, .tec = tec, .state = state});
}

static void add_frame(struct record *record, int64_t at_ns, uint8_t byte)
{
    record_add_frame(record, &(struct seen_frame){.host_ns = START_NS + at_ns,
                                                  .stamp_ns = START_NS + at_ns,
                                                  .frame = {.id = 0x181, .dlc = 1, .data = {byte}}});
}

static const char *page_of(const char *text)
{
    json_t *results = json_loads(text, JSON_DECODE_ANY, NULL);
    assert_non_null(results);
    struct error error;
    assert_true(file_replace(scratch_path("page.html"), html_write, results, &error));
    json_decref(results);
    return file_text(scratch_path("page.html"));
}

static void thinning_keeps_extremes_and_gaps(void **state)
{
    (void)state;
    struct record record = {0};
    for (int64_t ms = 0; ms < 100000; ms++) {
        if (ms < 40000 || ms >= 60000) {
            add_poll(&record, ms * MILLISECOND_NS,
                     ms == 10500   ? 200
                     : ms == 70500 ? 255
                                   : 8,
                     ms == 70500 ? STATE_BUS_OFF : STATE_ACTIVE);
        }
    }
    const struct digest digest = digest_of(&record, 100 * SECOND_NS);
    assert_int_equal(digest.poll_count, 6);
    assert_true(digest.polls[1].tec_min == 8 && digest.polls[1].tec_max == 200);
    assert_true(digest.polls[2].to_ns < 40 * SECOND_NS && digest.polls[3].from_ns >= 60 * SECOND_NS);
    /* The counter means nothing in bus-off. */
    assert_true(digest.polls[4].states == (1U << STATE_ACTIVE | 1U << STATE_BUS_OFF) &&
                digest.polls[4].tec_max == 8);
}

static void frames_give_load_spacing_and_the_rows_around_a_fault(void **state)
{
    (void)state;
    struct record record = {.verdict_ns = START_NS + 900 * MILLISECOND_NS};
    for (int64_t ms = 0; ms < 1000; ms++) {
        if (ms < 300 || ms >= 400) {
            add_frame(&record, ms * MILLISECOND_NS + 1, ms < 100 ? 0 : (uint8_t)ms);
        }
    }
    record_begin_fault(&record, "short", START_NS + 300 * MILLISECOND_NS);
    record_end_fault(&record, "short", START_NS + 350 * MILLISECOND_NS);
    const struct digest digest = digest_of(&record, SECOND_NS);
    assert_float_equal(digest.load[0],
                       (float)wire_occupied_bits(&(struct frame){.id = 0x181, .dlc = 1}, 1) / 500.0F, 1e-6F);
    assert_float_equal(digest.load[16], 0, 0);
    const struct digest_spacing *spacing = &digest.spacings[0];
    assert_true(spacing->min_ns == MILLISECOND_NS && spacing->max_ns == 101 * MILLISECOND_NS);
    assert_true(spacing->bins[0] == 898 && spacing->bins[DIGEST_SPACING_BINS - 1] == 1);
    assert_int_equal(digest.row_count, 16);
    assert_int_equal(digest.rows[0].left_out, 296);
    assert_int_equal(digest.rows[4].at_ns / MILLISECOND_NS, 400);
    assert_int_equal(digest.rows[11].at_ns / MILLISECOND_NS, 899);
}

static void many_faults_are_joined_and_none_is_lost(void **state)
{
    (void)state;
    struct record record = {0};
    for (int64_t ms = 0; ms < 100; ms++) {
        record_begin_fault(&record, "short", START_NS + ms * MILLISECOND_NS);
        record_end_fault(&record, "short", START_NS + ms * MILLISECOND_NS + 5);
    }
    record_begin_fault(&record, "stall", START_NS + 500 * MILLISECOND_NS);
    const struct digest digest = digest_of(&record, SECOND_NS);
    assert_int_equal(digest.fault_count, 17);
    assert_true(digest.faults[15].count == 85 && digest.faults[15].span.to_ns == 99 * MILLISECOND_NS + 5);
    assert_int_equal(digest.faults[16].span.to_ns, SECOND_NS);
}

static void text_stays_text_wherever_it_stands(void **state)
{
    (void)state;
    const char *shape = "{'rig':@,'target':@,'image_sha256':@,'cut_short':@,'notices':[@],"
                        "'host':{'started':@,'image':@,'directory':@,'test_reruns':[@]},"
                        "'changes':[{'kind':@,'suite':@,'name':@,'detail':@}],"
                        "'tests':[{'suite':@,'name':@,'verdict':@,'reason':@,'log':@,'retried_after':[@],"
                        "'measurements':[{'name':@,'value':@,'limit':{'text':@},'method':@,'detail':@}],"
                        "'trace':{'duration_us':9,'faults':[{'name':@}],'spacings':[{'id':@}],'frames':[{'"
                        "frame':@,'kind':@}]}},"
                        "{'verdict':'skip','name':@,'reason':@}]}";
    const char *text = "";
    for (; *shape != '\0'; shape++) {
        text = *shape == '@' ? arena_format(&test_arena, "%s\"" HOSTILE "\"", text)
                             : arena_format(&test_arena, "%s%c", text, *shape == '\'' ? '"' : *shape);
    }
    const char *page = page_of(text);
    assert_contains(page, "&#60;script&#62;&#34;&#39;&#38;?");
    assert_null(strstr(page, "<script"));
    assert_null(strchr(page, '\1'));
    assert_null(
        strstr(page_of("{\"tests\":[{\"log\":\"javascript:x\"},{\"log\":\"//host/x\"}]}"), "<a href=\"j"));
    assert_null(strstr(file_text(scratch_path("page.html")), "href=\"/"));
}

static void the_headline_claims_no_more_than_the_exit_status(void **state)
{
    (void)state;
    assert_contains(page_of("{\"tests\":[{\"verdict\":\"pass\"},{\"verdict\":\"skip\"}]}"),
                    "<h1 class=\"pass\">");
    const char *const unfinished[] = {
        "7", "{\"tests\":[{\"verdict\":\"skip\"}]}", "{\"tests\":[{\"verdict\":\"pass\"},3]}",
        "{\"cut_short\":\"x\",\"tests\":[{\"verdict\":\"pass\"}]}",
        "{\"tests\":[{\"verdict\":\"pass\"},{\"verdict\":\"skip\",\"required\":true}]}"};
    for (size_t i = 0; i < COUNT_OF(unfinished); i++) {
        assert_contains(page_of(unfinished[i]), "<h1 class=\"error\">");
    }
}

static void plots_say_what_was_not_polled(void **state)
{
    (void)state;
    const char *page = page_of("{\"tests\":[{\"log\":\"a\",\"trace\":{\"duration_us\":100,\"polls\":[]}}]}");
    assert_contains(page, "TEC and state were not polled");
    assert_null(strstr(page, "class=\"state"));
    page = page_of("{\"tests\":[{\"log\":\"a\",\"trace\":{\"duration_us\":100,\"polls\":[[0,40,9,2]]}}]}");
    assert_contains(page, "class=\"unpolled\" x=\"40.00%\" width=\"60.00%\"");
    assert_contains(page, "worst state passive, no reading of TEC");
    assert_null(strstr(page, "class=\"tec"));
}

static void a_shell_reads_the_command_back_byte_for_byte(void **state)
{
    (void)state;
    const char *odd = "a 'b' \"$c\" `d` \1\n\xff é";
    const struct run_result run = {.rig_path = odd,
                                   .target_path = "",
                                   .seed = 5,
                                   .invocation = {scratch_write("echo", "printf '%s|' \"$@\"\n"), "i", 2}};
    char *command = rerun_command(&run, &(struct test_result){.suite = "s", .name = "[*]", .file = "-f"});
    json_t *as_json = json_string(command);
    assert_non_null(as_json);
    json_decref(as_json);
    assert_outcome(
        shell("chmod +x $T/echo; sh %s", scratch_write("line", command)), 0,
        arena_format(&test_arena,
                     "run|--rig|%s|--target||--image|i|--seed|5|--repeat|2|--only|s/\\[\\*]|--|-f|", odd));
    free(command);
}

static void the_page_is_there_from_the_start_and_true_at_the_end(void **state)
{
    (void)state;
    struct test_result tests[37];
    struct digest digest = {.duration_ns = SECOND_NS};
    for (size_t i = 0; i < COUNT_OF(tests); i++) {
        tests[i] = (struct test_result){.suite = "s", .name = "t", .verdict = VERDICT_ERROR};
    }
    struct error error;
    const struct run_result run = {
        .tests = tests,
        .test_count = COUNT_OF(tests),
        .folder = report_folder_create(&test_arena, scratch_path("long"), 0,
                                       (struct outputs){.logs = (const char *[]){NULL}}, &error)};
    struct pace pace = {0};
    assert_true(report_folder_update(&run, REWRITE_ALL, &error));
    assert_contains(file_text(scratch_path("long/report.html")), ">37 in error<");
    for (size_t i = 0; i < COUNT_OF(tests); i++) {
        tests[i].verdict = VERDICT_PASS;
        tests[i].wall_time_ns = 1;
        tests[i].digest = &digest;
        assert_true(report_folder_update(&run, pace_after_test(&pace, &run, i), &error));
        assert_int_equal(strstr(file_text(scratch_path("long/results.json")), "\"trace\"") != NULL,
                         i + 1 == COUNT_OF(tests));
    }
    assert_contains(file_text(scratch_path("long/report.html")), ">37 passed<");
}

static void a_file_has_its_published_hash(void **state)
{
    (void)state;
    assert_string_equal(sha256_of_file(&test_arena, scratch_write("abc", "abc")),
                        "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
    assert_null(sha256_of_file(&test_arena, scratch_path("absent")));
}

static void the_command_on_the_page_fails_the_same_test_again(void **state)
{
    (void)state;
    scratch_write("it's.yaml", "format: 1\nsuite: '<script>'\ntests:\n"
                               "- {name: \"a's \\\"$x\\\" *\", steps: [{fault: no-ack}, {watch: {for: 30ms, "
                               "poll: [state]}}, {expect: {state: active}}]}\n"
                               "- {name: \"a's \\\"$x\\\" b\", steps: [{expect: {state: active}}]}\n");
    assert_outcome(shell("$CANRIG run --rig fixtures/rigs/bench.yaml --target $BUILD/firmware/stm32f103.yaml "
                         "--seed 3 --out $T/a $T/it*.yaml"),
                   1, "1 passed, 1 failed");
    const char *page = file_text(scratch_path("a/report.html"));
    assert_contains(page, "fault: no-ack");
    assert_contains(page, "worst state passive, highest TEC 128");
    assert_contains(
        page, arena_format(&test_arena, "%.64s", shell("sha256sum $BUILD/firmware/stm32f103.elf").output));
    assert_string_equal(page, page_of(file_text(scratch_path("a/results.json"))));
    const json_t *reruns = json_object_get(json_object_get(results_of("a"), "host"), "test_reruns");
    assert_outcome(shell("%s --out $T/b", json_string_value(json_array_get(reruns, 0))), 1,
                   "0 passed, 1 failed");
    assert_true(json_equal(json_array_get(json_object_get(results_of("a"), "tests"), 0),
                           json_array_get(json_object_get(results_of("b"), "tests"), 0)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(thinning_keeps_extremes_and_gaps),
        cmocka_unit_test(frames_give_load_spacing_and_the_rows_around_a_fault),
        cmocka_unit_test(many_faults_are_joined_and_none_is_lost),
        cmocka_unit_test(text_stays_text_wherever_it_stands),
        cmocka_unit_test(the_headline_claims_no_more_than_the_exit_status),
        cmocka_unit_test(plots_say_what_was_not_polled),
        cmocka_unit_test(a_shell_reads_the_command_back_byte_for_byte),
        cmocka_unit_test(the_page_is_there_from_the_start_and_true_at_the_end),
        cmocka_unit_test(a_file_has_its_published_hash),
        cmocka_unit_test(the_command_on_the_page_fails_the_same_test_again),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
