/* From a test as it was written to a draft. */
#include <math.h>
#include <string.h>

#include "base/text.h"
#include "config/nodes.h"
#include "engine/plan/condition.h"
#include "field/shrink/draft.h"

enum {
    MOST_UNROLLED = 200,
    DEEPEST = 64
};

struct flattener {
    struct planner planner;
    struct draft draft;
};

static const struct {
    const char *name;
    enum item_kind kind;
    bool opens_window;
} kinds[] = {
    {"send", ITEM_TRAFFIC, false},    {"flood", ITEM_TRAFFIC, true},    {"load", ITEM_TRAFFIC, true},
    {"replay", ITEM_REPLAY, true},    {"fault", ITEM_FAULT, false},     {"clear", ITEM_CLEAR, false},
    {"reset", ITEM_RESET, false},     {"repeat", ITEM_LOOP, false},     {"mark", ITEM_MARK, true},
    {"wait", ITEM_PAUSE, false},      {"watch", ITEM_PAUSE, true},      {"expect", ITEM_EXPECT, false},
    {"confirm", ITEM_CONFIRM, false}, {"measure", ITEM_MEASURE, false}, {"needs", ITEM_NEEDS, false},
};

/* References to the target stay, so that the result follows its promises. So do those to inner tables. */
static const struct node *fill_in_cases(struct reader *reader, const struct node *node, uint32_t depth)
{
    if (scope_is_reference(node) && strncmp(node->text, "$case.", strlen("$case.")) == 0) {
        const struct node *value = depth < DEEPEST ? scope_resolve(reader, node) : NULL;
        return value != NULL ? fill_in_cases(reader, value, depth + 1) : node;
    }
    struct node *copy = arena_array(reader->arena, 1, sizeof *copy);
    *copy = *node;
    copy->entries = arena_array(reader->arena, node->count, sizeof *copy->entries);
    for (size_t i = 0; i < node->count; i++) {
        copy->entries[i] =
            (struct entry){node->entries[i].key, fill_in_cases(reader, node->entries[i].value, depth + 1)};
    }
    return copy;
}

static bool asks_for_no_effect(const struct condition *condition, const struct target *target,
                               int64_t within_ns)
{
    const struct limit *limit = &condition->limit;
    const char *name = condition->quantity->name;
    if (strcmp(name, "state") == 0) {
        return (limit->allowed_states >> STATE_ACTIVE & 1U) != 0;
    }
    if (strcmp(name, "frames") == 0) {
        return target->send_count > 0 && isinf(limit->max) &&
               (!condition->has_id || condition->id == target->sends[0].id) &&
               (limit->min + 1) * (double)target->sends[0].every_ns <= (double)within_ns;
    }
    return limit->min <= 0 &&
           text_find(name, WORDS("unanswered", "damaged", "repeated", "reordered", "counter_repeats",
                                 "counter_setbacks", "unreceived", "lost", "resets", "alive_gap", "lateness",
                                 "response_time", "recovery_time", "first_frame", "spacing_error")) >= 0;
}

static void read_expectation(struct planner planner, struct item *item)
{
    const struct conditions conditions =
        conditions_read(&planner, item->value, WORDS("within", "every", "means"));
    item->judges = item->asks_for_no_effect = true;
    for (size_t i = 0; i < conditions.count; i++) {
        item->asks_for_no_effect &=
            asks_for_no_effect(&conditions.items[i], planner.reader->scope->target, item->time_ns);
    }
}

static bool mentions(const struct node *node, const char *key)
{
    bool found = node_get(node, key) != NULL;
    for (size_t i = 0; !found && i < node->count; i++) {
        found = mentions(node->entries[i].value, key);
    }
    return found;
}

static void read_details(struct flattener *flattener, struct item *item)
{
    struct reader *reader = flattener->planner.reader;
    const struct node *value = read_optional(reader, node_pair(reader->arena, "value", item->value), "value");
    const struct node *map = value != NULL && value->kind == NODE_MAP ? value : NULL;
    const struct node *time = read_optional(reader, map, node_get(map, "for") != NULL ? "for" : "within");
    item->time_ns = read_duration(reader, item->kind == ITEM_PAUSE && map == NULL ? value : time, 0);
    item->opens_window &= !read_flag(reader, read_optional(reader, map, "continue"), false);
    if (item->kind == ITEM_TRAFFIC) {
        item->count = read_integer(reader, read_optional(reader, map, "count"), 0, UINT32_MAX, 0);
    } else if (item->kind == ITEM_LOOP) {
        item->count = read_integer(reader, read_optional(reader, map, "times"), 0, UINT32_MAX, 0);
        item->judges = map != NULL && mentions(map, "expect");
    } else if ((item->kind == ITEM_FAULT || item->kind == ITEM_CLEAR) && value != NULL) {
        item->fault = map != NULL ? map->entries[0].key->text : value->text;
    } else if (item->kind == ITEM_EXPECT) {
        read_expectation(flattener->planner, item);
    } else if (item->kind == ITEM_REPLAY) {
        item->recording = recording_read(reader, map, value);
        item->is_from_log = node_get(map, "log") != NULL;
        const size_t count = item->recording.count;
        const int64_t last_ns = count > 0 ? item->recording.frames[count - 1].time_ns : 0;
        item->time_ns = later_of(item->time_ns, last_ns);
        item->tail_ns = item->time_ns - last_ns;
    }
}

static void add_item(struct flattener *flattener, const char *name, const struct node *value)
{
    struct reader *reader = flattener->planner.reader;
    struct draft *draft = &flattener->draft;
    struct item item = {.id = (uint32_t)draft->count + 1, .kind = ITEM_SETUP, .name = name};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (strcmp(name, kinds[i].name) == 0) {
            item.kind = kinds[i].kind;
            item.opens_window = kinds[i].opens_window;
        }
    }
    if (item.kind != ITEM_MARK && item.kind != ITEM_RESET && value != NULL) {
        item.value = fill_in_cases(reader, value, 0);
    }
    read_details(flattener, &item);
    draft->items = arena_grow(reader->arena, draft->items, draft->count, sizeof item);
    draft->items[draft->count++] = item;
}

static void flatten(struct flattener *flattener, const struct node *steps);

static bool is_possible(const struct flattener *flattener, const struct node *steps)
{
    struct planner planner = flattener->planner;
    planner.reader->missing = NULL;
    (void)steps_read(&planner, steps);
    return demands_are_met(&planner.demands, planner.abilities);
}

/* A loop that ends by a condition, or is long, stays one step with the cases of each round written out. */
static void flatten_loop(struct flattener *flattener, const struct node *value)
{
    struct reader *reader = flattener->planner.reader;
    const struct node *map = read_map(reader, value, NULL);
    const struct node *rows = cases_read(reader, read_optional(reader, map, "cases"));
    const uint32_t times = read_integer(reader, read_optional(reader, map, "times"), 1, UINT32_MAX, 1);
    const struct scope *outer = reader->scope;
    struct draft *draft = &flattener->draft;
    const size_t first = draft->count;
    for (size_t i = 0; i == 0 || i < rows->count; i++) {
        const struct scope inner = rows->count > 0 ? scope_with_row(outer, rows->entries[i].value) : *outer;
        reader->scope = &inner;
        flatten(flattener, read_required(reader, map, "steps"));
        reader->scope = outer;
    }
    const struct draft body = {draft->test, draft->items + first, draft->count - first, 1, draft->target};
    if (node_get(map, "until") == NULL && node_get(map, "until_decided") == NULL &&
        (times == 1 || times * body.count <= MOST_UNROLLED)) {
        for (size_t i = 0; i < (times - 1) * body.count; i++) {
            draft->items = arena_grow(reader->arena, draft->items, draft->count, sizeof *draft->items);
            draft->items[draft->count] = draft->items[first + i];
            draft->items[draft->count].id = (uint32_t)draft->count + 1;
            draft->count++;
        }
        return;
    }
    bool asks_for_none = true;
    for (size_t i = 0; i < body.count; i++) {
        asks_for_none &= !body.items[i].judges || body.items[i].asks_for_no_effect;
    }
    const struct node *steps = node_get(draft_test(reader->arena, &body).node, "steps");
    map = node_with(reader->arena, node_with(reader->arena, map, "cases", NULL), "steps", steps);
    draft->count = first;
    add_item(flattener, "repeat",
             node_with(reader->arena, map, "times",
                       node_word(reader->arena, arena_format(reader->arena, "%u", times))));
    draft->items[first].asks_for_no_effect = asks_for_none;
}

static void flatten(struct flattener *flattener, const struct node *steps)
{
    struct reader *reader = flattener->planner.reader;
    const struct node *list = read_list(reader, steps);
    for (size_t i = 0; i < list->count && !reader->failed; i++) {
        const struct node *step = list->entries[i].value;
        step = scope_is_reference(step) ? fill_in_cases(reader, step, 0) : step;
        const char *name = step->kind == NODE_MAP ? step->entries[0].key->text : step->text;
        const struct node *value = node_get(step, name);
        if (strcmp(name, "repeat") == 0) {
            flatten_loop(flattener, value);
        } else if (strcmp(name, "optional") == 0) {
            flatten(flattener, is_possible(flattener, value) ? value : NULL);
        } else if (strcmp(name, "either") == 0) {
            const struct node *branches = read_list(reader, value);
            size_t taken = 0;
            while (taken < branches->count && !is_possible(flattener, branches->entries[taken].value)) {
                taken++;
            }
            flatten(flattener, branches->entries[taken < branches->count ? taken : 0].value);
        } else {
            add_item(flattener, name, value);
        }
    }
}

struct draft draft_from(struct reader *reader, const struct test *test, const struct target *target,
                        uint64_t abilities)
{
    const struct scope outer = scope_create(reader->arena, target, rig_can_prompt(abilities));
    const struct scope scope = test->row != NULL ? scope_with_row(&outer, test->row) : outer;
    struct test *plain = arena_array(reader->arena, 1, sizeof *plain);
    /* The test has been checked whole, so each step may take any "fault" and "read" before it for granted. */
    struct flattener flattener = {.planner = {.reader = reader,
                                              .abilities = abilities,
                                              .demands = {.faults = UINT32_MAX, .sources = SOURCE_MEMORY},
                                              .pings = mentions(test->node, "ping")},
                                  .draft = {.test = plain, .rounds = 1, .target = target}};
    reader->scope = &scope;
    const struct node *needs = node_get(test->node, "needs");
    *plain = (struct test){
        .suite = test->suite,
        .name = test->name,
        .node = node_pair(reader->arena, "needs", needs != NULL ? fill_in_cases(reader, needs, 0) : NULL)};
    flatten(&flattener, read_required(reader, test->node, "steps"));
    reader->scope = NULL;
    return flattener.draft;
}
