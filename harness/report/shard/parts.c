#include "report/shard/parts.h"

#include <string.h>

#include "base/sha256.h"
#include "report/earlier.h"
#include "report/report.h"
#include "report/shard/reread.h"

/* What the manifests of one run have in common. */
static const struct {
    const char *key, *what;
} alike[] = {
    {"shards", "the number of shards"},
    {"firmware_sha256", "the firmware"},
    {"target_sha256", "the target file"},
    {"dbc_sha256", "the DBC file"},
    {"tests", "the choice or order of tests"},
    {"suites_sha256", "the content of the suites"},
    {"seed", "--seed"},
    {"repeat", "--repeat"},
};

static json_int_t integer_at(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

static json_t *load_document(struct parts *parts, const char *path, json_int_t format, struct error *error)
{
    json_error_t problem;
    json_t *root = json_load_file(path, JSON_REJECT_DUPLICATES, &problem);
    if (root == NULL && problem.line < 1) {
        error_set(error, "%s: cannot open; give the whole folder that \"canrig run --shard\" wrote", path);
        return NULL;
    }
    if (root == NULL) {
        error_set(error, "%s:%d:%d: %s; copy the shard's folder again", path, problem.line, problem.column,
                  problem.text);
        return NULL;
    }
    json_array_append_new(parts->documents, root);
    if (integer_at(root, "format") != format) {
        error_set(error, "%s: this canrig did not write it; run and merge with one release", path);
        return NULL;
    }
    return root;
}

static bool is_sound(const json_t *manifest)
{
    const json_t *tests = json_object_get(manifest, "tests");
    const json_int_t number = integer_at(manifest, "shard");
    const json_int_t count = integer_at(manifest, "shards");
    bool sound = number >= 1 && number <= count && count <= (json_int_t)json_array_size(tests);
    for (size_t i = 0; sound && i < json_array_size(tests); i++) {
        const json_t *test = json_array_get(tests, i);
        sound = reread_text(test, "suite") != NULL && reread_text(test, "name") != NULL;
    }
    return sound;
}

static bool same_at(const json_t *a, const json_t *b, const char *key)
{
    const json_t *first = json_object_get(a, key);
    const json_t *second = json_object_get(b, key);
    return (first == NULL && second == NULL) || json_equal(first, second);
}

/* Whether the results hold just the tests that were dealt to this shard. */
static bool read_tests(struct arena *arena, struct part *part)
{
    const json_t *all = json_object_get(part->manifest, "tests");
    const json_t *entries = json_object_get(part->results, "tests");
    const uint32_t count = (uint32_t)integer_at(part->manifest, "shards");
    part->tests = arena_array(arena, json_array_size(all), sizeof *part->tests);
    size_t own = 0;
    for (size_t i = 0; i < json_array_size(all); i++) {
        if (shard_of_test(i, count) != integer_at(part->manifest, "shard")) {
            continue;
        }
        const json_t *entry = json_array_get(entries, own);
        struct test_result *test = &part->tests[own++];
        if (!reread_test(arena, entry, test) || (test->log != NULL && !is_log_name(test->log)) ||
            !same_at(entry, json_array_get(all, i), "suite") ||
            !same_at(entry, json_array_get(all, i), "name")) {
            return false;
        }
    }
    return own == json_array_size(entries) && reread_text(part->results, "rig") != NULL &&
           reread_text(part->results, "target") != NULL;
}

static bool load_part(struct arena *arena, struct parts *parts, struct part *part, struct error *error)
{
    const char *results_path = arena_format(arena, "%s/results.json", part->folder);
    part->manifest =
        load_document(parts, arena_format(arena, "%s/" SHARD_FILE, part->folder), SHARD_FORMAT, error);
    part->results = part->manifest != NULL ? load_document(parts, results_path, RESULTS_FORMAT, error) : NULL;
    if (part->results == NULL) {
        return false;
    }
    if (!is_sound(part->manifest) || !read_tests(arena, part)) {
        return error_set(
            error, "%s: results.json and " SHARD_FILE " are damaged, or from two runs; run the shard again",
            part->folder);
    }
    const char *vouched = reread_text(part->manifest, "results_sha256");
    const char *actual = sha256_of_file(arena, results_path);
    part->finished = vouched != NULL;
    return vouched == NULL || (actual != NULL && strcmp(vouched, actual) == 0) ||
           error_set(error, "%s: it has changed since the shard ended; give it as canrig wrote it",
                     results_path);
}

static bool check_alike(const struct part *first, const struct part *part, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(alike); i++) {
        if (!same_at(first->manifest, part->manifest, alike[i].key)) {
            return error_set(error,
                             "%s and %s are not shards of one run: %s differs; run every shard with the same "
                             "files and options",
                             first->folder, part->folder, alike[i].what);
        }
    }
    return same_at(first->results, part->results, "simulated") ||
           error_set(error,
                     "%s and %s are not shards of one run: one ran on the bench and one on a board; merge "
                     "each kind apart",
                     first->folder, part->folder);
}

bool parts_load(struct arena *arena, char *const *folders, struct parts *parts, struct error *error)
{
    *parts = (struct parts){.documents = json_array()};
    for (; *folders != NULL; folders++) {
        struct part part = {.folder = *folders};
        if (!load_part(arena, parts, &part, error) ||
            (parts->first != NULL && !check_alike(parts->first, &part, error))) {
            return false;
        }
        if (parts->items == NULL) {
            parts->count = (uint32_t)integer_at(part.manifest, "shards");
            parts->items = arena_array(arena, parts->count, sizeof part);
        }
        const uint32_t number = (uint32_t)integer_at(part.manifest, "shard");
        struct part *place = &parts->items[number - 1];
        if (place->folder != NULL) {
            return error_set(error, "%s and %s are both shard %u/%u; give each shard once", place->folder,
                             part.folder, number, parts->count);
        }
        *place = part;
        parts->first = parts->first == NULL || place < parts->first ? place : parts->first;
    }
    return true;
}
