#include "field/shrink/cuts.h"

#include <string.h>

#include "config/nodes.h"
#include "config/scope.h"

#define USUAL_ANSWER_NS (100 * MILLISECOND_NS)
#define USUAL_RECOVERY_NS SECOND_NS

enum {
    MEASURABLE_PERIODS = 13, /* a periodic frame is judged on no fewer */
    SHORTEST_FAULT_PERIODS = 2
};

struct cutting cutting_create(struct arena *arena, const struct target *target)
{
    struct error error;
    struct reader reader = {.arena = arena, .error = &error};
    struct cutting cutting = {.arena = arena,
                              .boot_ns = target->boot_time_ns,
                              .period_ns = target->send_count > 0 ? target->sends[0].every_ns : 0};
    const struct node *answers = read_list(&reader, node_get(target->document, "answers"));
    cutting.answer_ns = answers->count > 0 ? 0 : USUAL_ANSWER_NS;
    for (size_t i = 0; i < answers->count; i++) {
        const struct node *within = node_get(answers->entries[i].value, "within");
        cutting.answer_ns = later_of(cutting.answer_ns, read_duration(&reader, within, USUAL_ANSWER_NS));
    }
    cutting.recovery_ns =
        read_duration(&reader, node_get(node_get(target->document, "recovery"), "within"), USUAL_RECOVERY_NS);
    return cutting;
}

/* The clear of the fault that this item injects, or `count`. */
static size_t find_clear(const struct draft *draft, size_t fault)
{
    size_t i = fault;
    while (i < draft->count && (draft->items[i].kind != ITEM_CLEAR ||
                                strcmp(draft->items[i].fault, draft->items[fault].fault) != 0)) {
        i++;
    }
    return i;
}

struct draft cut_after(struct cutting *cutting, const struct draft *draft, size_t stop)
{
    size_t judge = 0;
    for (size_t i = 0; i < draft->count && (judge < stop || !draft->items[judge].judges); i++) {
        judge = draft->items[i].judges ? i : judge;
    }
    cutting->judge = draft->items[judge].id;
    struct draft cut = draft_copy(cutting->arena, draft, 0);
    const size_t end = judge >= stop ? judge + 1 : stop < draft->count ? stop + 1 : draft->count;
    cut.count = end;
    /* These say whether a pass of the judge was earned. */
    for (size_t i = end; i < draft->count && !item_acts(&draft->items[i]) && !draft->items[i].opens_window;
         i++) {
        if (draft->items[i].kind == ITEM_CONFIRM) {
            cut.items[cut.count++] = draft->items[i];
        }
    }
    for (size_t i = 0; i < end; i++) {
        const size_t clear = draft->items[i].kind == ITEM_FAULT ? find_clear(draft, i) : 0;
        if (clear >= end && clear < draft->count && draft_find(&cut, draft->items[clear].id) == cut.count) {
            cut.items[cut.count++] = draft->items[clear];
        }
    }
    return cut;
}

size_t cut_window_opener(const struct cutting *cutting, const struct draft *draft)
{
    for (size_t i = draft_find(draft, cutting->judge); i-- > 0;) {
        if (draft->items[i].opens_window) {
            return i;
        }
    }
    return draft->count;
}

/* Whether it is the judge, or comes before it with nothing in between that acts. */
static bool leads_to_judge(const struct cutting *cutting, const struct draft *draft, size_t index)
{
    const size_t judge = draft_find(draft, cutting->judge);
    bool leads = index <= judge;
    for (size_t i = index + 1; leads && i < judge; i++) {
        leads = !item_acts(&draft->items[i]);
    }
    return leads;
}

static bool is_in_window(const struct cutting *cutting, const struct draft *draft, size_t index)
{
    const size_t opener = cut_window_opener(cutting, draft);
    return opener == draft->count || index >= opener;
}

static bool is_under_fault(const struct draft *draft, size_t index)
{
    for (size_t i = 0; i < index; i++) {
        if (draft->items[i].kind == ITEM_FAULT && find_clear(draft, i) > index) {
            return true;
        }
    }
    return false;
}

/* The item whose group this one joins: a clear's is its fault, and a reset's the fault that it makes good. */
static size_t leader_of(const struct draft *draft, size_t index)
{
    const struct item *item = &draft->items[index];
    for (size_t i = index; i-- > 0;) {
        const struct item *earlier = &draft->items[i];
        if (!item_acts(item)
                ? item_acts(earlier)
                : earlier->kind == ITEM_FAULT &&
                      (item->kind == ITEM_RESET || (item->fault != NULL && find_clear(draft, i) >= index &&
                                                    strcmp(item->fault, earlier->fault) == 0))) {
            return i;
        }
    }
    return index;
}

static bool must_act(const struct cutting *cutting, const struct draft *draft, size_t index)
{
    const struct item *item = &draft->items[index];
    const size_t judge = draft_find(draft, cutting->judge);
    const struct node *limits = draft->items[judge].value;
    /* These two count from the last clear or reset. */
    bool starts_clock =
        (item->kind == ITEM_CLEAR || item->kind == ITEM_RESET) && index < judge &&
        (node_get(limits, "recovery_time") != NULL || node_get(limits, "first_frame") != NULL);
    for (size_t i = index + 1; starts_clock && i < judge; i++) {
        starts_clock = draft->items[i].kind != ITEM_CLEAR && draft->items[i].kind != ITEM_RESET;
    }
    size_t faults = 0;
    for (size_t i = index; item->kind == ITEM_RESET && i-- > 0 && draft->items[i].kind != ITEM_RESET;) {
        faults += draft->items[i].kind == ITEM_FAULT;
    }
    return starts_clock || faults > 1 || index == judge || index == cut_window_opener(cutting, draft) ||
           item->kind == ITEM_SETUP || (item->kind == ITEM_LOOP && is_under_fault(draft, index));
}

static bool must_watch(const struct cutting *cutting, const struct draft *draft, size_t index)
{
    const struct item *item = &draft->items[index];
    return item->kind == ITEM_NEEDS || index == cut_window_opener(cutting, draft) ||
           leads_to_judge(cutting, draft, index) ||
           (item->kind == ITEM_CONFIRM && is_in_window(cutting, draft, index));
}

size_t cut_groups(const struct cutting *cutting, const struct draft *draft, size_t *groups)
{
    size_t *leaders = arena_array(cutting->arena, draft->count, sizeof *leaders);
    bool *stays = arena_array(cutting->arena, draft->count, sizeof *stays);
    for (size_t i = 0; i < draft->count; i++) {
        const size_t leader = leader_of(draft, i);
        leaders[i] = leader == i ? i : leaders[leader];
        stays[leaders[i]] |= item_acts(&draft->items[i]) && must_act(cutting, draft, i);
    }
    size_t count = 0;
    for (size_t i = 0; i < draft->count; i++) {
        const bool is_kept =
            stays[leaders[i]] || (!item_acts(&draft->items[i]) && must_watch(cutting, draft, i));
        groups[i] = is_kept ? 0 : leaders[i] == i ? ++count : groups[leaders[i]];
    }
    return count;
}

/* How long the board may be busy with what this item did. */
static int64_t aftermath_ns(const struct cutting *cutting, const struct item *item)
{
    if (item->kind == ITEM_TRAFFIC || item->kind == ITEM_REPLAY) {
        return cutting->answer_ns - item->tail_ns;
    }
    return item->kind == ITEM_RESET ? cutting->boot_ns : cutting->recovery_ns;
}

struct draft cut_out_groups(const struct cutting *cutting, const struct draft *draft, size_t first,
                            size_t end)
{
    size_t *groups = arena_array(cutting->arena, draft->count, sizeof *groups);
    (void)cut_groups(cutting, draft, groups);
    struct draft cut = draft_copy(cutting->arena, draft, 0);
    int64_t owed_ns = 0; /* to the steps that stay; a wait after one that goes may have served them too */
    bool holds_fault = false;
    cut.count = 0;
    for (size_t i = 0; i < draft->count; i++) {
        const struct item *item = &draft->items[i];
        holds_fault = item_acts(item) ? item->kind == ITEM_FAULT : holds_fault;
        const bool is_owed = !item_acts(item) && item->time_ns > 0 && owed_ns > 0 && !holds_fault;
        if (groups[i] > first && groups[i] <= end && !is_owed) {
            continue;
        }
        cut.items[cut.count++] = *item;
        owed_ns -= item->time_ns;
        owed_ns = item_acts(item) ? later_of(owed_ns, aftermath_ns(cutting, item)) : owed_ns;
    }
    return cut;
}

bool cut_is_spare(const struct cutting *cutting, const struct draft *draft, size_t index)
{
    const struct item *item = &draft->items[index];
    const size_t judge = draft_find(draft, cutting->judge);
    if (item->kind == ITEM_MARK) {
        return index != cut_window_opener(cutting, draft);
    }
    const bool is_covered =
        leads_to_judge(cutting, draft, index) && draft->items[judge].time_ns >= item->time_ns;
    return item->kind == ITEM_MEASURE || (item->kind == ITEM_EXPECT && index != judge &&
                                          (item->time_ns == 0 || is_covered || index > judge));
}

struct draft cut_out_step(const struct cutting *cutting, const struct draft *draft, size_t index)
{
    struct draft cut = draft_copy(cutting->arena, draft, 0);
    memmove(&cut.items[index], &cut.items[index + 1], (--cut.count - index) * sizeof *cut.items);
    return cut;
}

static struct draft with_frames(const struct cutting *cutting, const struct draft *draft, size_t index)
{
    struct draft cut = draft_copy(cutting->arena, draft, 0);
    const struct recording *from = &draft->items[index].recording;
    struct recording to = {arena_array(cutting->arena, from->count, sizeof *to.frames), from->count};
    for (size_t i = 0; i < from->count; i++) {
        to.frames[i] = from->frames[i];
    }
    item_set_frames(cutting->arena, &cut.items[index], to);
    item_set_time(cutting->arena, &cut.items[index], draft->items[index].time_ns);
    return cut;
}

struct draft cut_out_frames(const struct cutting *cutting, const struct draft *draft, size_t index,
                            size_t first, size_t end)
{
    const struct draft cut = with_frames(cutting, draft, index);
    struct recording *kept = &cut.items[index].recording;
    memmove(&kept->frames[first], &kept->frames[end], (kept->count - end) * sizeof *kept->frames);
    kept->count -= end - first;
    return cut;
}

static int64_t grace_ns(const struct cutting *cutting)
{
    return later_of(cutting->answer_ns, MEASURABLE_PERIODS * cutting->period_ns);
}

int64_t cut_shortest_ns(const struct cutting *cutting, const struct draft *draft, size_t index)
{
    const struct item *item = &draft->items[index];
    const struct item *judge = &draft->items[draft_find(draft, cutting->judge)];
    /* A judge without a time of its own has only what came before it. */
    const bool gives_time = judge->time_ns == 0 && is_in_window(cutting, draft, index);
    int64_t shortest_ns = item->time_ns;
    if (item->kind == ITEM_REPLAY && item->recording.count > 0) {
        shortest_ns = item->recording.frames[item->recording.count - 1].time_ns +
                      later_of(item->tail_ns, gives_time ? grace_ns(cutting) : cutting->answer_ns);
    } else if (item->kind == ITEM_TRAFFIC) {
        shortest_ns = gives_time ? grace_ns(cutting) : cutting->answer_ns;
    } else if (item->kind == ITEM_PAUSE && draft->items[leader_of(draft, index)].kind == ITEM_FAULT &&
               !gives_time && !leads_to_judge(cutting, draft, index) &&
               node_get(item->value, "until") == NULL && node_get(item->value, "within") == NULL) {
        shortest_ns = later_of(SHORTEST_FAULT_PERIODS * cutting->period_ns, 10 * MILLISECOND_NS);
    }
    return earlier_of(shortest_ns, item->time_ns);
}

struct draft cut_idle_time(const struct cutting *cutting, const struct draft *draft, size_t index)
{
    const struct draft cut = with_frames(cutting, draft, index);
    struct item *item = &cut.items[index];
    const int64_t unit_ns = later_of(cutting->period_ns, MILLISECOND_NS);
    int64_t needed_ns = MILLISECOND_NS;
    for (size_t i = 0; i < index; i++) {
        needed_ns = item_acts(&cut.items[i]) ? later_of(needed_ns, aftermath_ns(cutting, &cut.items[i]))
                                             : later_of(needed_ns - cut.items[i].time_ns, MILLISECOND_NS);
    }
    int64_t saved_ns = 0;
    int64_t previous_ns = 0;
    for (size_t i = 0; i < item->recording.count; i++) {
        int64_t *time_ns = &item->recording.frames[i].time_ns;
        saved_ns += later_of(0, *time_ns - previous_ns - needed_ns) / unit_ns * unit_ns;
        previous_ns = *time_ns;
        *time_ns -= saved_ns;
        needed_ns = 2 * cutting->answer_ns;
    }
    item->time_ns -= saved_ns;
    item_set_time(cutting->arena, item, cut_shortest_ns(cutting, &cut, index));
    return cut;
}
