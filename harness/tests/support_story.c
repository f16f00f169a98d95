#include <stdio.h>
#include <string.h>

#include "story.h"

static FILE *story;
uint8_t story_counter;

void story_begin(void)
{
    story = fopen(scratch_path("field.log"), "we");
    assert_non_null(story);
    story_counter = 50;
}

void story_row(double time_ms, const char *frame)
{
    (void)fprintf(story, "(%.6f) can0 %s\n", 1700000000 + time_ms / 1e3, frame);
}

void story_calm(uint32_t from_ms, uint32_t to_ms, bool device_sends)
{
    for (uint32_t ms = from_ms; ms < to_ms; ms += 10) {
        if (device_sends) {
            story_row(ms, arena_format(&test_arena, "181#%02X00", story_counter++));
        }
        story_row(ms + 5.0, ms % 100 == 0 ? "601#0102" : "333#55AA");
    }
}

void story_frames(double from_ms, double every_ms, uint32_t count, const char *frame)
{
    for (uint32_t i = 0; i < count; i++) {
        story_row(from_ms + every_ms * i, frame);
    }
}

void story_end(void)
{
    assert_int_equal(fclose(story), 0);
}

json_t *log_analyzed(const char *path, const char *options)
{
    assert_outcome(shell("mkdir -p $T/a && $CANRIG analyze %s --json %s >$T/a/results.json", path, options),
                   0, "");
    return json_array_get(json_object_get(results_of("a"), "channels"), 0);
}

json_t *story_analyzed(const char *options)
{
    story_end();
    return log_analyzed("$T/field.log", options);
}

json_t *story_sorted(const char *options)
{
    story_end();
    assert_outcome(shell("LC_ALL=C sort -s -k1,1 -o $T/field.log $T/field.log"), 0, "");
    return log_analyzed("$T/field.log", options);
}

const char *text_in(json_t *object, const char *key)
{
    assert_true(json_is_string(json_object_get(object, key)));
    return json_string_value(json_object_get(object, key));
}

const char *kinds_of(json_t *bus)
{
    const char *kinds = "";
    json_t *episodes = json_object_get(bus, "episodes");
    for (size_t i = 0; i < json_array_size(episodes); i++) {
        kinds = arena_format(&test_arena, "%s%s%s", kinds, i > 0 ? " " : "",
                             text_in(json_array_get(episodes, i), "kind"));
    }
    return kinds;
}

const char *episode_text(json_t *bus, size_t index)
{
    return text_in(json_array_get(json_object_get(bus, "episodes"), index), "text");
}

double number_in(json_t *object, const char *key)
{
    assert_true(json_is_number(json_object_get(object, key)));
    return json_number_value(json_object_get(object, key));
}

json_t *item_with(json_t *bus, const char *list, const char *key, const char *value)
{
    json_t *items = json_object_get(bus, list);
    for (size_t i = 0; i < json_array_size(items); i++) {
        if (strcmp(json_string_value(json_object_get(json_array_get(items, i), key)), value) == 0) {
            return json_array_get(items, i);
        }
    }
    fail_msg("no %s is %s", key, value);
    return NULL;
}

json_t *episode_at(json_t *bus, const char *kind, double start_s, double duration_s)
{
    json_t *found = item_with(bus, "episodes", "kind", kind);
    assert_float_equal(number_in(found, "start"), start_s, 0.0021);
    assert_float_equal(number_in(found, "duration"), duration_s, 0.0021);
    return found;
}
