/* The step that runs others once for each entry of one of the target's lists. */
#include "engine/plan/planner.h"

enum {
    MOST_ENTRIES = 1024,
    /* A long list is no fault of the suite's, so further entries count little against its limit of steps. */
    FURTHER_ENTRY_SHARE = 64,
    KIND_COUNT = 16
};

struct selection {
    enum message_list list;
    const struct node *where, *steps;
    size_t most;
    int64_t shortest_period_ns, longest_period_ns;
};

/* Entries that the test leaves out, and the first of them. */
struct left_out {
    size_t count;
    const char *name;
    struct demands unmet;
};

/* Entries of one kind are likely to take one way through the firmware. */
static uint32_t kind_of(const struct target *target, enum message_list list, size_t index)
{
    uint32_t kind = (target_entry_id(target, list, index) & FRAME_EXTENDED) != 0;
    if (list == LIST_ANSWERS) {
        const struct answer_rule *rule = &target->answers[index];
        kind |= (rule->request.id & FRAME_REMOTE ? 2U : 0U) | (rule->echo ? 4U : 0U) |
                (rule->extra_frames > 0 ? 8U : 0U);
    }
    return kind;
}

/* The first of each kind, and then the rest. */
static const size_t *order_entries(struct arena *arena, const struct target *target, enum message_list list)
{
    const size_t count = target_entry_count(target, list);
    size_t *order = arena_array(arena, count, sizeof *order);
    size_t placed = 0;
    for (uint32_t pass = 0; pass < 2; pass++) {
        bool was_seen[KIND_COUNT] = {false};
        for (size_t i = 0; i < count; i++) {
            bool *seen = &was_seen[kind_of(target, list, i)];
            if (*seen == (pass == 1)) {
                order[placed++] = i;
            }
            *seen = true;
        }
    }
    return order;
}

/* For planner_try. */
static void read_where(struct planner *planner, const struct node *node, void *unused)
{
    (void)unused;
    if (node != NULL) {
        (void)read_needs(planner, node, node);
    }
}

static bool is_too_frequent(const struct target *target, const struct selection *selection, size_t index)
{
    return selection->list == LIST_SENDS && target->sends[index].every_ns < selection->shortest_period_ns;
}

static void leave_out(struct left_out *left_out, const char *name, const struct demands *unmet)
{
    if (left_out->count++ == 0) {
        left_out->name = name;
        left_out->unmet = unmet != NULL ? *unmet : left_out->unmet;
    }
}

static void omit(struct planner *planner, const struct left_out *left_out, bool has_lack)
{
    struct arena *arena = planner->reader->arena;
    if (left_out->count > 0) {
        const char *what = left_out->count == 1 ? left_out->name
                                                : arena_format(arena, "%s, and %zu more there",
                                                               left_out->name, left_out->count - 1);
        planner_omit(planner, has_lack ? what : arena_format(arena, "%s (to keep the test short)", what),
                     has_lack ? &left_out->unmet : NULL);
    }
}

static struct steps read_entries(struct planner *planner, const struct selection *selection)
{
    struct reader *reader = planner->reader;
    const struct scope *outer = reader->scope;
    const size_t count = target_entry_count(outer->target, selection->list);
    const size_t *order = order_entries(reader->arena, outer->target, selection->list);
    struct step *items = arena_array(reader->arena, count, sizeof *items);
    struct steps chosen = {items, 0};
    struct left_out unpromised = {0};
    struct left_out impossible = {0};
    struct left_out spared = {0};
    for (size_t i = 0; i < count && !reader->failed; i++) {
        const struct scope inner = scope_with_entry(reader->arena, outer, selection->list, order[i]);
        const uint32_t step_count = planner->step_count;
        struct steps *steps = NEW_ARGUMENTS(planner, struct steps);
        struct demands tried;
        reader->scope = &inner;
        if (!planner_try(planner, read_where, selection->where, NULL, &tried)) {
            leave_out(&unpromised, inner.entry_name, &tried);
        } else if (is_too_frequent(outer->target, selection, order[i])) {
            tried = planner->demands;
            tried.missing_key =
                arena_format(reader->arena, "target.sends.%zu.every: %s or more", order[i],
                             unit_format((double)selection->shortest_period_ns, UNIT_TIME).text);
            leave_out(&impossible, inner.entry_name, &tried);
        } else if (chosen.count == selection->most ||
                   (selection->list == LIST_SENDS &&
                    outer->target->sends[order[i]].every_ns > selection->longest_period_ns)) {
            leave_out(&spared, inner.entry_name, NULL);
        } else if (planner_try(planner, steps_read_part, selection->steps, steps, &tried)) {
            planner->demands = tried;
            items[chosen.count++] = (struct step){steps_run, steps};
        } else {
            leave_out(&impossible, inner.entry_name, &tried);
        }
        reader->scope = outer;
        if (i > 0) {
            planner->step_count = step_count + (planner->step_count - step_count) / FURTHER_ENTRY_SHARE;
        }
    }
    if (chosen.count > 0) {
        omit(planner, &impossible, true);
        omit(planner, &spared, false);
    } else if (impossible.count > 0) {
        planner->demands = impossible.unmet;
    } else {
        (void)steps_read(planner, selection->steps); /* which checks them, and tells what they would judge */
        planner->demands.missing_key =
            spared.count > 0 ? arena_format(reader->arena, "target.sends.0.every: %s or less",
                                            unit_format((double)selection->longest_period_ns, UNIT_TIME).text)
                             : unpromised.unmet.missing_key;
        planner->demands.abilities |= unpromised.unmet.abilities;
    }
    return chosen;
}

struct step read_each(struct planner *planner, const struct node *value, const struct node *at)
{
    (void)at;
    struct reader *reader = planner->reader;
    const struct node *map =
        read_map(reader, value, WORDS("of", "where", "most", "down_to", "up_to", "steps"));
    const int32_t list = read_choice(reader, read_required(reader, map, "of"), "list", message_list_names);
    const struct node *up_to = read_optional(reader, map, "up_to");
    const struct node *down_to = read_optional(reader, map, "down_to");
    if ((up_to != NULL || down_to != NULL) && list != LIST_SENDS) {
        reader_fail(reader, up_to != NULL ? up_to : down_to,
                    "only the entries of \"sends\" have a period; remove this");
    }
    struct selection selection = {.list = list >= 0 ? (enum message_list)list : LIST_SENDS,
                                  .where = node_get(map, "where")};
    selection.steps = read_required(reader, map, "steps");
    selection.most = read_integer(reader, read_optional(reader, map, "most"), 1, MOST_ENTRIES, MOST_ENTRIES);
    selection.shortest_period_ns = read_duration(reader, down_to, 0);
    selection.longest_period_ns = up_to != NULL ? read_duration(reader, up_to, 0) : INT64_MAX;

    struct steps *steps = NEW_ARGUMENTS(planner, struct steps);
    const struct target *target = reader->scope->target;
    if (target != NULL && target_entry_count(target, selection.list) > 0) {
        *steps = read_entries(planner, &selection);
    } else {
        scope_require(reader, arena_format(reader->arena, "target.%s.0", message_list_names[selection.list]));
        read_where(planner, selection.where, NULL);
        *steps = steps_read(planner, selection.steps);
    }
    return (struct step){steps_run, steps};
}
