/* The matching of answers on seeded exchanges, against a plain reference that searches every debt each time.
 */
#include <string.h>

#include "base/random.h"
#include "base/text.h"
#include "can/iso_tp.h"
#include "measure/answer_matching.h"
#include "support.h"

enum {
    SEEDS = 400,
    MOST_FRAMES = 300,
    MOST_DEBTS = 4 * MOST_FRAMES
};

#define FLOW_CONTROL                                                                                         \
    {                                                                                                        \
        .id = 0x7E0, .dlc = 3, .data = { 0x30 }                                                              \
    }

/* They share identifiers and replies in every way that makes two debts compete for a frame. */
static const struct answer_rule rules[] = {
    {.to = 0x601, .with = 0x581, .echo = true},
    {.to = 0x602, .with = 0x581, .echo = true, .increment = 1},
    {.to = 0x603, .with = 0x581, .reply = {1, {0x01}, {0x0F}}},
    {.to = 0x603, .with = 0x582, .extra_frames = 2},
    {.to = 0x604, .with = 0x582, .reply = {1, {0x02}, {0xFF}}, .extra_frames = 1},
    {.to = 0x605, .with = 0x582, .reply = {1, {0x02}, {0xFF}}},
    {.to = 0x7E0,
     .with = 0x7E8,
     .reply = {1, {0x10}, {0xF0}},
     .extra_frames = 2,
     .has_flow_control = true,
     .flow_control = FLOW_CONTROL},
};
static const struct answer_rule asked = {
    .to = 0x601, .with = 0x7E8, .has_request = true, .request = {.id = 0x601, .dlc = 1, .data = {1}}};
static const struct target target = {.bitrate = 1e6, .answers = rules, .answer_count = COUNT_OF(rules)};

struct debt {
    const struct seen_frame *request, *first;
    const struct answer_rule *rule;
    uint32_t frames_left;
    bool awaits_flow_control;
};

struct reference {
    struct debt debts[MOST_DEBTS];
    size_t count;
    struct answer_match match;
    size_t answer_index[MOST_FRAMES];
};

static void note(struct finds *finds, const struct seen_frame *seen)
{
    finds->first = finds->count++ == 0 ? seen : finds->first;
}

static bool suits(const struct debt *debt, const struct seen_frame *answer)
{
    const struct frame *request = &debt->request->frame;
    bool is_echo = frame_bytes(request) == frame_bytes(&answer->frame);
    for (uint32_t i = 0; is_echo && i < frame_bytes(request); i++) {
        is_echo = answer->frame.data[i] == (uint8_t)(request->data[i] + debt->rule->increment);
    }
    return debt->rule->with == answer->frame.id && debt->request->skew == answer->skew &&
           (debt->rule->echo ? is_echo : pattern_matches(&debt->rule->reply, &answer->frame));
}

static bool is_segmented(const struct debt *debt)
{
    return debt->rule->has_flow_control && iso_tp_is(&debt->first->frame, ISO_TP_FIRST);
}

static void take_request(const struct view *view, struct reference *reference, const struct seen_frame *seen)
{
    const struct answer_rule *first = answer_rule_for(view, seen);
    reference->debts[reference->count++] = (struct debt){.request = seen, .rule = first};
    for (size_t i = 0; first != view->asked && i < COUNT_OF(rules); i++) {
        if (rules[i].with != first->with && rule_is_asked_by(&rules[i], &seen->frame)) {
            reference->debts[reference->count++] = (struct debt){.request = seen, .rule = &rules[i]};
        }
    }
}

static void take_answer(struct reference *reference, const struct seen_frame *answer)
{
    struct answer_match *match = &reference->match;
    struct debt *latest = NULL;
    struct debt *open = NULL;
    bool was_asked = false;
    bool suits_any = false;
    for (size_t i = 0; i < reference->count; i++) {
        struct debt *debt = &reference->debts[i];
        was_asked |= debt->rule->with == answer->frame.id;
        suits_any |= suits(debt, answer);
        latest = debt->first != NULL && debt->rule->with == answer->frame.id ? debt : latest;
        open = open == NULL && debt->first == NULL && suits(debt, answer) ? debt : open;
    }
    match->frames++;
    if (latest != NULL && latest->frames_left > 0 && (open == NULL || open->rule->reply.length == 0)) {
        const uint32_t number = latest->rule->extra_frames - --latest->frames_left;
        if (latest->awaits_flow_control ||
            (is_segmented(latest) && !iso_tp_continues(&answer->frame, number))) {
            note(&match->damaged, answer);
        }
    } else if (open != NULL) {
        open->first = answer;
        open->frames_left = open->rule->extra_frames;
        open->awaits_flow_control = is_segmented(open);
        if (latest != NULL && latest > open) {
            note(&match->reordered, answer);
        }
    } else {
        note(&match->unasked, answer);
        if (was_asked) {
            note(suits_any ? &match->repeated : &match->damaged, answer);
        }
    }
}

static void settle(const struct view *view, struct reference *reference)
{
    struct answer_match *match = &reference->match;
    for (size_t i = 0; i < reference->count; i++) {
        const struct debt *debt = &reference->debts[i];
        size_t *index = &reference->answer_index[debt->request - view->window.frames];
        match->requests++;
        if (debt->first == NULL || debt->frames_left > 0) {
            match->unfinished += debt->first != NULL;
            note(&match->unanswered, debt->request);
        } else {
            *index = *index == 0 ? (size_t)(debt->first - view->window.frames) : *index;
            text_append(match->answered_list, sizeof match->answered_list, "%s%u",
                        match->answered++ > 0 ? ", " : "", match->requests);
        }
    }
}

static void match_plainly(const struct view *view, struct reference *reference)
{
    memset(reference, 0, sizeof *reference);
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        if (answer_rule_for(view, seen) != NULL) {
            take_request(view, reference, seen);
        } else if (seen_from_board(seen) && seen->acknowledged && answers_come_on(view, seen->frame.id)) {
            take_answer(reference, seen);
        }
        for (size_t k = 0; seen_echo(seen) && k < reference->count; k++) {
            reference->debts[k].awaits_flow_control &=
                !frame_equal(&seen->frame, &reference->debts[k].rule->flow_control);
        }
    }
    settle(view, reference);
}

static uint32_t below(uint64_t *seed, size_t limit)
{
    return (uint32_t)(random_next(seed) % limit);
}

/* So few payloads that requests are often identical, and answers fit, repeat or miss by chance. */
static struct seen_frame random_frame(uint64_t *seed, uint32_t request_percent, uint32_t payloads)
{
    static const uint8_t first_bytes[] = {0x01, 0x02, 0x10, 0x21, 0x22, 0x00, 0x03, 0x11};
    static const uint8_t lengths[] = {1, 8, 1, 8, 12, 0};
    static const float skews[] = {0, -0.0F, 0, 0, 0, 0, 0, 0.01F};
    const struct answer_rule *rule = &rules[below(seed, COUNT_OF(rules))];
    const bool is_request = below(seed, 100) < request_percent;
    struct seen_frame seen = {.kind = is_request ? SEEN_REQUEST : SEEN_RECEIVED,
                              .frame = {.id = is_request ? rule->to : rule->with},
                              .skew = skews[below(seed, COUNT_OF(skews))],
                              .acknowledged = below(seed, 20) > 0};
    seen.frame.dlc = lengths[below(seed, COUNT_OF(lengths))];
    seen.frame.data[0] = seen.frame.dlc > 0 ? first_bytes[below(seed, payloads)] : 0;
    if (below(seed, 12) == 0) {
        seen.kind = SEEN_ECHO;
        seen.frame = (struct frame)FLOW_CONTROL;
        seen.frame.data[1] = below(seed, 4) == 0;
    }
    return seen;
}

static void assert_same_finds(struct finds got, struct finds wanted)
{
    assert_int_equal(got.count, wanted.count);
    assert_ptr_equal(got.first, wanted.first);
}

static void the_matching_equals_a_plain_search(void **state)
{
    (void)state;
    static struct seen_frame frames[MOST_FRAMES];
    static struct reference reference;
    for (uint64_t round = 0; round < SEEDS; round++) {
        uint64_t seed = round;
        const uint32_t request_percent = 20 + below(&seed, 50);
        const uint32_t payloads = 1 + below(&seed, 8);
        const struct view view = {.window = {.frames = frames, .frame_count = below(&seed, MOST_FRAMES)},
                                  .target = &target,
                                  .asked = round % 2 == 0 ? &asked : NULL};
        for (size_t i = 0; i < view.window.frame_count; i++) {
            frames[i] = random_frame(&seed, request_percent, payloads);
        }
        match_plainly(&view, &reference);
        const struct answer_match *wanted = &reference.match;
        const struct answer_match got = answers_match(&view, &test_arena);
        assert_int_equal(got.requests, wanted->requests);
        assert_int_equal(got.answered, wanted->answered);
        assert_int_equal(got.unfinished, wanted->unfinished);
        assert_int_equal(got.frames, wanted->frames);
        assert_same_finds(got.unasked, wanted->unasked);
        assert_same_finds(got.unanswered, wanted->unanswered);
        assert_same_finds(got.damaged, wanted->damaged);
        assert_same_finds(got.repeated, wanted->repeated);
        assert_same_finds(got.reordered, wanted->reordered);
        assert_string_equal(got.answered_list, wanted->answered_list);
        assert_memory_equal(got.answer_index, reference.answer_index,
                            view.window.frame_count * sizeof(size_t));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_matching_equals_a_plain_search)};
    return cmocka_run_group_tests(tests, support_start, support_stop);
}
