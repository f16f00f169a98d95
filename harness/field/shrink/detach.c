#include "field/shrink/detach.h"

#include "config/nodes.h"
#include "config/scope.h"

enum {
    MOST_LISTED_FRAMES = 100
};

static void detach_replay(struct suite_output *output, struct item *item)
{
    struct arena *arena = output->arena;
    item_set_frames(arena, item, item->recording);
    if (item->is_from_log && item->recording.count > MOST_LISTED_FRAMES) {
        const char *path = suite_output_add_frames(output, &item->recording);
        item->value = node_with(arena, item->value, "log", node_text(arena, path));
    }
}

/* For a step that holds others, such as "capture", "each" or a long "repeat". */
static const struct node *detach_within(struct reader *reader, struct suite_output *output,
                                        const struct node *node)
{
    const struct node *replay = node_get(node, "replay");
    if (node_get(replay, "log") != NULL) {
        struct item item = {.kind = ITEM_REPLAY,
                            .name = "replay",
                            .value = replay,
                            .recording = recording_read(reader, replay, replay),
                            .is_from_log = true};
        detach_replay(output, &item);
        return item_step(reader->arena, &item);
    }
    struct node *copy = arena_array(reader->arena, 1, sizeof *copy);
    *copy = *node;
    copy->entries = arena_array(reader->arena, node->count, sizeof *copy->entries);
    for (size_t i = 0; i < node->count; i++) {
        copy->entries[i] =
            (struct entry){node->entries[i].key, detach_within(reader, output, node->entries[i].value)};
    }
    return copy;
}

bool draft_detach(struct draft *draft, struct suite_output *output, struct error *error)
{
    const struct scope scope = scope_create(output->arena, draft->target, false);
    struct reader reader = {.arena = output->arena, .error = error, .scope = &scope};
    for (size_t i = 0; i < draft->count; i++) {
        struct item *item = &draft->items[i];
        if (item->kind == ITEM_REPLAY) {
            detach_replay(output, item);
        } else if (item->value != NULL) {
            item->value = detach_within(&reader, output, item->value);
        }
    }
    return !reader.failed;
}
