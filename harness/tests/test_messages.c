/* Patterns, counters, checksums and the matching of answers, on made-up windows. */
#include <string.h>

#include "config/document.h"
#include "config/target.h"
#include "measure/answer_matching.h"
#include "tests/support.h"

#define MS MILLISECOND_NS

static struct error problem;

/* NULL if it is refused. */
static const struct target *target_with(const char *keys)
{
    const char *text =
        arena_format(&test_arena, "format: 1\nboard: stm32f103\ncan: {bitrate: 500k}\n%s\n", keys);
    struct reader reader = {.arena = &test_arena, .error = &problem};
    struct target *target = arena_array(&test_arena, 1, sizeof *target);
    target_read(&reader, document_parse(&test_arena, "node.yaml", text, strlen(text), &problem), NULL,
                target);
    return reader.failed ? NULL : target;
}

static struct frame frame_of(const char *text)
{
    struct frame frame;
    assert_true(frame_parse(text, &frame, &problem));
    return frame;
}

/* Words a millisecond apart: ">" marks a request, "=" the echo of another frame of the rig, and "-" a pause
 * of 19. */
static struct view view_of(const struct target *target, const char *script)
{
    static const struct adapter_config adapter = {.latency_ns = MS};
    struct view view = {.target = target, .adapter = &adapter};
    view.window.frames = arena_array(&test_arena, strlen(script), sizeof *view.window.frames);
    char *rest = arena_text(&test_arena, script);
    for (const char *word = NULL; (word = strsep(&rest, " ")) != NULL;) {
        view.now_ns += word[0] == '-' ? 19 * MS : MS;
        if (word[0] != '-') {
            const enum seen_kind own = word[0] == '>' ? SEEN_REQUEST : SEEN_ECHO;
            const bool is_own = word[0] == '>' || word[0] == '=';
            view.window.frames[view.window.frame_count++] =
                (struct seen_frame){.host_ns = view.now_ns,
                                    .stamp_ns = view.now_ns,
                                    .frame = frame_of(word + is_own),
                                    .kind = is_own ? own : SEEN_RECEIVED,
                                    .acknowledged = true};
        }
    }
    return view;
}

static struct answer_match match_of(const struct target *target, const char *script)
{
    assert_non_null(target);
    const struct view view = view_of(target, script);
    return answers_count(&view);
}

static double count_of(measure_function *measure, const struct target *target, const char *script)
{
    assert_non_null(target);
    const struct view view = view_of(target, script);
    const struct reading reading = measure(&view);
    return reading.found ? reading.low : -1;
}

static void a_pattern_is_the_start_of_a_payload(void **state)
{
    (void)state;
    struct pattern pattern;
    assert_true(pattern_parse("02.7e.x0", 8, &pattern, &problem));
    assert_string_equal(pattern_format(&pattern).text, "027Ex0");
    const struct frame right = frame_of("7E8#027EA0CC");
    const struct frame wrong = frame_of("7E8#027EA1");
    const struct frame short_one = frame_of("7E8#027E");
    assert_true(pattern_matches(&pattern, &right));
    assert_false(pattern_matches(&pattern, &wrong));
    assert_false(pattern_matches(&pattern, &short_one));
    assert_false(pattern_parse("027", 8, &pattern, &problem));
    assert_false(pattern_parse("02 7E", 8, &pattern, &problem));
    assert_false(pattern_parse("001122334455667788", 8, &pattern, &problem));
}

/* The CRCs' values are those that AUTOSAR's specification of its CRC library gives for these bytes. */
static void each_checksum_agrees_with_its_published_value(void **state)
{
    (void)state;
    static const struct {
        enum checksum_kind kind;
        uint8_t byte;
        const char *frame;
    } cases[] = {{CHECKSUM_SAE_J1850, 3, "100#F2018337"}, {CHECKSUM_SAE_J1850, 0, "100#5900000000"},
                 {CHECKSUM_AUTOSAR, 3, "100#F20183C2"},   {CHECKSUM_AUTOSAR, 4, "100#0000000012"},
                 {CHECKSUM_XOR, 1, "100#F0FF0F"},         {CHECKSUM_SUM, 2, "100#F02010"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct checksum checksum = {true, cases[i].kind, cases[i].byte};
        struct frame frame = frame_of(cases[i].frame);
        assert_true(checksum_holds(&checksum, &frame));
        frame.data[2] ^= 4;
        assert_false(checksum_holds(&checksum, &frame));
    }
}

static void a_counter_follows_its_bits_step_and_modulo(void **state)
{
    (void)state;
    const struct target *nibble =
        target_with("sends: {id: 0x100, every: 20ms, counter: {byte: 1, bits: 7-4, modulo: 15}}");
    assert_int_equal(count_of(measure_counter_errors, nibble, "100#00D3 100#00E9 100#0001 100#0010"), 0);
    assert_int_equal(count_of(measure_counter_errors, nibble, "100#00D3 100#00E9 100#00F1"), 1);
    assert_int_equal(count_of(measure_counter_errors, nibble, "100#00D3 100#00"), 1);
    assert_int_equal(count_of(measure_counter_errors, nibble, "100#00D3"), -1);
    const struct target *wide =
        target_with("sends: {id: 0x100, every: 20ms, counter: {bits: 15-4, step: 10}}");
    assert_int_equal(count_of(measure_counter_errors, wide, "100#A0FF 100#4000 100#E000"), 0);
    assert_int_equal(count_of(measure_counter_errors, wide, "100#A0FF 100#B0FF"), 1);
}

static void a_nibble_that_wraps_is_no_repeat(void **state)
{
    (void)state;
    const char *script = "-";
    for (uint32_t i = 0; i < 40; i++) {
        script = arena_format(&test_arena, "%s 100#%X0 -", script, i % 16);
    }
    const struct target *target =
        target_with("sends: {id: 0x100, every: 20ms, counter: {byte: 0, bits: 7-4}}");
    assert_int_equal(count_of(measure_counter_repeats, target, script), 0);
    assert_int_equal(
        count_of(measure_counter_repeats, target, arena_format(&test_arena, "%s 100#70", script)), 1);
}

static void a_message_of_two_frames_counts_once(void **state)
{
    (void)state;
    const struct target *target =
        target_with("sends: {id: 0x100, every: 21ms, frames: 2, counter: {byte: 0}}");
    const char *whole = "100#FF - 100#01 100#FF - 100#02 100#FF - 100#03 100#FF - 100#04";
    assert_int_equal(count_of(measure_broken_messages, target, whole), 0);
    assert_int_equal(count_of(measure_counter_errors, target, whole), 0);
    assert_true(count_of(measure_period_error, target, whole) > -0.01);
    assert_int_equal(count_of(measure_broken_messages, target, "- 100#01 - 100#02 100#FF - 100#03"), 1);
}

static void the_frames_of_one_answer_do_not_pay_for_other_requests(void **state)
{
    (void)state;
    const struct target *target = target_with("answers: {to: 0x600, data: C0, with: 0x580, frames: 3}");
    const struct answer_match match = match_of(target, ">600#C0 >600#C0 >600#C0 580#01 580#02 580#03 580#01");
    assert_int_equal(match.answered, 1);
    assert_int_equal(match.unanswered.count, 2);
    assert_int_equal(match.unfinished, 1);
}

static void only_the_declared_payload_is_a_request_and_only_the_reply_an_answer(void **state)
{
    (void)state;
    const struct target *target =
        target_with("answers:\n- {to: 0x7E0, data: 023E00, with: 0x7E8, reply: 027E00}\n"
                    "- {to: 0x7E0, data: '021001', with: 0x7E8, reply: 0650xx}\n"
                    "- {to: 0x123, remote: true, with: 0x123}");
    assert_int_equal(match_of(target, ">7E0#023E80").requests, 0);
    assert_int_equal(match_of(target, ">7E0#023E00 >7E0#021001 7E8#065001 7E8#027E00").answered, 2);
    const struct answer_match wrong = match_of(target, ">7E0#023E00 7E8#037F3E11");
    assert_true(wrong.damaged.count == 1 && wrong.answered == 0);
    assert_int_equal(match_of(target, ">123#R8 123#01").answered, 1);
    assert_int_equal(match_of(target, ">123#01").requests, 0);
    assert_int_equal(match_of(target, ">7E0#R3 7E8#027E00").unasked.count, 1);
}

static void frames_ahead_of_flow_control_are_a_wrong_answer(void **state)
{
    (void)state;
    const struct target *target = target_with("answers: {to: 0x7E0, data: 0322F190, with: 0x7E8, frames: 2}");
    assert_int_equal(
        match_of(target, ">7E0#0322F190 7E8#100862F190010203 =7E0#300000 7E8#210405").damaged.count, 0);
    assert_int_equal(
        match_of(target, ">7E0#0322F190 7E8#100862F190010203 7E8#210405 =7E0#300000").damaged.count, 1);
}

static void a_protocol_stands_for_its_messages(void **state)
{
    (void)state;
    const struct target *canopen = target_with("protocol: {canopen: {node: 10}}");
    assert_int_equal(match_of(canopen, ">60A#4000100000000000 58A#4300100091010F00").answered, 1);
    assert_int_equal(match_of(canopen, ">60A#4000100000000000 58A#8000100000000206").answered, 0);
    assert_true(target_transmits(canopen, 0x70A) && canopen->send_count == 0 &&
                canopen->startup_frame_count == 0);
    const struct target *with_pdo =
        target_with("protocol: {canopen: {node: 10, heartbeat: 1s}}\nsends: {id: 0x18A, every: 10ms}");
    assert_true(with_pdo->send_count == 2 && with_pdo->sends[0].id == 0x18A &&
                with_pdo->sends[1].id == 0x70A);
    assert_string_equal(frame_format(&with_pdo->startup_frames[0]).text, "000#010A");
    assert_int_equal(match_of(target_with("protocol: {uds: {request: 0x18DA10F1, reply: 0x18DAF110}}"),
                              ">18DA10F1#023E005555555555 18DAF110#027E00")
                         .answered,
                     1);
    assert_int_equal(match_of(target_with("protocol: {j1939: {address: 0x80}}"),
                              ">18EA80F9#00EE00 18EEFF80#0102030405060708")
                         .answered,
                     1);
}

static void bad_messages_are_refused_with_their_place(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"answers: {to: 1, with: 2, data: 0G}", "node.yaml:4:33"},
        {"answers: {to: 1, with: 2, reply: 027}", "x for any digit"},
        {"answers: {to: 1, with: 2, remote: true, data: '00'}", "a remote request has no data"},
        {"answers: {to: 1, with: 2, echo: true, frames: 2}", "an echo is one frame"},
        {"answers: {to: 1, with: 2, flow_control: '001#30'}", "add \"frames\""},
        {"sends: {id: 1, every: 1s, counter: {byte: 7, bits: 11-8}}", "up to 7"},
        {"sends: {id: 1, every: 1s, counter: {byte: 0, bits: 3-0, modulo: 17}}", "2 to 16"},
        {"sends: {id: 1, every: 1s, checksum: {byte: 7, kind: crc8}}", "crc8-autosar"},
        {"protocol: {canopen: {node: 128}}", "1 to 127"},
        {"protocol: {canopen: {node: 1, heartbeat: often}}", "node.yaml:4:42"},
        {"protocol: {uds: {request: 0x7E0}}", "\"reply\" is missing"},
        {"protocol: {uds: {request: 1, reply: 2}}\nsends: {id: 2, every: 1s}", "node.yaml:4:17"},
        {"protocol: canopen", "expected a mapping"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_null(target_with(cases[i][0]));
        assert_contains(problem.text, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pattern_is_the_start_of_a_payload),
        cmocka_unit_test(each_checksum_agrees_with_its_published_value),
        cmocka_unit_test(a_counter_follows_its_bits_step_and_modulo),
        cmocka_unit_test(a_nibble_that_wraps_is_no_repeat),
        cmocka_unit_test(a_message_of_two_frames_counts_once),
        cmocka_unit_test(the_frames_of_one_answer_do_not_pay_for_other_requests),
        cmocka_unit_test(only_the_declared_payload_is_a_request_and_only_the_reply_an_answer),
        cmocka_unit_test(frames_ahead_of_flow_control_are_a_wrong_answer),
        cmocka_unit_test(a_protocol_stands_for_its_messages),
        cmocka_unit_test(bad_messages_are_refused_with_their_place),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
