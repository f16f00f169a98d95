#include "measure/fold.h"

#include <string.h>

struct fold_key {
    uint64_t variant;
    uint32_t kind, id;
    uint32_t has_id, data_length;
    uint8_t data[FD_MAX_BYTES], mask[FD_MAX_BYTES];
};

static bool is_same_window(const struct folds *folds, const struct view *view, struct record_mark start)
{
    return folds->start.frames == start.frames && folds->start.statuses == start.statuses &&
           folds->start.counters == start.counters && folds->opened_ns == view->opened_ns &&
           folds->answers_from_ns == view->answers_from_ns && folds->asked == view->asked;
}

void folds_attach(struct folds *folds, struct view *view, struct record_mark start)
{
    if (!is_same_window(folds, view, start)) {
        folds_release(folds);
        folds->start = start;
        folds->opened_ns = view->opened_ns;
        folds->answers_from_ns = view->answers_from_ns;
        folds->asked = view->asked;
    }
    view->folds = folds;
}

void folds_release(struct folds *folds)
{
    arena_release(&folds->arena);
    *folds = (struct folds){0};
}

void *fold_state(const struct view *view, enum fold_kind kind, uint64_t variant, void *zeros, size_t size)
{
    if (view->folds == NULL) {
        return zeros;
    }
    struct fold_key key = {.variant = variant,
                           .kind = kind,
                           .id = view->id,
                           .has_id = view->has_id,
                           .data_length = view->data.length};
    memcpy(key.data, view->data.bytes, sizeof key.data);
    memcpy(key.mask, view->data.mask, sizeof key.mask);
    return byte_map_obtain(&view->folds->states, &view->folds->arena, (struct byte_key){&key, sizeof key},
                           size);
}

struct search {
    size_t next;
    int64_t released_ns;
};

const struct seen_frame *fold_first_since_release(const struct view *view, enum fold_kind kind,
                                                  bool (*suits)(const struct view *,
                                                                const struct seen_frame *))
{
    struct search *search = FOLD_STATE(view, kind, 0, struct search);
    /* A frame that was too early for one release is too early for any later one. */
    search->next = view->released_ns >= search->released_ns ? search->next : 0;
    search->released_ns = view->released_ns;
    for (; search->next < view->window.frame_count; search->next++) {
        const struct seen_frame *seen = &view->window.frames[search->next];
        if (seen->host_ns >= view->released_ns && suits(view, seen)) {
            return seen;
        }
    }
    return NULL;
}

struct arena *fold_arena(const struct view *view, struct arena *scratch)
{
    return view->folds != NULL ? &view->folds->arena : scratch;
}
