#include "report/undecided.h"

#include <ctype.h>
#include <string.h>

#include "base/text.h"
#include "report/html_text.h"
#include "rig/ability.h"

#define TARGET_PREFIX "target."

enum {
    MOST_KEYS = 2
};

json_t *lack_to_json(const struct lack *lack)
{
    if (lack->key == NULL && lack->abilities == 0) {
        return json_null();
    }
    json_t *keys = json_array();
    for (const char *at = lack->key; at != NULL && *at != '\0';) {
        const size_t length = strcspn(at, "|");
        json_array_append_new(keys, json_stringn(at, length));
        at += length + (at[length] == '|');
    }
    json_t *abilities = json_array();
    for (enum ability ability = 0; ability < ABILITY_COUNT; ability++) {
        if (lack->abilities & UINT64_C(1) << ability) {
            json_array_append_new(abilities, json_string(ability_names[ability]));
        }
    }
    return json_pack("{so so}", "keys", keys, "abilities", abilities);
}

static const char *text_of_item(const json_t *list, size_t index)
{
    const char *text = json_string_value(json_array_get(list, index));
    return text != NULL ? text : "";
}

/* NULL for an empty list. */
static char *join_items(struct arena *arena, const json_t *list, const char *separator)
{
    size_t size = 1;
    for (size_t i = 0; i < json_array_size(list); i++) {
        size += strlen(separator) + strlen(text_of_item(list, i));
    }
    char *joined = json_array_size(list) > 0 ? arena_array(arena, size, 1) : NULL;
    char *end = joined;
    for (size_t i = 0; end != NULL && i < json_array_size(list); i++) {
        end = stpcpy(stpcpy(end, i > 0 ? separator : ""), text_of_item(list, i));
    }
    return joined;
}

struct lack lack_from_json(struct arena *arena, const json_t *lacks)
{
    struct lack lack = {.key = join_items(arena, json_object_get(lacks, "keys"), "|")};
    const json_t *abilities = json_object_get(lacks, "abilities");
    for (size_t i = 0; i < json_array_size(abilities); i++) {
        const int32_t ability = text_find(text_of_item(abilities, i), ability_names);
        if (ability < 0) {
            return (struct lack){.key = NULL};
        }
        lack.abilities |= UINT64_C(1) << ability;
    }
    return lack;
}

/*
 * "target.sends.0.counter" as the manual writes it, "sends.counter". NULL for what cannot simply be added to
 * the target: a key of another file, one that is there with another value, or one that only takes a promise
 * back.
 */
static const char *addable_key(struct arena *arena, const char *path)
{
    if (strcmp(path, "controller.fifo.depth") == 0) {
        return "fifo_depth";
    }
    if (strncmp(path, TARGET_PREFIX, strlen(TARGET_PREFIX)) != 0 || strchr(path, ':') != NULL ||
        strcmp(path, "target.max_load") == 0) {
        return NULL;
    }
    const char *key = NULL;
    for (char *rest = arena_text(arena, path + strlen(TARGET_PREFIX)); rest != NULL;) {
        const char *word = strsep(&rest, ".");
        if (isalpha((unsigned char)word[0])) {
            key = key != NULL ? arena_format(arena, "%s.%s", key, word) : word;
        }
    }
    return key;
}

/* Keys of which any one would get a skipped test further. None if it also needs more equipment. */
static json_t *wishes_of(struct arena *arena, const struct lack *lack)
{
    json_t *wishes = json_array();
    if (lack->abilities == ABLE(ANY_PAYLOAD) && lack->key == NULL) {
        json_array_append_new(wishes, json_string("answers.data"));
    }
    if ((lack->abilities & ~ABLE(ANY_PAYLOAD)) == 0 && lack->key != NULL) {
        for (char *rest = arena_text(arena, lack->key); rest != NULL;) {
            json_array_append_new(wishes, json_string(addable_key(arena, strsep(&rest, "|"))));
        }
    }
    return wishes;
}

/* A key that some test misses as a whole brings the keys under it. */
static bool is_granted_by(const json_t *wishes, const char *key)
{
    const size_t length = strlen(key);
    bool granted = false;
    for (size_t i = 0; !granted && i < json_array_size(wishes); i++) {
        const char *wish = text_of_item(wishes, i);
        granted = strncmp(wish, key, length) == 0 && (wish[length] == '\0' || wish[length] == '.');
    }
    return granted;
}

/* The candidate that most of the waiting tests ask for, or NULL. Those tests then wait no more. */
static json_t *take_best_key(json_t *candidates, json_t *waiting)
{
    const char *best = NULL;
    size_t most = 0;
    for (void *at = json_object_iter(candidates); at != NULL; at = json_object_iter_next(candidates, at)) {
        size_t count = 0;
        for (size_t i = 0; i < json_array_size(waiting); i++) {
            count += is_granted_by(json_array_get(waiting, i), json_object_iter_key(at));
        }
        if (count > most) {
            most = count;
            best = json_object_iter_key(at);
        }
    }
    for (size_t i = 0; best != NULL && i < json_array_size(waiting); i++) {
        if (is_granted_by(json_array_get(waiting, i), best)) {
            json_array_clear(json_array_get(waiting, i));
        }
    }
    return best != NULL ? json_pack("{ss sI}", "key", best, "tests", (json_int_t)most) : NULL;
}

static json_t *best_keys(struct arena *arena, const struct run_result *run)
{
    json_t *waiting = json_array();
    json_t *candidates = json_object();
    for (size_t i = 0; i < run->test_count; i++) {
        if (run->tests[i].verdict == VERDICT_SKIP) {
            json_t *wishes = wishes_of(arena, &run->tests[i].lack);
            for (size_t k = 0; k < json_array_size(wishes); k++) {
                json_object_set_new(candidates, text_of_item(wishes, k), json_null());
            }
            json_array_append_new(waiting, wishes);
        }
    }
    json_t *keys = json_array();
    for (size_t i = 0; i < MOST_KEYS; i++) {
        json_array_append_new(keys, take_best_key(candidates, waiting));
    }
    json_decref(candidates);
    json_decref(waiting);
    return keys;
}

static json_t *suites_without_verdict(const struct run_result *run)
{
    json_t *decided = json_object();
    for (size_t i = 0; i < run->test_count; i++) {
        const struct test_result *test = &run->tests[i];
        const bool is_decided = test->verdict == VERDICT_PASS || test->verdict == VERDICT_FAIL;
        json_object_set_new(decided, test->suite,
                            json_boolean(is_decided || json_is_true(json_object_get(decided, test->suite))));
    }
    json_t *suites = json_array();
    for (void *at = json_object_iter(decided); at != NULL; at = json_object_iter_next(decided, at)) {
        if (json_is_false(json_object_iter_value(at))) {
            json_array_append_new(suites, json_string(json_object_iter_key(at)));
        }
    }
    json_decref(decided);
    return suites;
}

json_t *undecided_of(const struct run_result *run)
{
    struct arena scratch = {NULL};
    json_t *undecided =
        json_pack("{so so}", "suites", suites_without_verdict(run), "keys", best_keys(&scratch, run));
    arena_release(&scratch);
    return undecided;
}

/* Planning stops noting keys at the first that is missing, so the counts promise no verdicts. */
static char *keys_sentence(struct arena *arena, const json_t *keys)
{
    const json_t *first = json_array_get(keys, 0);
    const json_t *second = json_array_get(keys, 1);
    const double count = json_number_at(first, "tests");
    const char *more = second == NULL
                           ? ""
                           : arena_format(arena, " and \"%s\" (%.0f more)", json_text_at(second, "key"),
                                          json_number_at(second, "tests"));
    return arena_format(arena,
                        "To decide more, add \"%s\" (%.0f test%s for it)%s to the target file. A test may "
                        "then ask for another key.",
                        json_text_at(first, "key"), count, count == 1 ? " waits" : "s wait", more);
}

const char **undecided_sentences(struct arena *arena, const json_t *undecided)
{
    const json_t *suites = json_object_get(undecided, "suites");
    const json_t *keys = json_object_get(undecided, "keys");
    char *written[] = {json_array_size(suites) == 0 ? NULL
                                                    : arena_format(arena, "No verdict in the suite%s %s.",
                                                                   json_array_size(suites) == 1 ? "" : "s",
                                                                   join_items(arena, suites, ", ")),
                       json_array_size(keys) == 0 ? NULL : keys_sentence(arena, keys)};
    const char **sentences = arena_array(arena, COUNT_OF(written) + 1, sizeof *sentences);
    for (size_t i = 0, count = 0; i < COUNT_OF(written); i++) {
        if (written[i] != NULL) {
            text_make_printable(written[i]);
            sentences[count++] = written[i];
        }
    }
    return sentences;
}
