/* What the counter in a periodic frame tells: repeats, order, and frames kept over an outage. */
#include "measure/answer_matching.h"
#include "measure/fold.h"
#include "measure/train.h"

enum {
    REMEMBERED = 16, /* more than any driver queues of one periodic frame */
    FEWEST_FRAMES = 4,
    SHORTEST_OUTAGE_PERIODS = 4,
    /* Beyond this share of its cycle, a counter cannot tell forward from back. */
    LONGEST_OUTAGE_PERCENT = 40,
    WRAP_DOUBT = 6
};

struct sequence {
    size_t next;
    bool last_failed;
    size_t last;               /* frame on the identifier, which nobody acknowledged if `last_failed` */
    size_t recent[REMEMBERED]; /* a ring of those that were acknowledged */
    uint32_t frames;
    struct find_count repeats, setbacks;
    int64_t outage_ns;         /* the longest time between two frames */
    uint32_t outage_step;      /* how far the counter moved over it */
    int64_t confused_until_ns; /* stale and new frames may have one value until then */
};

static uint32_t value_of(const struct periodic_frame *declared, const struct seen_frame *seen)
{
    uint32_t value = 0;
    (void)counter_read(&declared->counter, &seen->frame, &value);
    return value;
}

static const struct seen_frame *recent_frame(const struct view *view, const struct sequence *sequence,
                                             uint32_t age)
{
    return &view->window.frames[sequence->recent[(sequence->frames - age) % REMEMBERED]];
}

static void compare(const struct view *view, const struct periodic_frame *declared,
                    const struct seen_frame *seen, struct sequence *sequence)
{
    const uint32_t cycle = counter_cycle(&declared->counter);
    const struct seen_frame *last = recent_frame(view, sequence, 1);
    const uint32_t step =
        counter_steps(&declared->counter, value_of(declared, last), value_of(declared, seen));
    if (seen->host_ns - last->host_ns > sequence->outage_ns) {
        sequence->outage_ns = seen->host_ns - last->host_ns;
        sequence->outage_step = step;
    }
    const int64_t since_ns = seen->host_ns - cycle * LONGEST_OUTAGE_PERCENT / 100 * declared->every_ns;
    if (last->host_ns <= since_ns) {
        sequence->confused_until_ns = seen->host_ns + cycle / 2 * declared->every_ns;
    }
    const bool is_confused = seen->host_ns < sequence->confused_until_ns && cycle <= 2 * REMEMBERED;
    for (uint32_t age = 1; age <= REMEMBERED && age <= cycle / 2 && age <= sequence->frames; age++) {
        const struct seen_frame *earlier = recent_frame(view, sequence, age);
        if (!is_confused && earlier->host_ns > since_ns &&
            value_of(declared, earlier) == value_of(declared, seen)) {
            finds_add(&sequence->repeats, sequence->next);
            return;
        }
    }
    if (!is_confused && step >= cycle / 2 && last->host_ns > since_ns) {
        finds_add(&sequence->setbacks, sequence->next);
    }
}

static struct sequence follow(const struct view *view)
{
    const struct periodic_frame *declared = view_periodic_frame(view);
    if (declared == NULL || !counter_is_present(&declared->counter)) {
        return (struct sequence){0};
    }
    const struct seen_frame *frames = view->window.frames;
    struct sequence *sequence = FOLD_STATE(view, FOLD_SEQUENCE, 0, struct sequence);
    for (; sequence->next < view->window.frame_count; sequence->next++) {
        const struct seen_frame *seen = &frames[sequence->next];
        if (!seen_from_board(seen) || seen->frame.id != declared->id) {
            continue;
        }
        sequence->last_failed =
            train_went_unacknowledged(view, seen, sequence->last_failed ? &frames[sequence->last] : NULL);
        sequence->last = sequence->next;
        if (sequence->last_failed) {
            continue;
        }
        if (sequence->frames > 0) {
            compare(view, declared, seen, sequence);
        }
        sequence->recent[sequence->frames++ % REMEMBERED] = sequence->next;
    }
    return *sequence;
}

static struct reading among_frames(uint32_t frames, struct finds finds)
{
    return frames < FEWEST_FRAMES ? reading_none("too few frames with a declared counter came")
                                  : finds_reading(finds, frames);
}

struct reading measure_counter_repeats(const struct view *view)
{
    const struct sequence sequence = follow(view);
    return among_frames(sequence.frames, finds_in(view, sequence.repeats));
}

struct reading measure_counter_setbacks(const struct view *view)
{
    const struct sequence sequence = follow(view);
    return among_frames(sequence.frames, finds_in(view, sequence.setbacks));
}

struct reading measure_kept_frame(const struct view *view)
{
    const struct sequence sequence = follow(view);
    const int64_t periods =
        sequence.frames > 0 ? sequence.outage_ns / view_periodic_frame(view)->every_ns : 0;
    if (periods < SHORTEST_OUTAGE_PERIODS) {
        return reading_none("no outage of 4 periods lies between two frames with a declared counter");
    }
    const int64_t cycle = counter_cycle(&view_periodic_frame(view)->counter);
    const int64_t doubt = earlier_of(WRAP_DOUBT, cycle / 8);
    if (sequence.outage_step <= 1 && periods > cycle / 2 && (periods + doubt) % cycle < 2 * doubt) {
        return reading_none("the outage lasted just long enough for the counter to wrap");
    }
    return reading_detailed(reading_exact(sequence.outage_step <= 1),
                            "the counter rose by %u over an outage of %d periods", sequence.outage_step,
                            (int)periods);
}

struct reading measure_kept_answer(const struct view *view)
{
    const struct answer_match match = answers_count(view);
    if (match.requests == 0) {
        return reading_none(NO_REQUEST);
    }
    const struct record *window = &view->window;
    const bool is_back = view->target->send_count == 0 && window->status_count > 0 &&
                         window->statuses[window->status_count - 1].state != STATE_BUS_OFF;
    if (match.answered == 0 && !is_back && measure_first_frame(view).at_least) {
        return reading_none("the board has sent nothing since the fault ended");
    }
    return reading_detailed(reading_exact(match.answered > 0), "%u of %u requests were answered",
                            match.answered, match.requests);
}
