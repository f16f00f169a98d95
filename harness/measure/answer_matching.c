#include "measure/answer_matching.h"

#include "base/text.h"
#include "config/promises.h"
#include "measure/train.h"

const struct answer_rule *answer_rule_for(const struct view *view, const struct seen_frame *seen)
{
    return seen->kind == SEEN_REQUEST ? target_answer_to(view->target, seen->frame.id) : NULL;
}

void finds_add(struct finds *finds, const struct seen_frame *seen)
{
    finds->first = finds->count++ == 0 ? seen : finds->first;
}

struct reading finds_reading(struct finds finds, uint32_t among)
{
    struct reading reading = reading_exact(finds.count);
    reading.has_frame = finds.first != NULL;
    reading.frame = finds.first != NULL ? finds.first->frame : reading.frame;
    return finds.first != NULL
               ? reading_detailed(reading, "of %u, first %s", among, frame_format(&finds.first->frame).text)
               : reading_detailed(reading, "of %u", among);
}

/* A DLC above 8 may come back as it was, or as 8. */
static bool is_echo(const struct answer_rule *rule, const struct frame *request, const struct frame *answer)
{
    bool same = frame_bytes(request) == frame_bytes(answer);
    for (uint32_t i = 0; same && i < frame_bytes(request); i++) {
        same = answer->data[i] == (uint8_t)(request->data[i] + rule->increment);
    }
    return same;
}

static void match_answer(const struct view *view, size_t answer_index, struct answer_match *match)
{
    const struct seen_frame *answer = &view->window.frames[answer_index];
    bool awaited = false;
    bool had_one = false;
    bool matched = false;
    for (size_t i = 0; i < answer_index; i++) {
        const struct seen_frame *request = &view->window.frames[i];
        const struct answer_rule *rule = answer_rule_for(view, request);
        if (rule == NULL || rule->with != answer->frame.id) {
            continue;
        }
        if (matched && match->answer_index[i] != 0) {
            finds_add(&match->reordered, answer);
            return;
        }
        awaited = true;
        if (matched || request->skew != answer->skew ||
            (rule->echo && !is_echo(rule, &request->frame, &answer->frame))) {
            continue;
        }
        had_one = true;
        matched = match->answer_index[i] == 0;
        match->answer_index[i] = matched ? answer_index : match->answer_index[i];
    }
    if (awaited && !matched) {
        finds_add(had_one ? &match->repeated : &match->damaged, answer);
    }
}

struct answer_match answers_match(const struct view *view, struct arena *arena)
{
    const struct record *window = &view->window;
    struct answer_match match = {.answer_index = arena_array(arena, window->frame_count, sizeof(size_t))};
    const struct seen_frame *failed = NULL;
    for (size_t i = 0; i < window->frame_count; i++) {
        const struct seen_frame *seen = &window->frames[i];
        if (!view_selects(view, seen)) {
            continue;
        }
        failed = train_went_unacknowledged(view, seen, failed) ? seen : NULL;
        if (failed == NULL && target_transmits(view->target, seen->frame.id)) {
            match_answer(view, i, &match);
        }
    }
    for (size_t i = 0; i < window->frame_count; i++) {
        if (answer_rule_for(view, &window->frames[i]) == NULL) {
            continue;
        }
        match.requests++;
        if (match.answer_index[i] != 0) {
            text_append(match.answered_list, sizeof match.answered_list, "%s%u",
                        match.answered++ > 0 ? ", " : "", match.requests);
        } else {
            finds_add(&match.unanswered, &window->frames[i]);
        }
    }
    return match;
}

struct answer_match answers_count(const struct view *view)
{
    struct arena scratch = {NULL};
    struct answer_match match = answers_match(view, &scratch);
    arena_release(&scratch);
    match.answer_index = NULL;
    return match;
}
