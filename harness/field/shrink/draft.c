#include "field/shrink/draft.h"

#include <string.h>

#include "base/text.h"
#include "config/nodes.h"
#include "field/shrink/detach.h"

enum {
    LONGEST_FOLDED = 32
};

struct draft draft_copy(struct arena *arena, const struct draft *draft, size_t extra)
{
    struct draft copy = *draft;
    copy.items = arena_array(arena, draft->count + extra, sizeof *copy.items);
    for (size_t i = 0; i < draft->count; i++) {
        copy.items[i] = draft->items[i];
    }
    return copy;
}

size_t draft_find(const struct draft *draft, uint32_t id)
{
    size_t index = 0;
    while (index < draft->count && draft->items[index].id != id) {
        index++;
    }
    return index;
}

size_t draft_frames(const struct draft *draft)
{
    size_t frames = 0;
    for (size_t i = 0; i < draft->count; i++) {
        frames += draft->items[i].recording.count;
    }
    return frames;
}

void item_set_time(struct arena *arena, struct item *item, int64_t time_ns)
{
    const struct node *time = node_time(arena, time_ns);
    item->value = item->value->kind == NODE_MAP ? node_with(arena, item->value, "for", time) : time;
    item->time_ns = time_ns;
}

void item_set_count(struct arena *arena, struct item *item, uint32_t count)
{
    item->value = node_with(arena, item->value, item->kind == ITEM_LOOP ? "times" : "count",
                            node_word(arena, arena_format(arena, "%u", count)));
    item->count = count;
}

/* The frames become text only when they are needed, as most drafts are soon thrown away. */
void item_set_frames(struct arena *arena, struct item *item, struct recording recording)
{
    for (const char *const *key = WORDS(RECORDING_KEYS); *key != NULL; key++) {
        item->value = node_with(arena, item->value, *key, NULL);
    }
    item->recording = recording;
}

const struct node *item_step(struct arena *arena, const struct item *item)
{
    const struct node *value = item->value;
    if (item->kind == ITEM_REPLAY && node_get(value, "log") == NULL && node_get(value, "frames") == NULL) {
        struct node *list = node_create(arena, NODE_LIST);
        for (size_t i = 0; i < item->recording.count; i++) {
            const struct timed_frame *timed = &item->recording.frames[i];
            node_add(arena, list, NULL,
                     node_text(arena, arena_format(arena, "%s %s", node_time(arena, timed->time_ns)->text,
                                                   frame_format(&timed->frame).text)));
        }
        value = node_with(arena, value, "frames", list);
    }
    return value != NULL ? node_pair(arena, item->name, value) : node_word(arena, item->name);
}

static const struct node *test_of(struct arena *arena, const struct test *test, const struct node *steps)
{
    const struct node *named = node_pair(arena, "name", node_text(arena, test->name));
    return node_with(arena, node_with(arena, named, "needs", node_get(test->node, "needs")), "steps", steps);
}

struct test draft_test(struct arena *arena, const struct draft *draft)
{
    struct node *steps = node_create(arena, NODE_LIST);
    for (size_t i = 0; i < draft->count; i++) {
        node_add(arena, steps, NULL, item_step(arena, &draft->items[i]));
    }
    return (struct test){
        .suite = draft->test->suite, .name = draft->test->name, .node = test_of(arena, draft->test, steps)};
}

static const struct node *repeated(struct arena *arena, size_t times, const struct node *steps)
{
    const struct node *count = node_word(arena, arena_format(arena, "%zu", times));
    return node_pair(arena, "repeat", node_with(arena, node_pair(arena, "times", count), "steps", steps));
}

static size_t times_in_a_row(const struct node *steps, size_t first, size_t length)
{
    size_t end = first + length;
    while (end < steps->count && node_equal(steps->entries[end].value, steps->entries[end - length].value)) {
        end++;
    }
    return (end - first) / length;
}

/* Steps that come several times in a row become a "repeat". */
static const struct node *fold(struct arena *arena, const struct node *steps, size_t *written)
{
    struct node *folded = node_create(arena, NODE_LIST);
    for (size_t first = 0; first < steps->count;) {
        struct node *body = node_create(arena, NODE_LIST);
        size_t times = 1;
        body->entries = steps->entries + first;
        body->count = 1;
        for (size_t length = 1; length <= LONGEST_FOLDED && first + 2 * length <= steps->count; length++) {
            const size_t found = times_in_a_row(steps, first, length);
            if ((found - 1) * length > (times - 1) * body->count + 1) {
                times = found;
                body->count = length;
            }
        }
        node_add(arena, folded, NULL, times > 1 ? repeated(arena, times, body) : body->entries[0].value);
        *written += body->count + (times > 1);
        first += times * body->count;
    }
    return folded;
}

bool draft_save(const struct draft *draft, const char *path, const struct file_set *inputs,
                const char *comment, size_t *steps, struct error *error)
{
    struct arena arena = {NULL};
    struct suite_output output = {.arena = &arena, .path = path, .inputs = inputs};
    struct draft copy = draft_copy(&arena, draft, 0);
    const bool is_detached = draft_detach(&copy, &output, error);
    *steps = draft->rounds > 1;
    const struct node *list = fold(&arena, node_get(draft_test(&arena, &copy).node, "steps"), steps);
    struct node *loop = node_create(&arena, NODE_LIST);
    node_add(&arena, loop, NULL, repeated(&arena, draft->rounds, list));
    struct node *tests = node_create(&arena, NODE_LIST);
    node_add(&arena, tests, NULL, test_of(&arena, draft->test, draft->rounds > 1 ? loop : list));
    struct node *suite = node_create(&arena, NODE_MAP);
    node_comment(&arena, suite, "%s", comment);
    node_add(&arena, suite, "format", node_word(&arena, "1"));
    node_add(&arena, suite, "suite", node_text(&arena, draft->test->suite));
    node_add(&arena, suite, "tests", tests);
    const bool saved = is_detached && suite_output_save(&output, suite, error);
    arena_release(&arena);
    return saved;
}
