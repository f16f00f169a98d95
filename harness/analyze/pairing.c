#include "analyze/pairing.h"

#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "can/iso_tp.h"

#define SHORTEST_PATIENCE_NS SECOND_NS
#define SWEEP_NS (10 * MILLISECOND_NS)

enum {
    PATIENT_DEADLINES = 10
};

/* One rule at one moment. */
struct judge {
    const struct answer_rule *rule;
    struct rule_pairing *state;
    const struct moment *now;
    const struct circumstances *circumstances;
};

struct pairing pairing_create(const struct device *device)
{
    return (struct pairing){.device = device,
                            .rules = heap_array(device->answer_count + 1, sizeof(struct rule_pairing))};
}

static struct judge judge_of(const struct pairing *pairing, size_t index, const struct moment *now,
                             const struct circumstances *circumstances)
{
    return (struct judge){&pairing->device->answers[index], &pairing->rules[index], now, circumstances};
}

/* After this long, an answer is no longer taken for a late one. */
static int64_t patience_ns(const struct answer_rule *rule)
{
    return later_of(PATIENT_DEADLINES * rule->within_ns, SHORTEST_PATIENCE_NS);
}

static bool is_overdue(const struct judge *judge, const struct waiting_request *request)
{
    const int64_t limit_ns = judge->rule->within_ns > 0 ? judge->rule->within_ns : patience_ns(judge->rule);
    return judge->now->time_ns - request->time_ns > limit_ns + judge->circumstances->slack_ns;
}

/* Unanswered requests with no answer between them make one episode. */
static void add_lapse(const struct judge *judge, const struct waiting_request *request,
                      enum episode_kind kind)
{
    struct rule_pairing *state = judge->state;
    struct episodes *episodes = judge->now->episodes;
    tally_add(&state->tally, false, request->is_excused, request->time_ns);
    struct episode *earlier = episodes_numbered(episodes, state->latest_lapse);
    if (kind == EPISODE_UNANSWERED && earlier != NULL && earlier->is_excused == request->is_excused) {
        earlier->count++;
        earlier->end_ns = request->time_ns;
        return;
    }
    struct episode lapse = {.kind = kind,
                            .start_ns = request->time_ns,
                            .end_ns = kind == EPISODE_LATE_ANSWER ? judge->now->time_ns : request->time_ns,
                            .line = request->line,
                            .count = 1,
                            .has_frame = true,
                            .frame = request->frame,
                            .has_other = kind == EPISODE_WRONG_ANSWER,
                            .other = request->misfit,
                            .is_excused = request->is_excused};
    episode_name_id(&lapse, judge->rule->with);
    const size_t number = episodes_add(episodes, lapse);
    const bool is_since_answer = state->last_answered_ns < request->time_ns;
    state->latest_lapse = kind == EPISODE_UNANSWERED && is_since_answer ? number : 0;
}

static void give_up(const struct judge *judge, const struct waiting_request *request)
{
    *(request->has_misfit ? &judge->state->wrong : &judge->state->unanswered) += 1;
    add_lapse(judge, request, request->has_misfit ? EPISODE_WRONG_ANSWER : EPISODE_UNANSWERED);
}

static void complete(const struct judge *judge, const struct waiting_request *request)
{
    struct rule_pairing *state = judge->state;
    state->tally.worst_ns = later_of(state->tally.worst_ns, judge->now->time_ns - request->time_ns);
    state->last_answered_ns = later_of(state->last_answered_ns, request->time_ns);
    state->latest_lapse = 0;
    if (judge->rule->within_ns > 0 && is_overdue(judge, request)) {
        state->late++;
        add_lapse(judge, request, EPISODE_LATE_ANSWER);
    } else {
        tally_add(&state->tally, true, false, request->time_ns);
    }
}

static struct waiting_request take_waiting(struct rule_pairing *state, size_t index)
{
    const struct waiting_request request = state->waiting[index];
    state->waiting_count--;
    memmove(&state->waiting[index], &state->waiting[index + 1],
            (state->waiting_count - index) * sizeof request);
    return request;
}

static void drop_unfinished(const struct judge *judge)
{
    if (judge->state->frames_owed > 0) {
        judge->state->frames_owed = 0;
        give_up(judge, &judge->state->answering);
    }
}

/* Trouble excuses a request only if it came before the deadline. */
static void note_trouble(const struct judge *judge, struct waiting_request *request)
{
    const struct circumstances *circumstances = judge->circumstances;
    request->is_excused |=
        circumstances_excuse(circumstances, request->time_ns - SWEEP_NS) &&
        circumstances->trouble_ns <= request->time_ns + rule_patience_ns(judge->rule) + SWEEP_NS;
}

static void sweep(const struct judge *judge, bool is_last)
{
    struct rule_pairing *state = judge->state;
    const int64_t oldest_ns = judge->now->time_ns - patience_ns(judge->rule);
    note_trouble(judge, &state->answering);
    if (state->answering.time_ns < oldest_ns || (is_last && is_overdue(judge, &state->answering))) {
        drop_unfinished(judge);
    }
    for (size_t i = 0; i < state->waiting_count; i++) {
        note_trouble(judge, &state->waiting[i]);
    }
    while (state->waiting_count > 0 &&
           (state->waiting[0].time_ns < oldest_ns || (is_last && is_overdue(judge, &state->waiting[0])))) {
        const struct waiting_request request = take_waiting(state, 0);
        give_up(judge, &request);
    }
}

static void sweep_all(struct pairing *pairing, const struct moment *now,
                      const struct circumstances *circumstances, bool is_last)
{
    for (size_t i = 0; i < pairing->device->answer_count; i++) {
        const struct judge judge = judge_of(pairing, i, now, circumstances);
        sweep(&judge, is_last);
    }
    pairing->next_sweep_ns = now->time_ns + SWEEP_NS;
}

void pairing_pass_time(struct pairing *pairing, const struct moment *now,
                       const struct circumstances *circumstances)
{
    if (now->time_ns >= pairing->next_sweep_ns) {
        sweep_all(pairing, now, circumstances, false);
    }
}

static void add_request(const struct judge *judge, const struct frame *frame)
{
    struct rule_pairing *state = judge->state;
    if (state->waiting == NULL) {
        state->waiting = heap_array(MOST_WAITING, sizeof *state->waiting);
    }
    if (state->waiting_count == MOST_WAITING) {
        struct waiting_request oldest = take_waiting(state, 0);
        oldest.is_excused |= !is_overdue(judge, &oldest);
        give_up(judge, &oldest);
    }
    state->waiting[state->waiting_count++] =
        (struct waiting_request){.frame = *frame, .time_ns = judge->now->time_ns, .line = judge->now->line};
}

static bool fits(const struct answer_rule *rule, const struct frame *request, const struct frame *answer)
{
    bool is_echo = frame_bytes(request) == frame_bytes(answer);
    for (uint32_t i = 0; i < frame_bytes(request); i++) {
        is_echo = is_echo && answer->data[i] == (uint8_t)(request->data[i] + rule->increment);
    }
    return pattern_matches(&rule->reply, answer) && (is_echo || !rule->echo);
}

/* Of requests that look alike, the oldest that is in time; so that one loss does not make all the rest late.
 */
static bool take_answer(const struct judge *judge, const struct frame *frame)
{
    struct rule_pairing *state = judge->state;
    size_t found = SIZE_MAX;
    for (size_t i = 0; i < state->waiting_count; i++) {
        if (fits(judge->rule, &state->waiting[i].frame, frame)) {
            found = i;
            if (!is_overdue(judge, &state->waiting[i])) {
                break;
            }
        }
    }
    if (found == SIZE_MAX) {
        return false;
    }
    drop_unfinished(judge);
    state->answering = take_waiting(state, found);
    state->answering.has_misfit = false;
    state->frames_owed = judge->rule->extra_frames;
    note_trouble(judge, &state->answering);
    if (state->frames_owed == 0) {
        complete(judge, &state->answering);
    }
    return true;
}

static bool take_further_frame(const struct judge *judge, const struct frame *frame)
{
    struct rule_pairing *state = judge->state;
    const uint32_t number = judge->rule->extra_frames - state->frames_owed + 1;
    if (state->frames_owed == 0 || (judge->rule->has_flow_control && !iso_tp_continues(frame, number)) ||
        (is_overdue(judge, &state->answering) && state->waiting_count > 0)) {
        return false;
    }
    if (--state->frames_owed == 0) {
        complete(judge, &state->answering);
    }
    return true;
}

/* The right answer may still follow, as it does after UDS's "response pending". */
static bool take_misfit(const struct judge *judge, const struct frame *frame)
{
    for (size_t i = 0; i < judge->state->waiting_count; i++) {
        struct waiting_request *request = &judge->state->waiting[i];
        if (!request->has_misfit && !is_overdue(judge, request)) {
            request->has_misfit = true;
            request->misfit = *frame;
            return true;
        }
    }
    return false;
}

static bool offer(struct pairing *pairing, const struct moment *now, const struct frame *frame,
                  const struct circumstances *circumstances,
                  bool (*take)(const struct judge *judge, const struct frame *frame))
{
    for (size_t i = 0; i < pairing->device->answer_count; i++) {
        const struct judge judge = judge_of(pairing, i, now, circumstances);
        if (judge.rule->with == frame->id && take(&judge, frame)) {
            return true;
        }
    }
    return false;
}

static bool is_request(const struct answer_rule *rule, const struct frame *frame)
{
    const bool is_flow_control = rule->has_flow_control && iso_tp_is(frame, ISO_TP_FLOW_CONTROL);
    return rule_is_asked_by(rule, frame) && (rule->has_request || !is_flow_control);
}

void pairing_add_frame(struct pairing *pairing, const struct moment *now, const struct id_role *role,
                       const struct frame *frame, const struct circumstances *circumstances)
{
    if (role->is_answer && !offer(pairing, now, frame, circumstances, take_further_frame) &&
        !offer(pairing, now, frame, circumstances, take_answer) && role->promise == NULL) {
        (void)offer(pairing, now, frame, circumstances, take_misfit);
    }
    for (size_t i = 0; role->is_request && i < pairing->device->answer_count; i++) {
        const struct judge judge = judge_of(pairing, i, now, circumstances);
        if (is_request(judge.rule, frame)) {
            add_request(&judge, frame);
        }
    }
}

void pairing_finish(struct pairing *pairing, const struct moment *end,
                    const struct circumstances *circumstances)
{
    sweep_all(pairing, end, circumstances, true);
}

void pairing_release(struct pairing *pairing)
{
    for (size_t i = 0; i < pairing->device->answer_count; i++) {
        free(pairing->rules[i].waiting);
    }
    free(pairing->rules);
}
