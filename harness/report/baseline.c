#include "report/baseline.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"
#include "base/text.h"
#include "base/text_index.h"
#include "report/earlier.h"
#include "report/measurement_text.h"
#include "report/report.h"

/* results.json keeps nine digits. */
#define ROUNDING 1e-8

static json_t *load_file(const char *path, struct error *error)
{
    json_error_t problem;
    json_t *root = json_load_file(path, 0, &problem);
    const json_int_t format = json_integer_value(json_object_get(root, "format"));
    const bool usable = format == RESULTS_FORMAT && json_is_array(json_object_get(root, "tests"));
    if (root == NULL && problem.line < 1) {
        error_set(error, "%s: cannot open; give --baseline the folder of an earlier run", path);
    } else if (root == NULL) {
        error_set(error, "%s:%d:%d: %s; give --baseline the folder of an earlier run", path, problem.line,
                  problem.column, problem.text);
    } else if (!usable) {
        error_set(error, "%s: %s", path,
                  format > RESULTS_FORMAT
                      ? "it is from a newer canrig; upgrade this one"
                      : "these are not canrig's results; give --baseline the folder of an earlier run");
        json_decref(root);
    }
    return usable ? root : NULL;
}

/* The results of a folder, unless `place` names a file. */
static const char *results_path(struct arena *arena, const char *place)
{
    const bool is_file =
        access(place, F_OK) == 0 ? !path_is_folder(place) : strcmp(basename(place), RESULTS_FILE) == 0;
    return is_file ? place : arena_format(arena, "%s/" RESULTS_FILE, place);
}

json_t *baseline_load(const char *place, struct error *error)
{
    struct arena scratch = {NULL};
    const char *path = results_path(&scratch, place);
    json_t *results = load_file(path, error);
    const bool is_undecided = results != NULL ? !results_have_verdict(results) : access(path, F_OK) != 0;
    if (is_undecided && strcmp(basename(path), RESULTS_FILE) == 0) {
        struct error ignored;
        json_t *earlier = load_file(path_beside(&scratch, path, EARLIER_RESULTS_FILE), &ignored);
        if (earlier != NULL) {
            json_decref(results);
            results = earlier;
        }
    }
    arena_release(&scratch);
    return results;
}

static const char *text_at(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static bool says(const json_t *object, const char *key, const char *text)
{
    const char *value = text_at(object, key);
    return value != NULL && strcmp(value, text) == 0;
}

/* Each finds a test by its suite and name. */
struct names {
    struct text_index *earlier, *run, *chosen, *loaded;
};

static struct text_index *index_of_tests(struct arena *arena, const struct tests *tests)
{
    struct text_index *index = text_index_create(arena);
    for (size_t i = 0; i < tests->count; i++) {
        (void)text_index_add(index, tests->items[i].suite, tests->items[i].name, i);
    }
    return index;
}

static struct names names_of(struct arena *arena, const json_t *entries, const struct selection *selection,
                             const struct run_result *run)
{
    const struct names names = {.earlier = text_index_create(arena),
                                .run = text_index_create(arena),
                                .chosen = index_of_tests(arena, &selection->chosen),
                                .loaded = index_of_tests(arena, &selection->loaded)};
    for (size_t i = 0; i < json_array_size(entries); i++) {
        const json_t *entry = json_array_get(entries, i);
        (void)text_index_add(names.earlier, text_at(entry, "suite"), text_at(entry, "name"), i);
    }
    for (size_t i = 0; i < run->test_count; i++) {
        (void)text_index_add(names.run, run->tests[i].suite, run->tests[i].name, i);
    }
    return names;
}

/* A test may measure one quantity several times, so the nth is matched with the nth. */
static const json_t *find_measurement(const json_t *earlier, const struct test_result *test, size_t index)
{
    const char *name = test->measurements[index].name;
    size_t before = 0;
    for (size_t i = 0; i < index; i++) {
        before += strcmp(test->measurements[i].name, name) == 0;
    }
    const json_t *list = json_object_get(earlier, "measurements");
    for (size_t i = 0; i < json_array_size(list); i++) {
        if (says(json_array_get(list, i), "name", name) && before-- == 0) {
            return json_array_get(list, i);
        }
    }
    return NULL;
}

static void add_change(struct arena *arena, struct run_result *run, struct change change)
{
    run->changes = arena_grow(arena, run->changes, run->change_count, sizeof change);
    run->changes[run->change_count++] = change;
}

static void compare_measurements(struct arena *arena, const json_t *earlier, const struct test_result *test,
                                 struct run_result *run)
{
    for (size_t i = 0; i < test->measurement_count; i++) {
        const struct measurement *now = &test->measurements[i];
        const json_t *then = find_measurement(earlier, test, i);
        /* What confirms the rig says nothing about the board, and a lower bound is no value. */
        if (now->use == USE_CONFIRM || !now->found || now->at_least ||
            !json_is_number(json_object_get(then, "value")) ||
            json_is_true(json_object_get(then, "at_least"))) {
            continue;
        }
        const enum unit unit = now->limit.unit;
        const struct stated old = {
            json_number_value(json_object_get(then, "value")) * results_units[unit].size,
            json_number_value(json_object_get(then, "uncertainty")) * results_units[unit].size};
        if (fabs(now->stated.value - old.value) >
                now->stated.uncertainty + old.uncertainty + fabs(old.value) * ROUNDING &&
            unit != UNIT_STATE && unit != UNIT_FLAG) {
            add_change(arena, run,
                       (struct change){.kind = CHANGE_MOVED,
                                       .test = test,
                                       .detail = arena_format(arena, "%s from %s to %s", now->name,
                                                              stated_format(old, unit).text,
                                                              stated_format(now->stated, unit).text)});
        }
    }
}

static bool is_among(const json_t *entry, const struct text_index *index)
{
    return text_index_find(index, text_at(entry, "suite"), text_at(entry, "name")) != NOWHERE;
}

static const char *printable_at(struct arena *arena, const json_t *entry, const char *key)
{
    const char *text = text_at(entry, key);
    char *printable = arena_text(arena, text != NULL ? text : "?");
    text_make_printable(printable);
    return printable;
}

static void note_if_not_run(struct arena *arena, const json_t *earlier, const struct names *names,
                            struct run_result *run)
{
    if (is_among(earlier, names->run) || is_among(earlier, names->chosen)) {
        return;
    }
    struct test_result *test = arena_array(arena, 1, sizeof *test);
    test->suite = printable_at(arena, earlier, "suite");
    test->name = printable_at(arena, earlier, "name");
    const bool is_by_choice = is_among(earlier, names->loaded);
    const char *detail =
        arena_format(arena, "%s; in the baseline: %s",
                     is_by_choice ? "--only leaves it out" : "it is not among this run's tests",
                     printable_at(arena, earlier, "verdict"));
    add_change(arena, run, (struct change){CHANGE_NOT_RUN, test, detail, is_by_choice});
}

void baseline_compare(struct arena *arena, const json_t *baseline, const struct selection *selection,
                      struct run_result *run)
{
    struct arena scratch = {NULL};
    const json_t *entries = json_object_get(baseline, "tests");
    const struct names names = names_of(&scratch, entries, selection, run);
    run->has_baseline = true;
    for (size_t i = 0; i < run->test_count; i++) {
        const struct test_result *test = &run->tests[i];
        const json_t *earlier =
            json_array_get(entries, text_index_find(names.earlier, test->suite, test->name));
        const bool failed = says(earlier, "verdict", "fail");
        const bool was_decided = failed || says(earlier, "verdict", "pass");
        if (test->verdict == VERDICT_FAIL && !failed) {
            add_change(arena, run, (struct change){.kind = CHANGE_NEW_FAILURE, .test = test});
        } else if (test->verdict == VERDICT_PASS && failed) {
            add_change(arena, run, (struct change){.kind = CHANGE_FIXED, .test = test, .detail = ""});
        } else if (was_decided && (test->verdict == VERDICT_ERROR || test->verdict == VERDICT_SKIP)) {
            add_change(arena, run, (struct change){.kind = CHANGE_UNDECIDED, .test = test});
        } else if (was_decided) {
            compare_measurements(arena, earlier, test, run);
        }
    }
    for (size_t i = 0; i < json_array_size(entries); i++) {
        note_if_not_run(arena, json_array_get(entries, i), &names, run);
    }
    arena_release(&scratch);
}
