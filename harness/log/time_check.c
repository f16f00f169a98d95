#include "log/time_check.h"

#include <math.h>
#include <string.h>

enum {
    /* Some seconds of the busiest bus, so that stamps of whole seconds and late bursts even out. */
    STRETCH_FRAMES = 65536,
    /* A host may stamp this many at once as it empties an adapter's queue. */
    FEWEST_FRAMES = 12,
    /* Without data or stuff bits. */
    CLASSIC_FRAME_BITS = 47,
    FD_SLOW_BITS = 29
};

/* CAN ends at 1 Mbit/s. The rest allows for a logger's clock and for rows that it repeats. */
#define IMPOSSIBLE_BITRATE 1.5e6

/* The data of a CAN FD frame may be sent many times as fast, so it counts for nothing. */
static uint32_t fewest_bits(const struct frame *frame)
{
    return frame->flags & FRAME_FD ? FD_SLOW_BITS : CLASSIC_FRAME_BITS + 8 * frame_bytes(frame);
}

/* The stamps are no coarser than their longest step, so the frames had at most that much more time. */
static bool is_impossible(const struct time_check *check, const struct time_stretch *stretch)
{
    const double seconds =
        ((double)(stretch->latest_ns - stretch->earliest_ns) + (double)stretch->longest_step_ns) / 1e9;
    return stretch->frames >= FEWEST_FRAMES &&
           (double)stretch->bits > seconds * fmax(IMPOSSIBLE_BITRATE, 1.5 * check->stated_bitrate);
}

static struct time_stretch *stretch_of(struct time_check *check, const struct log_row *row)
{
    for (size_t i = 0; i < check->count; i++) {
        if (memcmp(check->stretches[i].channel, row->channel, LOG_CHANNEL_SIZE) == 0) {
            return &check->stretches[i];
        }
    }
    if (check->count == TIME_CHECK_BUSES) {
        return NULL;
    }
    memcpy(check->stretches[check->count].channel, row->channel, LOG_CHANNEL_SIZE);
    return &check->stretches[check->count++];
}

const struct time_stretch *time_check_add(struct time_check *check, const struct log_row *row)
{
    if ((row->frame.id & FRAME_ERROR) || (row->flags & LOG_UNTIMED)) {
        return NULL;
    }
    struct time_stretch *stretch = stretch_of(check, row);
    if (stretch == NULL) {
        return NULL;
    }
    if (stretch->frames % STRETCH_FRAMES == 0) {
        stretch->follows_another = stretch->frames > 0;
        stretch->frames = 0;
        stretch->bits = 0;
        stretch->earliest_ns = stretch->latest_ns = stretch->last_ns = row->time_ns;
        stretch->longest_step_ns = 0;
    }
    stretch->frames++;
    stretch->bits += fewest_bits(&row->frame);
    stretch->earliest_ns = earlier_of(stretch->earliest_ns, row->time_ns);
    stretch->latest_ns = later_of(stretch->latest_ns, row->time_ns);
    stretch->longest_step_ns = later_of(stretch->longest_step_ns, row->time_ns - stretch->last_ns);
    stretch->last_ns = row->time_ns;
    return stretch->frames == STRETCH_FRAMES && is_impossible(check, stretch) ? stretch : NULL;
}

/* The tail of a long log is too short to outweigh the stretches before it. */
const struct time_stretch *time_check_finish(const struct time_check *check)
{
    for (size_t i = 0; i < check->count; i++) {
        if (!check->stretches[i].follows_another && is_impossible(check, &check->stretches[i])) {
            return &check->stretches[i];
        }
    }
    return NULL;
}
