#include "report/shard/shard.h"

#include <ctype.h>
#include <stdlib.h>

#include "base/files.h"
#include "base/sha256.h"
#include "report/report.h"

/* 0 if there is none that fits. */
static uint32_t take_number(const char **text)
{
    if (!isdigit((unsigned char)**text)) {
        return 0;
    }
    char *rest = NULL;
    const unsigned long long number = strtoull(*text, &rest, 10);
    *text = rest;
    return number <= UINT32_MAX ? (uint32_t)number : 0;
}

bool shard_parse(const char *text, struct shard *shard, struct error *error)
{
    const char *rest = text;
    shard->number = take_number(&rest);
    shard->count = 0;
    if (*rest == '/') {
        rest++;
        shard->count = take_number(&rest);
    }
    return (*rest == '\0' && shard->number >= 1 && shard->number <= shard->count) ||
           error_set(error, "canrig run: --shard got \"%s\"; give K/N with K from 1 to N, such as 2/4", text);
}

static json_t *hash_of(const char *path)
{
    struct arena scratch = {NULL};
    json_t *hash = json_pack("s?", sha256_of_file(&scratch, path));
    arena_release(&scratch);
    return hash;
}

/* It lists the tests of all shards, so that the merge can name those of a shard that never came. */
static json_t *manifest_of(const struct shard *shard, const struct run_request *request, uint32_t seed)
{
    json_t *tests = json_array();
    json_t *required = json_array();
    json_t *suites = json_array();
    for (size_t i = 0; i < request->tests.count; i++) {
        const struct test *test = &request->tests.items[i];
        json_array_append_new(tests, json_pack("{ss ss}", "suite", test->suite, "name", test->name));
        json_array_append_new(required, json_boolean(test->required));
        if (i == 0 || test->node->file != test[-1].node->file) {
            json_array_append_new(suites, hash_of(test->node->file));
        }
    }
    const struct target *target = request->target;
    json_t *manifest = json_pack(
        "{si sI sI sI sI s[oo] so so so so}", "format", SHARD_FORMAT, "shard", (json_int_t)shard->number,
        "shards", (json_int_t)shard->count, "seed", (json_int_t)seed, "repeat", (json_int_t)request->repeats,
        "firmware_sha256", hash_of(target->image.path), hash_of(target->elf.path), "target_sha256",
        hash_of(target->document->file), "suites_sha256", suites, "tests", tests, "required", required);
    if (target->dbc != NULL) {
        json_object_set_new(manifest, "dbc_sha256", hash_of(target->dbc->path));
    }
    return manifest;
}

bool shard_select(struct shard *shard, struct run_request *request, uint32_t seed, struct error *error)
{
    struct tests *tests = &request->tests;
    if (shard->count > tests->count) {
        return error_set(error, "canrig run: --shard %u/%u would leave a shard with no test; use at most %zu",
                         shard->number, shard->count, tests->count);
    }
    shard->manifest = shard->count > 0 ? manifest_of(shard, request, seed) : NULL;
    size_t kept = 0;
    for (size_t i = 0; i < tests->count; i++) {
        tests->items[i].number = i + 1;
        if (shard->count == 0 || shard_of_test(i, shard->count) == shard->number) {
            tests->items[kept++] = tests->items[i];
        }
    }
    tests->count = kept;
    return true;
}

bool shard_save(const struct shard *shard, const char *folder, bool finished, struct error *error)
{
    struct arena scratch = {NULL};
    const char *path = arena_format(&scratch, "%s/" SHARD_FILE, folder);
    bool saved = true;
    if (shard->manifest != NULL) {
        json_object_set_new(shard->manifest, "results_sha256",
                            hash_of(finished ? arena_format(&scratch, "%s/results.json", folder) : NULL));
        saved = file_replace_durably(path, json_write, shard->manifest, error);
    }
    arena_release(&scratch);
    return saved;
}
