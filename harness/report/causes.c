#include "report/causes.h"

#include <string.h>

#include "base/text_index.h"
#include "report/diagnosis.h"
#include "report/json_text.h"
#include "report/reason.h"

struct group {
    enum verdict verdict;
    const char *cause;
    size_t lead; /* the test whose words stand for it */
    json_t *tests, *not_judged;
};

struct grouping {
    const struct run_result *run;
    struct arena arena;
    struct diagnosis *diagnoses;
    struct group *groups;
    size_t count;
    const char *first_crash;                     /* the detail of the first that was traced, or NULL */
    struct text_index *hangs;                    /* tests, by the function that they were stuck in */
    struct text_index *by_origin[VERDICT_COUNT]; /* groups, by cause and detail */
    struct text_index *by_member;                /* groups, by "suite / name" */
    struct text_index *by_failure;               /* groups of failures, by cause */
};

static bool is_same(const char *a, const char *b)
{
    return a == NULL || b == NULL ? a == b : strcmp(a, b) == 0;
}

static size_t member_at(const struct group *group, size_t place)
{
    return (size_t)json_integer_value(json_array_get(group->tests, place));
}

/* A test that was about this very defect says it best, and one with the registers says more. */
static uint32_t eloquence(const struct diagnosis *diagnosis)
{
    return (diagnosis->explained_by == NULL ? 2U : 0U) + (diagnosis->controller != NULL ? 1U : 0U);
}

/* Whether a hang or the watchdog that ends it is seen depends only on how long a test goes on. */
static const char *name_to_group_by(const struct grouping *grouping, const struct diagnosis *diagnosis)
{
    const bool is_hang = diagnosis->stuck_in != NULL &&
                         is_same(diagnosis->cause, cause_traits[CAUSE_WATCHDOG_RESET].name) &&
                         text_index_find(grouping->hangs, diagnosis->stuck_in, NULL) != NOWHERE;
    return is_hang ? cause_traits[CAUSE_HANG].name : diagnosis->cause;
}

/* A crash that could not be traced, as when a reset came in between, is not shown to be another one. */
static const char *detail_to_group_by(struct grouping *grouping, size_t index)
{
    const struct diagnosis *diagnosis = &grouping->diagnoses[index];
    /* The first release stored no cause, so only the same reason shows the same origin. */
    if (diagnosis->cause == NULL) {
        return arena_text(&grouping->arena, reason_of(grouping->run->tests[index].finding).text);
    }
    const bool is_untraced =
        diagnosis->detail == NULL && is_same(diagnosis->cause, cause_traits[CAUSE_CRASH].name);
    return is_untraced ? grouping->first_crash : diagnosis->detail;
}

static void join_group(struct grouping *grouping, size_t index)
{
    const struct test_result *test = &grouping->run->tests[index];
    const struct diagnosis *diagnosis = &grouping->diagnoses[index];
    const char *detail = detail_to_group_by(grouping, index);
    const char *cause = name_to_group_by(grouping, diagnosis);
    const size_t at = text_index_add(grouping->by_origin[test->verdict], cause, detail, grouping->count);
    (void)text_index_add(grouping->by_member,
                         arena_format(&grouping->arena, "%s / %s", test->suite, test->name), NULL, at);
    if (test->verdict == VERDICT_FAIL && cause != NULL) {
        (void)text_index_add(grouping->by_failure, cause, NULL, at);
    }
    if (at == grouping->count) {
        grouping->groups =
            arena_grow(&grouping->arena, grouping->groups, grouping->count++, sizeof *grouping->groups);
        grouping->groups[at] = (struct group){test->verdict, cause, index, json_array(), json_array()};
    }
    struct group *group = &grouping->groups[at];
    json_array_append_new(group->tests, json_integer((json_int_t)index));
    if (eloquence(diagnosis) > eloquence(&grouping->diagnoses[group->lead])) {
        group->lead = index;
    }
}

/* The test that it rests on may have been traced to another cause than the one that it broke. */
static struct group *group_rested_on(const struct grouping *grouping, const struct diagnosis *diagnosis)
{
    size_t at = text_index_find(grouping->by_member, diagnosis->rests_on_test, NULL);
    if (at == NOWHERE) {
        at = text_index_find(grouping->by_failure, diagnosis->rests_on_cause, NULL);
    }
    return at < grouping->count ? &grouping->groups[at] : NULL;
}

static json_t *group_to_json(const struct grouping *grouping, const struct group *group)
{
    const struct diagnosis *lead = &grouping->diagnoses[group->lead];
    const char *look_for = lead->look_for;
    for (size_t i = 0; look_for == NULL && i < json_array_size(group->tests); i++) {
        look_for = grouping->diagnoses[member_at(group, i)].look_for;
    }
    const struct error own = reason_of(grouping->run->tests[group->lead].finding);
    const bool is_explained = group->verdict == VERDICT_FAIL && lead->explained_by != NULL;
    return json_pack("{ss so so so so so so}", "verdict", verdict_names[group->verdict], "cause",
                     json_printable(group->cause), "reason",
                     json_printable(is_explained ? lead->explained_by : own.text), "controller",
                     json_printable(lead->controller), "look_for", json_printable(look_for), "tests",
                     group->tests, "not_judged", group->not_judged);
}

static void create_indices(struct grouping *grouping)
{
    grouping->hangs = text_index_create(&grouping->arena);
    grouping->by_member = text_index_create(&grouping->arena);
    grouping->by_failure = text_index_create(&grouping->arena);
    for (enum verdict verdict = 0; verdict < VERDICT_COUNT; verdict++) {
        grouping->by_origin[verdict] = text_index_create(&grouping->arena);
    }
}

static void diagnose_tests(struct grouping *grouping)
{
    const struct run_result *run = grouping->run;
    grouping->diagnoses = arena_array(&grouping->arena, run->test_count, sizeof *grouping->diagnoses);
    for (size_t i = 0; i < run->test_count; i++) {
        const struct diagnosis diagnosis = diagnosis_of(&grouping->arena, &run->tests[i]);
        grouping->diagnoses[i] = diagnosis;
        if (is_same(diagnosis.cause, cause_traits[CAUSE_HANG].name)) {
            (void)text_index_add(grouping->hangs, diagnosis.stuck_in, NULL, i);
        }
        if (grouping->first_crash == NULL && is_same(diagnosis.cause, cause_traits[CAUSE_CRASH].name)) {
            grouping->first_crash = diagnosis.detail;
        }
    }
}

json_t *causes_of(const struct run_result *run)
{
    struct grouping grouping = {.run = run};
    create_indices(&grouping);
    diagnose_tests(&grouping);
    for (size_t i = 0; i < run->test_count; i++) {
        if (run->tests[i].verdict == VERDICT_FAIL) {
            join_group(&grouping, i);
        }
    }
    for (size_t i = 0; i < run->test_count; i++) {
        if (run->tests[i].verdict == VERDICT_ERROR &&
            group_rested_on(&grouping, &grouping.diagnoses[i]) == NULL) {
            join_group(&grouping, i);
        }
    }
    for (size_t i = 0; i < run->test_count; i++) {
        const struct group *group = group_rested_on(&grouping, &grouping.diagnoses[i]);
        if (group != NULL) {
            json_array_append_new(group->not_judged, json_integer((json_int_t)i));
        }
    }
    json_t *causes = json_array();
    for (size_t i = 0; i < grouping.count; i++) {
        json_array_append_new(causes, group_to_json(&grouping, &grouping.groups[i]));
    }
    arena_release(&grouping.arena);
    return causes;
}
