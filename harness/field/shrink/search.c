#include "field/shrink/search.h"

#include <string.h>

#include "config/nodes.h"

#define LEAST_PATIENCE_NS (5 * SECOND_NS)
#define NEAR_NS (2 * MILLISECOND_NS)

enum {
    HITS_TO_ACCEPT = 2,
    RUNS_TO_BE_CERTAIN = 3,
    FIRST_PATIENCE = 3, /* times the mean time to a failure */
    LATER_PATIENCE = 8,
    MOST_SUSPECTS = 3,
    FINEST_FRUITLESS = 32 /* parts; where none of so many can go, the fault needs the amount */
};

struct trial search_run(struct search *search, const struct target *target, const struct draft *draft,
                        int64_t patience_ns)
{
    struct arena scratch = {NULL};
    const struct test test = draft_test(&scratch, draft);
    (void)trials_use(search->trials, target);
    const struct trial trial = trials_run(search->trials, &test, patience_ns);
    arena_release(&scratch);
    return trial;
}

bool search_matches(const struct search *search, const struct draft *draft, const struct trial *trial)
{
    const struct trial *kept = &search->failure;
    const bool at_judge = trial->stopped_at == draft_find(draft, search->cutting.judge);
    return trials_fail_alike(trial, kept) &&
           (at_judge || (kept->breakdown.cause != CAUSE_NONE && trial->quantity == NULL));
}

bool search_can_loop(const struct search *search, const struct draft *draft)
{
    bool can = draft->items[draft_find(draft, search->cutting.judge)].asks_for_no_effect;
    for (size_t i = 0; i < draft->count; i++) {
        const enum item_kind kind = draft->items[i].kind;
        can = can && (!item_acts(&draft->items[i]) || kind == ITEM_TRAFFIC || kind == ITEM_REPLAY);
    }
    return can;
}

static bool goes_on(struct search *search)
{
    search->ran_out_of_time |= wall_now_ns() >= search->request->deadline_ns;
    return trials_go_on(search->trials) && !search->ran_out_of_time;
}

/* Runs the draft until it fails in the right way or the patience is used up, and adds up the rig's time. */
static bool fails_in_time(struct search *search, const struct draft *draft, struct trial *trial,
                          int64_t *spent_ns)
{
    const int64_t end_ns = *spent_ns + search->patience_ns;
    uint32_t strays = 0;
    do {
        *trial = search_run(search, search->request->target, draft,
                            search_can_loop(search, draft) ? end_ns - *spent_ns : 0);
        *spent_ns += later_of(trial->duration_ns, MILLISECOND_NS);
        if (search_matches(search, draft, trial)) {
            return true;
        }
        strays += trial->verdict != VERDICT_PASS;
    } while (*spent_ns < end_ns && strays < 2 * RUNS_TO_BE_CERTAIN && goes_on(search));
    return false;
}

/* A failure is certain if it comes each time, at the same step and for the same frame. */
static void judge_certainty(struct search *search)
{
    int64_t spent_ns = search->failure.duration_ns;
    int64_t failures = 1;
    bool is_certain = true;
    for (uint32_t run = 1; run < RUNS_TO_BE_CERTAIN && goes_on(search); run++) {
        const struct trial trial = search_run(search, search->request->target, &search->best, 0);
        spent_ns += trial.duration_ns;
        failures += trial.verdict == VERDICT_FAIL;
        is_certain = is_certain && search_matches(search, &search->best, &trial) &&
                     (!trial.has_suspect || frame_equal(&trial.suspect, &search->failure.suspect));
    }
    if (!is_certain && goes_on(search)) {
        search->patience_ns = later_of(LEAST_PATIENCE_NS, FIRST_PATIENCE * spent_ns / failures);
        search->request->tell("the failure does not come the same way each time, so runs are repeated");
    }
}

static void tell_size(const struct search *search)
{
    struct error line;
    error_set(&line, "%zu steps and %zu frames still fail", search->best.count, draft_frames(&search->best));
    search->request->tell(line.text);
}

/* Makes the draft the best one if it still fails. One failure could be luck, so it takes two. */
static bool try_draft(struct search *search, struct draft draft)
{
    struct trial trial = {.verdict = VERDICT_ERROR};
    int64_t spent_ns = 0;
    uint32_t hits = 0;
    while (hits < HITS_TO_ACCEPT && goes_on(search) && fails_in_time(search, &draft, &trial, &spent_ns)) {
        hits++;
    }
    if (hits == 1 && search->patience_ns == 0 && !search->has_doubted) {
        search->has_doubted = true;
        judge_certainty(search);
    }
    if (hits < HITS_TO_ACCEPT ||
        (search->asks_good && search_run(search, search->request->good, &draft, 0).verdict != VERDICT_PASS)) {
        return false;
    }
    const bool is_smaller =
        draft.count < search->best.count || draft_frames(&draft) < draft_frames(&search->best);
    search->best = draft;
    search->failure = trial;
    /* Patience never grows, so that the failure cannot get rarer with each cut. */
    search->patience_ns =
        earlier_of(search->patience_ns, later_of(LEAST_PATIENCE_NS, LATER_PATIENCE * spent_ns / hits));
    if (is_smaller) {
        tell_size(search);
    }
    return true;
}

static size_t count_groups(const struct search *search, const struct draft *draft)
{
    return cut_groups(&search->cutting, draft,
                      arena_array(search->cutting.arena, draft->count, sizeof(size_t)));
}

static struct draft without_spares(const struct search *search, struct draft draft)
{
    for (size_t i = draft.count; i-- > 0;) {
        draft = cut_is_spare(&search->cutting, &draft, i) ? cut_out_step(&search->cutting, &draft, i) : draft;
    }
    return draft;
}

/* The likeliest small test: the request that the failure names, and the frames right around it. */
static bool try_suspect(struct search *search, const struct trial *trial)
{
    const struct cutting *cutting = &search->cutting;
    struct draft draft = without_spares(
        search, cut_out_groups(cutting, &search->best, 0, count_groups(search, &search->best)));
    const size_t index = cut_window_opener(cutting, &draft);
    if (!trial->has_suspect || index == draft.count) {
        return false;
    }
    const struct recording all = draft.items[index].recording;
    size_t at = 0;
    while (at < all.count && !frame_equal(&all.frames[at].frame, &trial->suspect)) {
        at++;
    }
    if (at == all.count) {
        return false;
    }
    size_t first = at;
    size_t end = at;
    for (size_t i = 0; i < all.count; i++) {
        first = i < first && all.frames[i].time_ns >= all.frames[at].time_ns - NEAR_NS ? i : first;
        end = all.frames[i].time_ns <= all.frames[at].time_ns + NEAR_NS ? i + 1 : end;
    }
    draft = cut_out_frames(cutting, &draft, index, end, all.count);
    draft = cut_out_frames(cutting, &draft, index, 0, first);
    /* Over a long replay the board's clock drifts from the host's, so the phase is taken as it was met. */
    struct item *replay = &draft.items[index];
    if (trial->suspect_phase_ns >= 0 && node_get(replay->value, "sync") != NULL) {
        const int64_t shift_ns =
            trial->suspect_phase_ns + 2 * cutting->period_ns - all.frames[at].time_ns % cutting->period_ns;
        for (size_t i = 0; i < replay->recording.count; i++) {
            replay->recording.frames[i].time_ns += shift_ns;
        }
        replay->time_ns += shift_ns;
    }
    return try_draft(search, cut_idle_time(cutting, &draft, index));
}

static void try_suspects(struct search *search)
{
    struct trial trial = search->failure;
    int64_t spent_ns = 0;
    for (uint32_t tried = 1; trial.has_suspect && !try_suspect(search, &trial) && tried < MOST_SUSPECTS;
         tried++) {
        if (!goes_on(search) || !fails_in_time(search, &search->best, &trial, &spent_ns)) {
            return;
        }
    }
}

static void try_idle_time(struct search *search, size_t index)
{
    const struct draft draft = cut_idle_time(&search->cutting, &search->best, index);
    if (draft.items[index].time_ns < search->best.items[index].time_ns * 3 / 4) {
        (void)try_draft(search, draft);
    }
}

/* What delta debugging works on: the groups of steps, or the frames of the replay with this id. */
enum {
    GROUPS = 0
};

static size_t count_parts(const struct search *search, uint32_t what)
{
    return what == GROUPS ? count_groups(search, &search->best)
                          : search->best.items[draft_find(&search->best, what)].recording.count;
}

static bool try_without(struct search *search, uint32_t what, size_t first, size_t end)
{
    if (what == GROUPS) {
        const struct draft draft = cut_out_groups(&search->cutting, &search->best, first, end);
        return draft.count < search->best.count && try_draft(search, draft);
    }
    const size_t index = draft_find(&search->best, what);
    if (end - first == count_parts(search, what) ||
        !try_draft(search, cut_out_frames(&search->cutting, &search->best, index, first, end))) {
        return false;
    }
    try_idle_time(search, index);
    return true;
}

/* Tries to do without all parts, then without each half, each quarter, and so on. */
static void remove_parts(struct search *search, uint32_t what)
{
    for (size_t size = count_parts(search, what); size > 0; size = size > 1 ? (size + 1) / 2 : 0) {
        const size_t before = count_parts(search, what);
        for (size_t end = before; end > 0 && goes_on(search);) {
            const size_t first = end > size ? end - size : 0;
            (void)try_without(search, what, first, end);
            const size_t left = count_parts(search, what);
            end = first < left ? first : left;
        }
        if (count_parts(search, what) == before && before / size >= FINEST_FRUITLESS) {
            return;
        }
    }
}

static void remove_spares(struct search *search)
{
    const struct draft bare = without_spares(search, search->best);
    if (bare.count == search->best.count || try_draft(search, bare)) {
        return;
    }
    for (size_t i = search->best.count; i-- > 0 && goes_on(search);) {
        if (cut_is_spare(&search->cutting, &search->best, i)) {
            (void)try_draft(search, cut_out_step(&search->cutting, &search->best, i));
        }
    }
}

static bool try_amount(struct search *search, size_t index, int64_t amount)
{
    const struct draft draft = draft_copy(search->cutting.arena, &search->best, 0);
    if (draft.items[index].count > 0) {
        item_set_count(search->cutting.arena, &draft.items[index], (uint32_t)amount);
    } else {
        item_set_time(search->cutting.arena, &draft.items[index], amount);
    }
    return try_draft(search, draft);
}

/* Halves a count or a time. It stops one short of the edge, where another board or seed might not fail. */
static void reduce_amount(struct search *search, size_t index)
{
    const struct item item = search->best.items[index];
    const int64_t unit = item.count > 0 ? 1 : MILLISECOND_NS;
    const int64_t least = item.count > 0 ? 1 : cut_shortest_ns(&search->cutting, &search->best, index);
    int64_t amount = item.count > 0 ? item.count : item.time_ns;
    if (amount < 2 * least || amount == 0 || try_amount(search, index, least)) {
        return;
    }
    struct draft with_margin = search->best;
    for (struct draft before = search->best;
         (amount = amount / unit / 2 * unit) > least && try_amount(search, index, amount);
         before = search->best) {
        with_margin = before;
    }
    search->best = with_margin;
}

void search_minimise(struct search *search)
{
    if (!try_suspect(search, &search->failure) && search->patience_ns == 0) {
        judge_certainty(search);
    }
    bool has_tried_suspects = false;
    size_t size = SIZE_MAX;
    while (search->best.count + draft_frames(&search->best) < size && goes_on(search)) {
        size = search->best.count + draft_frames(&search->best);
        if (search->patience_ns > 0 && !has_tried_suspects) {
            has_tried_suspects = true;
            try_suspects(search);
        }
        remove_parts(search, GROUPS);
        remove_spares(search);
        for (size_t i = search->best.count; i-- > 0;) {
            if (search->best.items[i].kind == ITEM_REPLAY) {
                remove_parts(search, search->best.items[i].id);
                try_idle_time(search, i);
            }
        }
    }
    for (size_t i = 0; i < search->best.count && goes_on(search); i++) {
        reduce_amount(search, i);
    }
}
