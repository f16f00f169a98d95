#include "measure/train.h"

#include <math.h>
#include <string.h>

#include "can/wire.h"
#include "measure/line.h"

#define STAMP_TICK_NS 1000.0

static double nominal_spacing_ns(const struct view *view, const struct train *train)
{
    return (train->length_bits + train->gap_bits) * view_bit_ns(view);
}

static bool continues(const struct view *view, const struct train *train, const struct seen_frame *previous,
                      const struct seen_frame *seen)
{
    /* A missed copy doubles the gap. Software stamps come in bunches, so they get more room. */
    const double gap_ns = (double)(seen->stamp_ns - previous->stamp_ns);
    const double slack_ns = 0.4 * nominal_spacing_ns(view, train) + view_stamp_jitter_ns(view, seen);
    return frame_equal(&seen->frame, &previous->frame) && seen->link == previous->link &&
           seen->acknowledged == previous->acknowledged && seen->hardware_stamp == previous->hardware_stamp &&
           fabs(gap_ns - nominal_spacing_ns(view, train)) <= slack_ns;
}

static void fit(const struct view *view, const struct line *line, struct train *train)
{
    const double intervals = (double)line->count - 1;
    const double scatter_ns = sqrt(fmax(0, line->yy - line->xy * line_slope(line)) / (intervals - 1));
    const double jitter_ns = view_stamp_jitter_ns(view, train->first);
    train->count = line->count;
    train->spacing_ns = line_slope(line);
    if (train->first->hardware_stamp) {
        const double deviation_ns = fmax(scatter_ns, jitter_ns / sqrt(12));
        train->uncertainty_ns = COVERAGE * deviation_ns / sqrt(line->xx) + STAMP_TICK_NS / intervals;
    } else {
        /* A host's delays are not independent, so only the worst case holds: it tilts a fit by 1.5 / n. */
        train->uncertainty_ns = 1.5 * fmax(jitter_ns, 2 * COVERAGE * scatter_ns) / intervals;
    }
}

bool train_next(const struct view *view, size_t *position, struct train *train)
{
    const struct record *window = &view->window;
    while (*position < window->frame_count) {
        const struct seen_frame *first = &window->frames[(*position)++];
        if (!view_selects(view, first)) {
            continue;
        }
        *train = (struct train){.first = first,
                                .count_while_running = !first->core_held,
                                .length_bits = wire_frame_bits(&first->frame, target_speedup(view->target))};
        train->gap_bits = first->acknowledged ? GAP_ACKNOWLEDGED_BITS
                                              : GAP_PASSIVE_RETRY_BITS +
                                                    (first->frame.flags & FRAME_FD ? FD_SPARE_ACK_BITS : 0);
        struct line line = {0};
        line_add(&line, 0, 0, 1);
        for (const struct seen_frame *previous = first; *position < window->frame_count; ++*position) {
            const struct seen_frame *seen = &window->frames[*position];
            if (seen_from_board(seen)) {
                if (!continues(view, train, previous, seen)) {
                    break;
                }
                line_add(&line, (double)line.count, (double)(seen->stamp_ns - first->stamp_ns), 1);
                train->count_while_running += !seen->core_held;
                previous = seen;
            }
        }
        if (line.count >= SHORTEST_TRAIN) {
            fit(view, &line, train);
            /* With software stamps, a frame that is sent every millisecond gets this far too. */
            if (fabs(train->spacing_ns / nominal_spacing_ns(view, train) - 1) < 0.5) {
                return true;
            }
        }
    }
    return false;
}

double train_other_gap_bits(const struct train *train)
{
    if (!(train->first->frame.flags & FRAME_FD)) {
        return 0;
    }
    return train->first->acknowledged ? FD_SPARE_ACK_BITS : -FD_SPARE_ACK_BITS;
}

bool train_suits_other_gap(const struct train *train, double excess)
{
    return fabs(excess - train_other_gap_bits(train)) < fabs(excess);
}

bool train_longest_retry(const struct view *view, struct train *train)
{
    train->count = 0;
    struct train next;
    for (size_t position = 0; train_next(view, &position, &next);) {
        if (!next.first->acknowledged && next.count > train->count) {
            *train = next;
        }
    }
    return train->count > 0;
}

bool train_went_unacknowledged(const struct view *view, const struct seen_frame *seen,
                               const struct seen_frame *failed)
{
    if (!seen->acknowledged || failed == NULL || failed->link != seen->link || !seen->hardware_stamp) {
        return !seen->acknowledged;
    }
    const double gap_bits = (double)(seen->stamp_ns - failed->stamp_ns) / view_bit_ns(view);
    return fabs(gap_bits / wire_retry_bits(&seen->frame, target_speedup(view->target)) - 1) <= 0.1;
}

bool train_is_restamped(const struct view *view)
{
    enum {
        STAMP_BYTES = 2
    };
    const struct seen_frame *previous = NULL;
    uint32_t in_a_row = 0;
    for (size_t i = 0; i < view->window.frame_count && in_a_row < SHORTEST_TRAIN; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        if (!seen_from_board(seen) || seen->acknowledged) {
            continue;
        }
        const bool is_restamped =
            previous != NULL && seen->frame.id == previous->frame.id &&
            frame_bytes(&seen->frame) == CLASSIC_MAX_BYTES && !frame_equal(&seen->frame, &previous->frame) &&
            memcmp(seen->frame.data, previous->frame.data, CLASSIC_MAX_BYTES - STAMP_BYTES) == 0 &&
            (double)(seen->stamp_ns - previous->stamp_ns) <
                (target_longest_bits(view->target) + GAP_PASSIVE_RETRY_BITS) * view_bit_ns(view);
        in_a_row = is_restamped ? in_a_row + 1 : 0;
        previous = seen;
    }
    return in_a_row == SHORTEST_TRAIN;
}
