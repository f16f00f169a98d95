#include "report/shard/join.h"

#include <errno.h>
#include <string.h>
#include <time.h>

#include "base/files.h"
#include "base/text.h"
#include "report/earlier.h"
#include "report/html.h"
#include "report/report.h"
#include "report/shard/reread.h"

static const struct part *part_of_test(const struct parts *parts, size_t index)
{
    return &parts->items[shard_of_test(index, parts->count) - 1];
}

static json_t *host_value(const struct part *part, const char *key)
{
    return json_object_get(json_object_get(part->results, "host"), key);
}

static void add_trouble(struct arena *arena, struct run_result *run, char *trouble)
{
    text_make_printable(trouble);
    run->trouble = run->trouble == NULL ? trouble : arena_format(arena, "%s; %s", run->trouble, trouble);
}

static void join_trouble(struct arena *arena, const struct parts *parts, struct run_result *run)
{
    for (uint32_t i = 0; i < parts->count; i++) {
        const struct part *part = &parts->items[i];
        const char *name = arena_format(arena, "shard %u/%u", i + 1, parts->count);
        const char *cause = reread_text(part->results, "cut_short");
        if (cause != NULL) {
            add_trouble(arena, run, arena_format(arena, "%s: %s", name, cause));
        } else if (!part->finished) {
            add_trouble(
                arena, run,
                arena_format(arena, "%s %s", name, part->folder == NULL ? "is missing" : "did not finish"));
        }
    }
}

static const char *join_rig_names(struct arena *arena, const struct parts *parts)
{
    const char *names = reread_text(parts->first->results, "rig");
    for (const struct part *part = parts->first + 1; part < parts->items + parts->count; part++) {
        const char *name = reread_text(part->results, "rig");
        bool is_new = name != NULL;
        for (const struct part *earlier = parts->first; is_new && earlier < part; earlier++) {
            is_new = earlier->folder == NULL || strcmp(reread_text(earlier->results, "rig"), name) != 0;
        }
        names = is_new ? arena_format(arena, "%s + %s", names, name) : names;
    }
    return names;
}

static void join_totals(struct arena *arena, const struct part *part, struct run_result *run)
{
    run->flashed = run->flashed && json_is_true(json_object_get(part->results, "flashed"));
    run->rig_time_ns += reread_time_ns(json_object_get(part->results, "rig_time_s"));
    run->wall_time_ns = later_of(run->wall_time_ns, reread_time_ns(host_value(part, "wall_time_s")));
    struct tm date = {0};
    const char *started = json_string_value(host_value(part, "started"));
    if (started != NULL && strptime(started, "%Y-%m-%dT%H:%M:%SZ", &date) != NULL) {
        run->started_s = earlier_of(run->started_s, timegm(&date));
    }
    const json_t *notices = json_object_get(part->results, "notices");
    for (size_t i = 0; i < json_array_size(notices); i++) {
        if (json_is_string(json_array_get(notices, i))) {
            run_notice_once(arena, run, json_string_value(json_array_get(notices, i)));
        }
    }
}

static void write_copy(FILE *out, const void *source)
{
    FILE *in = *(FILE *const *)source;
    char block[BUFSIZ];
    for (size_t size = sizeof block; size == sizeof block;) {
        size = fread(block, 1, sizeof block, in);
        (void)fwrite(block, 1, size, out);
    }
}

static bool copy_file(const char *from, const char *to, struct error *error)
{
    FILE *in = fopen(from, "rbe");
    if (in == NULL) {
        return error_set(error, "%s: cannot open: %s; give the shard's whole folder", from, strerror(errno));
    }
    const bool copied = file_replace(to, write_copy, &in, error) &&
                        (ferror(in) == 0 || error_set(error, "%s: cannot read; copy it again", from));
    (void)fclose(in);
    return copied;
}

static void join_test(struct arena *arena, const struct parts *parts, struct run_result *run, size_t index)
{
    const struct part *part = part_of_test(parts, index);
    struct test_result *test = &run->tests[index];
    if (part->folder == NULL) {
        const struct finding missing = {.cause = CAUSE_NOT_RUN,
                                        .text =
                                            arena_format(arena, "shard %u/%u is missing",
                                                         shard_of_test(index, parts->count), parts->count)};
        const json_t *listed = json_array_get(json_object_get(parts->first->manifest, "tests"), index);
        *test = (struct test_result){.suite = reread_text(listed, "suite"),
                                     .name = reread_text(listed, "name"),
                                     .verdict = VERDICT_ERROR,
                                     .finding = finding_keep(arena, missing)};
        return;
    }
    const size_t place = shard_place_of_test(index, parts->count);
    *test = part->tests[place];
    test->wall_time_ns = reread_time_ns(json_array_get(host_value(part, "test_wall_times_s"), place));
    for (uint32_t i = 0; i < parts->count; i++) {
        test->required |=
            json_is_true(json_array_get(json_object_get(parts->items[i].manifest, "required"), index));
    }
    struct error error;
    if (test->log != NULL && !copy_file(arena_format(arena, "%s/%s", part->folder, test->log),
                                        arena_format(arena, "%s/%s", run->folder, test->log), &error)) {
        test->log = NULL;
        if (run->trouble == NULL) {
            add_trouble(arena, run, arena_text(arena, error.text));
        }
    }
}

const char **join_log_names(struct arena *arena, const struct parts *parts)
{
    const size_t test_count = json_array_size(json_object_get(parts->first->manifest, "tests"));
    const char **logs = arena_array(arena, test_count + 1, sizeof *logs);
    for (size_t i = 0, count = 0; i < test_count; i++) {
        const struct part *part = part_of_test(parts, i);
        logs[count] = part->folder != NULL ? part->tests[shard_place_of_test(i, parts->count)].log : NULL;
        count += logs[count] != NULL;
    }
    return logs;
}

void join_parts(struct arena *arena, const struct parts *parts, struct run_result *run)
{
    const struct part *first = parts->first;
    run->rig_name = join_rig_names(arena, parts);
    run->target_name = reread_text(first->results, "target");
    run->rig_path = json_string_value(host_value(first, "rig_file"));
    run->target_path = json_string_value(host_value(first, "target_file"));
    run->image_path = json_string_value(host_value(first, "image"));
    run->image_sha256 = reread_text(first->results, "image_sha256");
    run->bitrate = json_number_value(json_object_get(first->results, "bitrate"));
    run->seed = (uint32_t)json_integer_value(json_object_get(first->results, "seed"));
    run->on_bench = json_is_true(json_object_get(first->results, "simulated"));
    run->flashed = true;
    for (uint32_t i = 0; i < parts->count; i++) {
        if (parts->items[i].folder != NULL) {
            join_totals(arena, &parts->items[i], run);
        }
    }
    join_trouble(arena, parts, run);
    if (!run->flashed && run->trouble == NULL && parts->count > 1) {
        run_notice_once(
            arena, run,
            "not every shard flashed its board, so nothing shows that all held the same firmware");
    }
    run->test_count = json_array_size(json_object_get(first->manifest, "tests"));
    run->tests = arena_array(arena, run->test_count, sizeof *run->tests);
    for (size_t i = 0; i < run->test_count; i++) {
        join_test(arena, parts, run, i);
    }
}

/* The shards' own entries are kept whole, with their traces. */
static json_t *joined_results(const struct parts *parts, const struct run_result *run)
{
    json_t *results = json_results(run);
    json_t *reruns = json_array();
    for (size_t i = 0; i < run->test_count; i++) {
        const struct part *part = part_of_test(parts, i);
        const size_t place = shard_place_of_test(i, parts->count);
        json_t *entry = json_copy(json_array_get(json_object_get(part->results, "tests"), place));
        if (entry != NULL) {
            json_object_set_new(entry, "log", json_pack("s?", run->tests[i].log));
            json_array_set_new(json_object_get(results, "tests"), i, entry);
        }
        json_array_append_new(reruns,
                              json_pack("O?", json_array_get(host_value(part, "test_reruns"), place)));
    }
    json_object_set(results, "measured", json_object_get(parts->first->results, "measured"));
    json_t *shards = json_array();
    for (uint32_t i = 0; i < parts->count; i++) {
        const struct part *part = &parts->items[i];
        json_array_append_new(shards,
                              json_pack("{sO? sO? sO? sO? sO?}", "rig", json_object_get(part->results, "rig"),
                                        "measured", json_object_get(part->results, "measured"), "folder",
                                        host_value(part, "folder"), "started", host_value(part, "started"),
                                        "wall_time_s", host_value(part, "wall_time_s")));
    }
    json_object_update_new(json_object_get(results, "host"),
                           json_pack("{sO? so so}", "directory", host_value(parts->first, "directory"),
                                     "test_reruns", reruns, "shards", shards));
    return results;
}

bool join_write(const struct parts *parts, const struct run_result *run, struct error *error)
{
    struct arena scratch = {NULL};
    json_t *results = joined_results(parts, run);
    const bool written =
        file_replace_durably(arena_format(&scratch, "%s/junit.xml", run->folder), junit_write, run, error) &&
        file_replace_durably(arena_format(&scratch, "%s/results.json", run->folder), json_write, results,
                             error) &&
        file_replace_durably(arena_format(&scratch, "%s/report.html", run->folder), html_write, results,
                             error);
    if (written) {
        earlier_supersede(run);
    }
    json_decref(results);
    arena_release(&scratch);
    return written;
}
