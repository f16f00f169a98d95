/*
 * Walks over a window that go on where they stopped, so that a poll pays only for what is new.
 *
 * A walk keeps all that it knows in one struct, which starts as zeros and includes how far it has come. The
 * record moves as it grows, so that struct holds indices and copies, and no pointer into the window. What
 * depends on the present time or on the snapshot is worked out from it afterwards. In a view without folds
 * the same code starts from zeros each time.
 */
#ifndef CANRIG_MEASURE_FOLD_H
#define CANRIG_MEASURE_FOLD_H

#include "base/byte_map.h"
#include "measure/measure.h"

/* One for each walk. Quantities that rest on the same walk share its state. */
enum fold_kind {
    FOLD_ANSWERS,
    FOLD_BUS_OFF_PAUSE,
    FOLD_CONTENT,
    FOLD_CONTEST,
    FOLD_COPIES,
    FOLD_COUNTER_HISTORY,
    FOLD_ERRORS_BEFORE_SILENCE,
    FOLD_FIRST_FRAME,
    FOLD_FRAME_COUNTS,
    FOLD_MESSAGE_TIMES,
    FOLD_OUTAGES,
    FOLD_RECOVERY_TIME,
    FOLD_REPLAY,
    FOLD_SEQUENCE,
    FOLD_SHORTEST_BUS_OFF,
    FOLD_SIGNAL,
    FOLD_STAMPS,
    FOLD_STATUS_RANGES,
    FOLD_THRESHOLD,
    FOLD_UPDATES
};

/* The walks over one window of one record. A zeroed one is empty. */
struct folds {
    struct arena arena;
    struct byte_map states;

    /* What every walk takes to be fixed. */
    struct record_mark start;
    int64_t opened_ns, answers_from_ns;
    const struct answer_rule *asked;
};

/* Lets a view whose window begins at `start` use the folds. They begin anew if it is another window. */
void folds_attach(struct folds *folds, struct view *view, struct record_mark start);
void folds_release(struct folds *folds);

/*
 * The state of a walk, which lasts at least to the end of the caller's block. There is one for each choice
 * of frames by `id` and `data`, and for each `variant`: whatever else the walk depends on.
 */
#define FOLD_STATE(view, kind, variant, type)                                                                \
    ((type *)fold_state(view, kind, variant, &(type){0}, sizeof(type)))
void *fold_state(const struct view *view, enum fold_kind kind, uint64_t variant, void *zeros, size_t size);

/* Where a walk's state may keep lists: with the folds, or without any in `scratch`. */
struct arena *fold_arena(const struct view *view, struct arena *scratch);

/* The first frame since the release that suits, or NULL. Each `kind` has one way to choose. */
const struct seen_frame *fold_first_since_release(const struct view *view, enum fold_kind kind,
                                                  bool (*suits)(const struct view *,
                                                                const struct seen_frame *));

#endif
