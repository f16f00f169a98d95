#include "measure/survey.h"

#include <math.h>
#include <stdlib.h>

/* No gap may differ from the mean by more than this share of it. */
#define WIDEST_SPREAD 0.5

enum {
    FEWEST_FRAMES = 4
};

static struct surveyed_frame survey_one(const struct record *window, uint32_t id)
{
    struct surveyed_frame found = {.id = id, .counter_byte = -1};
    const struct seen_frame *first = NULL;
    const struct seen_frame *previous = NULL;
    int64_t shortest_ns = INT64_MAX;
    int64_t longest_ns = 0;
    uint32_t counting = (1U << CLASSIC_MAX_BYTES) - 1; /* a bit per byte */
    for (size_t i = 0; i < window->frame_count; i++) {
        const struct seen_frame *seen = &window->frames[i];
        if (!seen_from_board(seen) || seen->frame.id != id) {
            continue;
        }
        for (uint32_t byte = 0; previous != NULL && byte < CLASSIC_MAX_BYTES; byte++) {
            counting &= (uint8_t)(seen->frame.data[byte] - previous->frame.data[byte]) == 1 ? UINT32_MAX
                                                                                            : ~(1U << byte);
        }
        if (previous != NULL) {
            shortest_ns = earlier_of(shortest_ns, seen->stamp_ns - previous->stamp_ns);
            longest_ns = later_of(longest_ns, seen->stamp_ns - previous->stamp_ns);
        }
        first = first != NULL ? first : seen;
        previous = seen;
        found.count++;
    }
    if (found.count < FEWEST_FRAMES || previous == NULL || shortest_ns <= 0) {
        return found;
    }
    const double mean_ns = (double)(previous->stamp_ns - first->stamp_ns) / (found.count - 1);
    if ((double)shortest_ns >= (1 - WIDEST_SPREAD) * mean_ns &&
        (double)longest_ns <= (1 + WIDEST_SPREAD) * mean_ns) {
        /* The half a percent keeps 9.99 ms from standing in for 10. */
        const double step_ns = pow(10, floor(log10(mean_ns * 1.005)) - 2);
        found.period_ns = llround(round(mean_ns / step_ns) * step_ns);
        found.counter_byte = counting != 0 ? __builtin_ctz(counting) : -1;
    }
    return found;
}

static int by_period(const void *left, const void *right)
{
    const struct surveyed_frame *a = left;
    const struct surveyed_frame *b = right;
    const int64_t a_ns = a->period_ns > 0 ? a->period_ns : INT64_MAX;
    const int64_t b_ns = b->period_ns > 0 ? b->period_ns : INT64_MAX;
    return a_ns != b_ns ? (a_ns > b_ns) - (a_ns < b_ns) : (a->id > b->id) - (a->id < b->id);
}

struct surveyed_frame *survey_frames(struct arena *arena, const struct record *window, size_t *count)
{
    struct surveyed_frame *frames = arena_array(arena, 1, sizeof *frames);
    *count = 0;
    for (size_t i = 0; i < window->frame_count; i++) {
        const struct seen_frame *seen = &window->frames[i];
        bool is_new = seen_from_board(seen) && !(seen->frame.id & FRAME_REMOTE);
        for (size_t j = 0; is_new && j < *count; j++) {
            is_new = frames[j].id != seen->frame.id;
        }
        if (is_new) {
            frames = arena_grow(arena, frames, *count, sizeof *frames);
            frames[(*count)++] = survey_one(window, seen->frame.id);
        }
    }
    qsort(frames, *count, sizeof *frames, by_period);
    return frames;
}
