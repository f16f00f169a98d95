/* Counts of frames, error reports and answers. */
#include <math.h>

#include "base/text.h"
#include "can/error_frame.h"
#include "can/wire.h"
#include "measure/answer_matching.h"
#include "measure/fold.h"

struct frame_counts {
    size_t next;
    uint32_t selected, echoes, requests;
    uint32_t violations, missing_acks, stuff_errors;
    float last_request_skew;
};

static struct frame_counts count_frames(const struct view *view)
{
    struct frame_counts *counts = FOLD_STATE(view, FOLD_FRAME_COUNTS, 0, struct frame_counts);
    for (; counts->next < view->window.frame_count; counts->next++) {
        const struct seen_frame *seen = &view->window.frames[counts->next];
        counts->selected += view_selects(view, seen);
        counts->echoes += seen_echo(seen);
        if (seen->kind == SEEN_REQUEST) {
            counts->requests++;
            counts->last_request_skew = seen->skew;
        } else if (seen->kind == SEEN_ERROR && seen->channel == 0) {
            counts->violations += error_frame_is_violation(&seen->frame);
            counts->missing_acks += error_frame_is_missing_ack(&seen->frame);
            counts->stuff_errors += error_frame_is_stuff_error(&seen->frame);
        }
    }
    return *counts;
}

struct reading measure_frames(const struct view *view)
{
    return reading_exact(count_frames(view).selected);
}

struct reading measure_sent(const struct view *view)
{
    return reading_exact(count_frames(view).echoes);
}

struct reading measure_unasked(const struct view *view)
{
    const struct answer_match match = answers_count(view);
    return finds_reading(match.unasked, match.frames);
}

struct reading measure_bus_errors(const struct view *view)
{
    return reading_exact(count_frames(view).violations);
}

struct reading measure_ack_errors(const struct view *view)
{
    return reading_exact(count_frames(view).missing_acks);
}

struct reading measure_answers(const struct view *view)
{
    const struct answer_match match = answers_count(view);
    if (match.requests == 0) {
        return reading_none(NO_REQUEST);
    }
    return reading_detailed(reading_exact(match.answered), "of %u requests%s%s", match.requests,
                            match.answered > 0 ? ": numbers " : "", match.answered_list);
}

struct reading measure_unanswered(const struct view *view)
{
    const struct answer_match match = answers_count(view);
    if (match.requests == 0) {
        return reading_none(NO_REQUEST);
    }
    struct reading reading =
        reading_detailed(reading_exact(match.requests - match.answered), "of %u requests", match.requests);
    if (match.unanswered.first != NULL) {
        const struct frame *frame = &match.unanswered.first->frame;
        reading.has_frame = true;
        reading.frame = *frame;
        text_append(reading.detail, sizeof reading.detail, ", first %s with %u stuff bits%s",
                    view_frame_label(view, frame).text, wire_encode(frame).stuff_bits,
                    count_frames(view).stuff_errors > 0 ? "; the adapter saw stuff errors" : "");
    }
    if (match.unfinished > 0) {
        text_append(reading.detail, sizeof reading.detail, "; %u began and lack a frame", match.unfinished);
    }
    return reading;
}

static struct reading among_answers(const struct answer_match *match, struct finds finds)
{
    const uint32_t answers =
        match->answered + match->unfinished + match->damaged.count + match->repeated.count;
    return answers == 0 ? reading_none("no answer came") : finds_reading(finds, answers);
}

struct reading measure_damaged(const struct view *view)
{
    const struct answer_match match = answers_count(view);
    return among_answers(&match, match.damaged);
}

struct reading measure_repeated(const struct view *view)
{
    const struct answer_match match = answers_count(view);
    return among_answers(&match, match.repeated);
}

struct reading measure_reordered(const struct view *view)
{
    const struct answer_match match = answers_count(view);
    return match.answered < 2 ? reading_none("fewer than two answers came")
                              : finds_reading(match.reordered, match.answered);
}

struct reading measure_skew(const struct view *view)
{
    const struct frame_counts counts = count_frames(view);
    return counts.requests > 0 ? reading_exact(counts.last_request_skew) : reading_none(NO_REQUEST);
}

/* The edge lies between the furthest rate that was answered and the next one that was not. */
static struct reading accepted_edge(const struct view *view, double direction)
{
    struct arena scratch = {NULL};
    const struct answer_match match = answers_match(view, &scratch);
    double accepted = -INFINITY;
    double refused = INFINITY;
    for (uint32_t pass = 0; pass < 2; pass++) {
        for (size_t i = 0; i < view->window.frame_count; i++) {
            const double skew = direction * view->window.frames[i].skew;
            if (pass == 0 && match.answer_index[i] != 0) {
                accepted = fmax(accepted, skew);
            } else if (pass == 1 && skew > accepted &&
                       answer_rule_for(view, &view->window.frames[i]) != NULL) {
                refused = fmin(refused, skew);
            }
        }
    }
    arena_release(&scratch);
    if (!isfinite(accepted) || !isfinite(refused)) {
        return reading_none("the sweep needs one rate that is answered, and one beyond it that is not");
    }
    return direction > 0 ? reading_between(accepted, refused) : reading_between(-refused, -accepted);
}

struct reading measure_fastest_accepted(const struct view *view)
{
    return accepted_edge(view, 1);
}

struct reading measure_slowest_accepted(const struct view *view)
{
    return accepted_edge(view, -1);
}
