#include "engine/plan/suite.h"

#include <fnmatch.h>
#include <string.h>

#include "base/text.h"

enum {
    MOST_TESTS = 10000,
    MOST_STEPS_IN_ALL = 200000
};

struct plan test_plan(struct reader *reader, const struct test *test, const struct target *target,
                      uint64_t abilities)
{
    const struct scope outer = scope_create(reader->arena, target, rig_can_prompt(abilities));
    const struct scope scope = test->row != NULL ? scope_with_row(&outer, test->row) : outer;
    struct planner planner = {.reader = reader, .abilities = abilities};
    /* A classic adapter would destroy the frames of an FD node, whatever the test looks at. */
    planner.demands.abilities = target != NULL && target_is_fd(target) ? ABLE(FD) : 0;
    reader->scope = &scope;
    reader->missing = NULL;
    const struct node *needs = node_get(test->node, "needs");
    if (needs != NULL) {
        (void)read_needs(&planner, needs, needs);
    }
    const struct node *premises = read_list(reader, read_optional(reader, test->node, "rests_on"));
    for (size_t i = 0; i < premises->count; i++) {
        planner.demands.rests_on = remark_add(reader->arena, planner.demands.rests_on,
                                              cause_name_read(reader, premises->entries[i].value), NULL);
    }
    planner.demands.may_stay_off =
        read_flag(reader, read_optional(reader, test->node, "may_stay_off"), false);
    planner.demands.may_restart = read_flag(reader, read_optional(reader, test->node, "may_restart"), false);
    struct plan plan = {.steps = steps_read(&planner, read_required(reader, test->node, "steps"))};
    reader->scope = NULL;
    if (!planner.has_expectation) {
        reader_fail(reader, test->node,
                    "this test expects nothing, so it would pass on no evidence; add an \"expect\" step");
    }
    const bool lost_its_point = !planner.demands.judges && planner.left_out.judges;
    plan.demands = lost_its_point ? planner.left_out : planner.demands;
    plan.step_count = planner.step_count;
    return plan;
}

static const char *read_name(struct reader *reader, const struct node *node)
{
    char *name = arena_text(reader->arena, read_text(reader, node, "unnamed"));
    if (name[0] == '\0') {
        reader_fail(reader, node, "the name is empty; write one");
    }
    text_make_printable(name);
    return name;
}

static void add_test(struct reader *reader, struct test test, const struct target *target,
                     struct tests *tests)
{
    test.names = tests->count > 0 ? tests->items[0].names : text_index_create(reader->arena);
    const size_t first = text_index_add(test.names, test.suite, test.name, tests->count);
    if (first < tests->count) {
        const struct node *other = tests->items[first].node;
        reader_fail(reader, test.row != NULL ? test.row : test.node,
                    "suite \"%s\" already has a test \"%s\", at %s:%u; rename one", test.suite, test.name,
                    other->file, other->line);
    }
    if (tests->count == MOST_TESTS) {
        reader_fail(reader, test.node, "this makes over %d tests; split the run", MOST_TESTS);
    }
    /* The plan is only a check: it is made again once the rig is known. */
    struct arena scratch = {NULL};
    struct reader checker = {.arena = &scratch, .error = reader->error, .failed = reader->failed};
    tests->step_count += test_plan(&checker, &test, target, ALL_ABILITIES).step_count;
    if (tests->step_count > MOST_STEPS_IN_ALL) {
        reader_fail(&checker, test.node, "this makes over %d steps once cases are expanded; split the run",
                    MOST_STEPS_IN_ALL);
    }
    arena_release(&scratch);
    reader->failed = checker.failed;
    tests->items = arena_grow(reader->arena, tests->items, tests->count, sizeof test);
    tests->items[tests->count++] = test;
}

static const struct advice *read_advice(struct reader *reader, const struct node *node)
{
    const struct node *map = read_map(reader, node, NULL);
    const size_t count = map != NULL ? map->count : 0;
    struct advice *advice = arena_array(reader->arena, count + 1, sizeof *advice);
    for (size_t i = 0; i < count; i++) {
        advice[i].cause = cause_name_read(reader, map->entries[i].key);
        advice[i].sentence = read_text(reader, map->entries[i].value, "");
        if (advice[i].sentence[0] == '\0') {
            reader_fail(reader, map->entries[i].value, "this is empty; say what to look for in the firmware");
        }
    }
    return advice;
}

void suite_read(struct reader *reader, const struct node *root, const struct target *target,
                struct tests *tests)
{
    root = read_root(reader, root, WORDS("format", "suite", "look_for", "tests"));
    const struct advice *advice = read_advice(reader, read_optional(reader, root, "look_for"));
    const char *suite = read_name(reader, read_required(reader, root, "suite"));
    const struct node *given = read_required(reader, root, "tests");
    const struct node *list = read_list(reader, given);
    if (given != NULL && list->count == 0) {
        reader_fail(reader, given, "the suite has no tests; add one");
    }
    for (size_t i = 0; i < list->count && !reader->failed; i++) {
        const struct node *node =
            read_map(reader, list->entries[i].value,
                     WORDS("name", "needs", "rests_on", "may_stay_off", "may_restart", "cases", "steps"));
        const char *name = read_name(reader, read_required(reader, node, "name"));
        const struct node *rows = cases_read(reader, read_optional(reader, node, "cases"));
        if (rows->count == 0 && !reader->failed) {
            add_test(reader, (struct test){.suite = suite, .name = name, .node = node, .advice = advice},
                     target, tests);
        }
        for (size_t row = 0; row < rows->count && !reader->failed; row++) {
            const struct node *label = node_get(rows->entries[row].value, "name");
            const char *full = label != NULL
                                   ? arena_format(reader->arena, "%s [%s]", name, read_name(reader, label))
                                   : arena_format(reader->arena, "%s [%zu]", name, row + 1);
            add_test(reader,
                     (struct test){.suite = suite,
                                   .name = full,
                                   .node = node,
                                   .row = rows->entries[row].value,
                                   .advice = advice},
                     target, tests);
        }
    }
}

bool test_matches(const struct test *test, const char *pattern)
{
    struct arena scratch = {NULL};
    const char *const forms[] = {test->suite, test->name,
                                 arena_format(&scratch, "%s/%s", test->suite, test->name),
                                 arena_format(&scratch, "%s / %s", test->suite, test->name)};
    bool matches = false;
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        /* A case's name holds brackets, which a pattern would read as a set. */
        matches = matches || strcmp(pattern, forms[i]) == 0 || fnmatch(pattern, forms[i], 0) == 0;
    }
    arena_release(&scratch);
    return matches;
}
