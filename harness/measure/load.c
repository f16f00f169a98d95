/* Bus load, from the echoes of the rig's frames and the board's frames among them. */
#include <math.h>

#include "base/common.h"
#include "can/wire.h"
#include "measure/measure.h"

enum {
    /* Until the adapter's queues are full, echoes come faster than the bus carries frames. */
    FILLING_FRAMES = 32,
    FEWEST_FRAMES = 2 * FILLING_FRAMES,
    FILLING_QUEUES = 3, /* a deep queue is full after so many times its length */
    EDGE_FRAMES = 3
};

/* Where the board fills the bus to the level by itself, the rig adds too little to time it by. */
static struct reading load_of_board(const struct view *view, uint32_t echoes)
{
    double bits = 0;
    uint32_t frames = 0;
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        frames += seen_from_board(seen);
        bits += seen_on_bus(seen) ? wire_occupied_bits(&seen->frame, target_speedup(view->target)) : 0;
    }
    const double duration_ns = (double)(view->now_ns - view->opened_ns);
    if (frames < FEWEST_FRAMES || duration_ns <= 0) {
        return reading_detailed(reading_none(""), "the adapter sent %u frames, too few to show a load",
                                echoes);
    }
    return reading_detailed(reading_around(bits * view_bit_ns(view) / duration_ns,
                                           (double)view->adapter->latency_ns / duration_ns),
                            "%u frames of the board and %u of the rig", frames, echoes);
}

struct reading measure_load(const struct view *view)
{
    const struct seen_frame *first = NULL;
    const struct seen_frame *last = NULL;
    const uint32_t filling =
        (uint32_t)later_of(FILLING_FRAMES, (int64_t)FILLING_QUEUES * view->adapter_mailboxes);
    uint32_t echoes = 0;
    double bits = 0;
    double bits_to_last = 0;
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        if (first != NULL && seen_on_bus(seen)) {
            bits += wire_occupied_bits(&seen->frame, target_speedup(view->target));
        }
        if (seen_echo(seen)) {
            first = ++echoes == filling ? seen : first;
            last = seen;
            bits_to_last = bits;
        }
    }
    if (echoes < filling + FILLING_FRAMES) {
        return load_of_board(view, echoes);
    }
    if (first == NULL || seen_gap_ns(first, last) <= 0) {
        return reading_none("the echoes all have one time stamp");
    }
    const double duration_ns = (double)seen_gap_ns(first, last);
    /* With its mailboxes full, an adapter's echo marks the end of an earlier frame, whose length may differ.
     */
    const double edges_ns =
        EDGE_FRAMES * view_occupied_ns(view, &last->frame) + view_stamp_jitter_ns(view, last);
    struct reading load = reading_around(bits_to_last * view_bit_ns(view) / duration_ns,
                                         edges_ns / duration_ns + view->adapter->clock_error);
    if (load.low > 1 + WIDEST_RATE_ERROR) {
        return reading_none("echoes came faster than the bus can carry frames; put \"paced-echo: false\" "
                            "under the adapter's \"abilities\"");
    }
    load.coarse_stamps = !last->hardware_stamp;
    return reading_detailed(load, "%u frames of %u bytes", echoes, frame_bytes(&last->frame));
}
