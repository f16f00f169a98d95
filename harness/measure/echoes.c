#include "measure/echoes.h"

#include "base/arena.h"
#include "base/common.h"
#include "can/timing.h"
#include "can/wire.h"

#include <math.h>
#include <stdlib.h>

/* Nine in ten differences of two even scatters lie within this share of their width. */
#define NINE_IN_TEN 0.684

enum {
    FEWEST_GAPS = 20
};

int64_t echoes_round_trip_ns(const struct view *view)
{
    const struct seen_frame *request = NULL;
    int64_t shortest_ns = INT64_MAX;
    int64_t longest_ns = 0;
    int64_t frame_ns = 0;
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        if (seen_echo(seen) && request != NULL) {
            shortest_ns = earlier_of(shortest_ns, seen->host_ns - request->host_ns);
            longest_ns = later_of(longest_ns, seen->host_ns - request->host_ns);
            frame_ns = (int64_t)(view_occupied_ns(view, &seen->frame));
            request = NULL;
        }
        request = seen->kind == SEEN_REQUEST ? seen : request;
    }
    return longest_ns - (shortest_ns > frame_ns ? frame_ns : 0);
}

/* Until the adapter's queues are full, echoes come faster than it sends. */
static size_t first_steady(const struct record *window)
{
    return window->frame_count / 3;
}

double echoes_per_second(const struct view *view)
{
    const struct seen_frame *first = NULL;
    const struct seen_frame *last = NULL;
    uint32_t count = 0;
    for (size_t i = first_steady(&view->window); i < view->window.frame_count; i++) {
        if (seen_echo(&view->window.frames[i])) {
            last = &view->window.frames[i];
            first = count++ == 0 ? last : first;
        }
    }
    return count > FEWEST_GAPS && seen_gap_ns(first, last) > 0
               ? (count - 1) * 1e9 / (double)seen_gap_ns(first, last)
               : 0;
}

uint32_t echoes_lead(const struct view *view)
{
    const struct seen_frame *first = NULL;
    double bus_ns = 0;
    double frame_ns = 0;
    double lead_ns = 0;
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        bus_ns += seen_on_bus(seen) ? view_occupied_ns(view, &seen->frame) : 0;
        if (seen_echo(seen)) {
            first = first != NULL ? first : seen;
            frame_ns = view_occupied_ns(view, &seen->frame);
            lead_ns = fmax(lead_ns, bus_ns - (double)seen_gap_ns(first, seen));
        }
    }
    const double share = echoes_per_second(view) * frame_ns / 1e9;
    return share > 0 && share <= 1 + WIDEST_RATE_ERROR ? (uint32_t)ceil(lead_ns / frame_ns) : 0;
}

static int by_value(const void *left, const void *right)
{
    return (*(const double *)left > *(const double *)right) -
           (*(const double *)left < *(const double *)right);
}

/* A gap that holds another frame, or a pause of the host's, is far off and is left out. */
int64_t echoes_stamp_jitter_ns(const struct view *view)
{
    struct arena scratch = {NULL};
    double *errors_ns = arena_array(&scratch, view->window.frame_count, sizeof *errors_ns);
    size_t count = 0;
    for (size_t i = 1 + first_steady(&view->window); i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        if (seen_echo(seen) && seen_echo(seen - 1) && seen->hardware_stamp) {
            const double frame_ns = view_occupied_ns(view, &seen->frame);
            errors_ns[count] = fabs((double)seen_gap_ns(seen - 1, seen) - frame_ns);
            count += errors_ns[count] < 0.75 * frame_ns;
        }
    }
    qsort(errors_ns, count, sizeof *errors_ns, by_value);
    const double jitter_ns = count >= FEWEST_GAPS ? fmax(1000, errors_ns[count * 9 / 10] / NINE_IN_TEN) : 0;
    arena_release(&scratch);
    return llround(jitter_ns / 1000) * 1000;
}
