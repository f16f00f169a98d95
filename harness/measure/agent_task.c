/* What became of the frames that the agent was given, and what the controller captured. */
#include <math.h>

#include "can/wire.h"
#include "measure/fold.h"

enum {
    /* With fewer blockers than this still to come, the board's frame may have missed the first rival. */
    SPARE_BLOCKERS = 2,
    SLACK_BITS = 2,
    NO_LOSS = 32
};

static const struct agent_task *errand_in(const struct view *view)
{
    const struct agent_task *agent_task = &view->snapshot.agent_task;
    return agent_task->kind != AGENT_TASK_NONE && agent_task->given_ns >= view->opened_ns ? agent_task : NULL;
}

static bool is_copy(const struct agent_task *agent_task, const struct seen_frame *seen)
{
    return seen_from_board(seen) && frame_equal(&seen->frame, &agent_task->frame);
}

/* A walk holds for one task, which is known by its time. */
static uint64_t variant_of(const struct agent_task *agent_task)
{
    return (uint64_t)agent_task->given_ns;
}

struct copies {
    size_t next;
    uint32_t count;
    struct frame last_other;
    bool has_other;
};

struct reading measure_copies(const struct view *view)
{
    const struct agent_task *agent_task = errand_in(view);
    if (agent_task == NULL) {
        return reading_none("the agent was given no frame in this window");
    }
    struct copies *copies = FOLD_STATE(view, FOLD_COPIES, variant_of(agent_task), struct copies);
    for (; copies->next < view->window.frame_count; copies->next++) {
        const struct seen_frame *seen = &view->window.frames[copies->next];
        if (is_copy(agent_task, seen)) {
            copies->count++;
        } else if (seen_from_board(seen)) {
            copies->last_other = seen->frame;
            copies->has_other = true;
        }
    }
    const bool names_other = copies->count == 0 && copies->has_other;
    return reading_detailed(reading_exact(copies->count), "of %s%s%s", frame_format(&agent_task->frame).text,
                            names_other ? "; the board sent " : "",
                            names_other ? frame_format(&copies->last_other).text : "");
}

/* Arbitration */

struct contest {
    size_t next;
    bool has_board;
    struct seen_frame board;
    struct seen_frame echoes[CONTEST_BLOCKERS + CONTEST_RIVALS];
    size_t echo_count;
};

static struct contest contest_in(const struct view *view, const struct agent_task *agent_task)
{
    struct contest *contest = FOLD_STATE(view, FOLD_CONTEST, variant_of(agent_task), struct contest);
    for (; contest->next < view->window.frame_count; contest->next++) {
        const struct seen_frame *seen = &view->window.frames[contest->next];
        if (!contest->has_board && is_copy(agent_task, seen)) {
            contest->board = *seen;
            contest->has_board = true;
        } else if (seen_echo(seen) && contest->echo_count < COUNT_OF(contest->echoes)) {
            contest->echoes[contest->echo_count++] = *seen;
        }
    }
    return *contest;
}

/* How much longer the time between two stamps is than the later frame. */
static double idle_ns(const struct view *view, const struct seen_frame *earlier,
                      const struct seen_frame *later)
{
    return (double)(later->stamp_ns - earlier->stamp_ns) - view_occupied_ns(view, &later->frame);
}

/* Whether the board's frame took the very slot for which the first rival was waiting. */
static bool took_rivals_slot(const struct view *view, const struct contest *contest, size_t rivals_echoed)
{
    const struct seen_frame *echoes = contest->echoes;
    const struct seen_frame *rival = &echoes[CONTEST_BLOCKERS];
    const double slack_ns = view_stamp_jitter_ns(view, rival) + SLACK_BITS * view_bit_ns(view);
    const bool echoes_early = idle_ns(view, &echoes[0], &echoes[1]) < -slack_ns;
    if (echoes_early) {
        return rivals_echoed == view->adapter_mailboxes && idle_ns(view, rival, &contest->board) > slack_ns;
    }
    return fabs(idle_ns(view, &echoes[CONTEST_BLOCKERS - 1], &contest->board)) <= slack_ns &&
           fabs(idle_ns(view, &contest->board, rival)) <= slack_ns;
}

struct reading measure_wins_arbitration(const struct view *view)
{
    const struct agent_task *agent_task = errand_in(view);
    if (agent_task == NULL || agent_task->kind != AGENT_TASK_CONTEST) {
        return reading_none("this window holds no \"contend\" step");
    }
    const struct contest contest = contest_in(view, agent_task);
    if (!contest.has_board || contest.echo_count < COUNT_OF(contest.echoes)) {
        return reading_none("not all frames of the contest were seen");
    }
    if (contest.board.hardware_stamp != contest.echoes[0].hardware_stamp) {
        return reading_none("the adapter stamps its echoes by another clock than what it receives");
    }
    if (agent_task->received_first == 0 || agent_task->received_first > CONTEST_BLOCKERS - SPARE_BLOCKERS) {
        return reading_none("the firmware queued its frame too late to contend; call canrig_agent_poll() "
                            "after each reception, or lower the bit rate");
    }
    size_t rivals_echoed = 0;
    for (size_t i = CONTEST_BLOCKERS; i < contest.echo_count; i++) {
        rivals_echoed += contest.echoes[i].stamp_ns < contest.board.stamp_ns;
    }
    if (rivals_echoed > view->adapter_mailboxes) {
        return reading_detailed(reading_exact(false), "it was queued after frame %u, and waited for %s",
                                agent_task->received_first,
                                frame_format(&contest.echoes[CONTEST_BLOCKERS].frame).text);
    }
    if (!contest.board.hardware_stamp) {
        struct reading unknown = reading_between(false, true);
        unknown.coarse_stamps = true;
        return unknown;
    }
    if (!took_rivals_slot(view, &contest, rivals_echoed)) {
        return reading_none("the adapter's frames were not back to back, so the two did not contend");
    }
    return reading_detailed(reading_exact(true), "it was queued after frame %u, and went ahead of %s",
                            agent_task->received_first,
                            frame_format(&contest.echoes[CONTEST_BLOCKERS].frame).text);
}

/* Updates */

struct updates {
    size_t next;
    uint32_t frames, torn, overwritten;
    uint32_t last_number;
    struct frame first_torn;
};

static bool is_whole(const struct frame *frame)
{
    for (size_t i = 1; i < CLASSIC_MAX_BYTES; i++) {
        if (frame->data[i] != frame->data[0]) {
            return false;
        }
    }
    return true;
}

static struct updates updates_in(const struct view *view)
{
    const struct agent_task *agent_task = errand_in(view);
    if (agent_task == NULL || agent_task->kind != AGENT_TASK_UPDATES) {
        return (struct updates){0};
    }
    struct updates *updates = FOLD_STATE(view, FOLD_UPDATES, agent_task->frame.id, struct updates);
    for (; updates->next < view->window.frame_count; updates->next++) {
        const struct seen_frame *seen = &view->window.frames[updates->next];
        if (!seen_from_board(seen) || seen->frame.id != agent_task->frame.id) {
            continue;
        }
        const uint32_t number = seen->frame.data[0];
        if (updates->frames++ > 0 && number > updates->last_number) {
            updates->overwritten += number - updates->last_number - 1;
        }
        updates->last_number = number;
        if (!is_whole(&seen->frame) && updates->torn++ == 0) {
            updates->first_torn = seen->frame;
        }
    }
    return *updates;
}

#define NO_UPDATES "no updated frame was seen in this window"

struct reading measure_torn(const struct view *view)
{
    const struct updates updates = updates_in(view);
    if (updates.frames == 0) {
        return reading_none(NO_UPDATES);
    }
    return reading_detailed(reading_exact(updates.torn), "of %u frames%s%s", updates.frames,
                            updates.torn > 0 ? ", first " : "",
                            updates.torn > 0 ? frame_format(&updates.first_torn).text : "");
}

struct reading measure_overwritten(const struct view *view)
{
    const struct updates updates = updates_in(view);
    return updates.frames == 0
               ? reading_none(NO_UPDATES)
               : reading_detailed(reading_exact(updates.overwritten), "between %u frames", updates.frames);
}

/* Captures */

static struct reading reading_of(const struct view *view, const struct captured *capture)
{
    return capture->is_taken && capture->taken_ns >= view->opened_ns
               ? reading_exact(capture->value)
               : reading_none(
                     "the capture was not read in this window; add a \"controller\" step with \"read\"");
}

struct reading measure_captured_error(const struct view *view)
{
    static const char *const names[] = {"no error",     "a bit error", "a stuff error", "a form error",
                                        "an ACK error", "a CRC error", "another error"};
    const struct captured *capture = &view->snapshot.captured_error;
    const struct reading reading = reading_of(view, capture);
    return reading.found && capture->value < COUNT_OF(names)
               ? reading_detailed(reading, "%s", names[capture->value])
               : reading;
}

struct reading measure_lost_bit(const struct view *view)
{
    const struct reading reading = reading_of(view, &view->snapshot.lost_bit);
    return reading.found && view->snapshot.lost_bit.value == NO_LOSS
               ? reading_detailed(reading, "no loss was captured")
               : reading;
}
