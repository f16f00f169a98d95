#include "measure/answer_matching.h"

#include <string.h>

#include "base/text.h"
#include "can/iso_tp.h"
#include "config/promises.h"
#include "measure/fold.h"
#include "measure/train.h"

enum {
    /* Each takes at least three characters, so no more fit into `answered_list`. */
    MOST_LISTED = 28
};

#define NO_DEBT SIZE_MAX

const struct answer_rule *answer_rule_for(const struct view *view, const struct seen_frame *seen)
{
    if (seen->kind != SEEN_REQUEST) {
        return NULL;
    }
    return view->asked != NULL && rule_is_asked_by(view->asked, &seen->frame)
               ? view->asked
               : target_rule_for(view->target, &seen->frame);
}

void finds_add(struct find_count *finds, size_t frame)
{
    finds->first = finds->count++ == 0 ? frame : finds->first;
}

struct finds finds_in(const struct view *view, struct find_count finds)
{
    return (struct finds){finds.count, finds.count > 0 ? &view->window.frames[finds.first] : NULL,
                          view->target->dbc};
}

struct reading finds_reading(struct finds finds, uint32_t among)
{
    struct reading reading = reading_exact(finds.count);
    reading.has_frame = finds.first != NULL;
    reading.frame = finds.first != NULL ? finds.first->frame : reading.frame;
    return finds.first != NULL
               ? reading_detailed(
                     reading, "of %u, first %s", among,
                     dbc_label_frame(&reading.frame, dbc_name_of(finds.dbc, reading.frame.id)).text)
               : reading_detailed(reading, "of %u", among);
}

bool answers_come_on(const struct view *view, uint32_t id)
{
    bool found = view->asked != NULL && view->asked->with == id;
    for (size_t i = 0; !found && i < view->target->answer_count; i++) {
        found = view->target->answers[i].with == id;
    }
    return found;
}

/* An answer that the node owes. Frames are indices into the window. */
struct debt {
    const struct answer_rule *rule;
    size_t request;
    size_t first;      /* of the answer, or 0 until it has begun */
    size_t next_alike; /* in its queue, or NO_DEBT */
    uint32_t frames_left;
};

/* Debts that the very same frames would pay. The oldest is paid first, so no frame has to search them. */
struct queue {
    size_t oldest_open; /* or NO_DEBT */
    size_t newest;
};

/* What the debts of a queue have in common. Only `length` bytes of the data belong to the key. */
struct queue_key {
    uint32_t with;
    float skew;
    uint32_t reply;  /* which of the identifier's replies, counted from 1; or 0 for an echo */
    uint32_t length; /* of an echo. A DLC above 8 may come back as it was, or as 8 */
    uint8_t data[FD_MAX_BYTES];
};

/* An identifier on which an answer was asked for. */
struct answer_id {
    uint32_t with;
    struct pattern *replies; /* of the rules that were asked, but for echoes */
    size_t reply_count;
    /* Of the answers that have begun, that to the latest request. Older ones that lack a frame were given up.
     */
    size_t latest; /* or NO_DEBT */
    bool awaits_flow_control;
};

struct ledger {
    size_t next; /* frame */
    bool last_failed;
    size_t last; /* the board's last frame, which nobody acknowledged if `last_failed` */

    struct debt *debts;
    size_t count;
    size_t first_unpaid;
    struct byte_map queues;
    struct answer_id *ids;
    size_t id_count;

    uint32_t frames, begun, answered;
    struct find_count unasked, damaged, repeated, reordered;
    size_t listed[MOST_LISTED]; /* the oldest debts that are paid, in order */
};

static bool is_paid(const struct debt *debt)
{
    return debt->first != 0 && debt->frames_left == 0;
}

static struct answer_id *find_id(const struct ledger *ledger, uint32_t with)
{
    for (size_t i = 0; i < ledger->id_count; i++) {
        if (ledger->ids[i].with == with) {
            return &ledger->ids[i];
        }
    }
    return NULL;
}

/* Requests */

static struct answer_id *obtain_id(struct ledger *ledger, struct arena *arena, uint32_t with)
{
    struct answer_id *id = find_id(ledger, with);
    if (id == NULL) {
        ledger->ids = arena_grow(arena, ledger->ids, ledger->id_count, sizeof *ledger->ids);
        id = &ledger->ids[ledger->id_count++];
        *id = (struct answer_id){.with = with, .latest = NO_DEBT};
    }
    return id;
}

static size_t obtain_reply(struct answer_id *id, struct arena *arena, const struct pattern *reply)
{
    for (size_t i = 0; i < id->reply_count; i++) {
        if (memcmp(&id->replies[i], reply, sizeof *reply) == 0) {
            return i;
        }
    }
    id->replies = arena_grow(arena, id->replies, id->reply_count, sizeof *id->replies);
    id->replies[id->reply_count] = *reply;
    return id->reply_count++;
}

/* The two zeros of a float are equal, and their bytes are not. */
static float skew_of(const struct seen_frame *seen)
{
    return seen->skew == 0 ? 0 : seen->skew;
}

static struct queue_key echo_key(uint32_t with, const struct seen_frame *seen, uint8_t increment)
{
    struct queue_key key = {.with = with, .skew = skew_of(seen), .length = frame_bytes(&seen->frame)};
    for (uint32_t i = 0; i < key.length; i++) {
        key.data[i] = (uint8_t)(seen->frame.data[i] + increment);
    }
    return key;
}

static struct queue_key reply_key(uint32_t with, const struct seen_frame *seen, size_t reply)
{
    return (struct queue_key){.with = with, .skew = skew_of(seen), .reply = (uint32_t)reply + 1};
}

static struct byte_key bytes_of(const struct queue_key *key)
{
    return (struct byte_key){key, offsetof(struct queue_key, data) + key->length};
}

static void add_debt(const struct view *view, struct ledger *ledger, struct arena *arena,
                     const struct answer_rule *rule)
{
    const struct seen_frame *request = &view->window.frames[ledger->next];
    struct answer_id *id = obtain_id(ledger, arena, rule->with);
    const struct queue_key key = rule->echo
                                     ? echo_key(rule->with, request, rule->increment)
                                     : reply_key(rule->with, request, obtain_reply(id, arena, &rule->reply));
    const size_t known_queues = ledger->queues.count;
    struct queue *queue = byte_map_obtain(&ledger->queues, arena, bytes_of(&key), sizeof *queue);
    if (ledger->queues.count > known_queues || queue->oldest_open == NO_DEBT) {
        queue->oldest_open = ledger->count;
    } else {
        ledger->debts[queue->newest].next_alike = ledger->count;
    }
    queue->newest = ledger->count;
    ledger->debts = arena_grow(arena, ledger->debts, ledger->count, sizeof *ledger->debts);
    ledger->debts[ledger->count++] =
        (struct debt){.rule = rule, .request = ledger->next, .next_alike = NO_DEBT};
}

static void take_request(const struct view *view, struct ledger *ledger, struct arena *arena,
                         const struct answer_rule *first)
{
    const struct target *target = view->target;
    const struct frame *request = &view->window.frames[ledger->next].frame;
    const struct answer_rule *end = first == view->asked ? first + 1 : target->answers + target->answer_count;
    for (const struct answer_rule *rule = first; rule < end; rule++) {
        if (rule == first || (rule->with != first->with && rule_is_asked_by(rule, request))) {
            add_debt(view, ledger, arena, rule);
        }
    }
}

static void take_echo(const struct ledger *ledger, const struct frame *echo)
{
    for (size_t i = 0; iso_tp_is(echo, ISO_TP_FLOW_CONTROL) && i < ledger->id_count; i++) {
        struct answer_id *id = &ledger->ids[i];
        id->awaits_flow_control =
            id->awaits_flow_control && !frame_equal(echo, &ledger->debts[id->latest].rule->flow_control);
    }
}

/* Answers */

/* Of the queues that this frame suits, the one with the oldest open debt if any has one. NULL if it suits
 * none. */
static struct queue *suited_queue(const struct ledger *ledger, const struct answer_id *id,
                                  const struct seen_frame *answer)
{
    const struct queue_key as_echo = echo_key(id->with, answer, 0);
    struct queue *best = byte_map_find(&ledger->queues, bytes_of(&as_echo));
    for (size_t i = 0; i < id->reply_count; i++) {
        if (pattern_matches(&id->replies[i], &answer->frame)) {
            const struct queue_key as_reply = reply_key(id->with, answer, i);
            struct queue *queue = byte_map_find(&ledger->queues, bytes_of(&as_reply));
            if (queue != NULL && (best == NULL || queue->oldest_open < best->oldest_open)) {
                best = queue;
            }
        }
    }
    return best;
}

static void note_paid(struct ledger *ledger, size_t debt)
{
    size_t at = ledger->answered < MOST_LISTED ? ledger->answered : MOST_LISTED;
    for (; at > 0 && ledger->listed[at - 1] > debt; at--) {
        if (at < MOST_LISTED) {
            ledger->listed[at] = ledger->listed[at - 1];
        }
    }
    if (at < MOST_LISTED) {
        ledger->listed[at] = debt;
    }
    ledger->answered++;
    while (ledger->first_unpaid < ledger->count && is_paid(&ledger->debts[ledger->first_unpaid])) {
        ledger->first_unpaid++;
    }
}

static bool is_segmented(const struct view *view, const struct debt *debt)
{
    return debt->rule->has_flow_control && iso_tp_is(&view->window.frames[debt->first].frame, ISO_TP_FIRST);
}

static void begin_answer(const struct view *view, struct ledger *ledger, struct answer_id *id,
                         struct queue *queue)
{
    const size_t index = queue->oldest_open;
    struct debt *debt = &ledger->debts[index];
    queue->oldest_open = debt->next_alike;
    debt->first = ledger->next;
    debt->frames_left = debt->rule->extra_frames;
    ledger->begun++;
    if (id->latest != NO_DEBT && id->latest > index) {
        finds_add(&ledger->reordered, ledger->next);
    } else {
        id->latest = index;
        id->awaits_flow_control = is_segmented(view, debt);
    }
    if (is_paid(debt)) {
        note_paid(ledger, index);
    }
}

static void continue_answer(const struct view *view, struct ledger *ledger, const struct answer_id *id)
{
    struct debt *debt = &ledger->debts[id->latest];
    const uint32_t number = debt->rule->extra_frames - --debt->frames_left;
    if (id->awaits_flow_control ||
        (is_segmented(view, debt) && !iso_tp_continues(&view->window.frames[ledger->next].frame, number))) {
        finds_add(&ledger->damaged, ledger->next);
    }
    if (is_paid(debt)) {
        note_paid(ledger, id->latest);
    }
}

static void take_answer(const struct view *view, struct ledger *ledger, const struct seen_frame *answer)
{
    ledger->frames++;
    struct answer_id *id = find_id(ledger, answer->frame.id);
    if (id == NULL) {
        finds_add(&ledger->unasked, ledger->next);
        return;
    }
    struct queue *queue = suited_queue(ledger, id, answer);
    const bool is_owed = queue != NULL && queue->oldest_open != NO_DEBT;
    const bool is_under_way = id->latest != NO_DEBT && ledger->debts[id->latest].frames_left > 0;
    /* Only a declared reply tells the start of the next answer from the rest of this one. */
    if (is_under_way && (!is_owed || ledger->debts[queue->oldest_open].rule->reply.length == 0)) {
        continue_answer(view, ledger, id);
    } else if (is_owed) {
        begin_answer(view, ledger, id, queue);
    } else {
        finds_add(&ledger->unasked, ledger->next);
        finds_add(queue != NULL ? &ledger->repeated : &ledger->damaged, ledger->next);
    }
}

/* The window */

static void catch_up(const struct view *view, struct ledger *ledger, struct arena *arena)
{
    const struct seen_frame *frames = view->window.frames;
    for (; ledger->next < view->window.frame_count; ledger->next++) {
        const struct seen_frame *seen = &frames[ledger->next];
        const struct answer_rule *rule = answer_rule_for(view, seen);
        if (rule != NULL) {
            take_request(view, ledger, arena, rule);
        } else if (seen_echo(seen)) {
            take_echo(ledger, &seen->frame);
        } else if (view_selects(view, seen) && seen->host_ns >= view->answers_from_ns) {
            ledger->last_failed =
                train_went_unacknowledged(view, seen, ledger->last_failed ? &frames[ledger->last] : NULL);
            ledger->last = ledger->next;
            if (!ledger->last_failed && answers_come_on(view, seen->frame.id)) {
                take_answer(view, ledger, seen);
            }
        }
    }
}

static struct answer_match balance_of(const struct view *view, const struct ledger *ledger)
{
    struct answer_match match = {.requests = (uint32_t)ledger->count,
                                 .answered = ledger->answered,
                                 .unfinished = ledger->begun - ledger->answered,
                                 .frames = ledger->frames,
                                 .unasked = finds_in(view, ledger->unasked),
                                 .damaged = finds_in(view, ledger->damaged),
                                 .repeated = finds_in(view, ledger->repeated),
                                 .reordered = finds_in(view, ledger->reordered)};
    if (ledger->first_unpaid < ledger->count) {
        match.unanswered = finds_in(view, (struct find_count){match.requests - match.answered,
                                                              ledger->debts[ledger->first_unpaid].request});
    }
    for (size_t i = 0; i < ledger->answered && i < MOST_LISTED; i++) {
        text_append(match.answered_list, sizeof match.answered_list, "%s%zu", i > 0 ? ", " : "",
                    ledger->listed[i] + 1);
    }
    return match;
}

struct answer_match answers_match(const struct view *view, struct arena *arena)
{
    struct ledger *ledger = FOLD_STATE(view, FOLD_ANSWERS, 0, struct ledger);
    catch_up(view, ledger, fold_arena(view, arena));
    struct answer_match match = balance_of(view, ledger);
    match.answer_index = arena_array(arena, view->window.frame_count, sizeof *match.answer_index);
    for (size_t i = 0; i < ledger->count; i++) {
        const struct debt *debt = &ledger->debts[i];
        if (is_paid(debt) && match.answer_index[debt->request] == 0) {
            match.answer_index[debt->request] = debt->first;
        }
    }
    return match;
}

struct answer_match answers_count(const struct view *view)
{
    struct arena scratch = {NULL};
    struct ledger *ledger = FOLD_STATE(view, FOLD_ANSWERS, 0, struct ledger);
    catch_up(view, ledger, fold_arena(view, &scratch));
    const struct answer_match match = balance_of(view, ledger);
    arena_release(&scratch);
    return match;
}
