#include "measure/survey.h"

#include <math.h>
#include <stdlib.h>

/* Shares of the mean period: by which no gap may differ from it, and which one message may take. */
#define WIDEST_SPREAD 0.25
#define LONGEST_MESSAGE 0.25

enum {
    FEWEST_MESSAGES = 4,
    FEWEST_FOR_CONTENT = 16,
    FEWEST_CHECKSUM_VALUES = 8,
    NARROWEST_COUNTER_BITS = 2
};

/* Frames of one identifier. */
struct series {
    const struct seen_frame **frames;
    size_t count;
};

static void series_add(struct arena *arena, struct series *series, const struct seen_frame *seen)
{
    series->frames = arena_grow(arena, series->frames, series->count, sizeof(const struct seen_frame *));
    series->frames[series->count++] = seen;
}

static int64_t gap_before_ns(const struct series *series, size_t index)
{
    return series->frames[index]->stamp_ns - series->frames[index - 1]->stamp_ns;
}

/* The mean gap, or 0 if any is far from it. */
static double steady_gap_ns(const struct series *series)
{
    if (series->count < FEWEST_MESSAGES) {
        return 0;
    }
    const double mean_ns =
        (double)(series->frames[series->count - 1]->stamp_ns - series->frames[0]->stamp_ns) /
        (double)(series->count - 1);
    for (size_t i = 1; i < series->count; i++) {
        if (fabs((double)gap_before_ns(series, i) - mean_ns) > WIDEST_SPREAD * mean_ns) {
            return 0;
        }
    }
    return mean_ns;
}

/* The first frames of bursts, if those are short and all of one length. The window may cut the outer two. */
static struct series burst_starts(struct arena *arena, const struct series *all, uint32_t *extra_frames)
{
    int64_t longest_ns = 0;
    for (size_t i = 1; i < all->count; i++) {
        longest_ns = later_of(longest_ns, gap_before_ns(all, i));
    }
    struct series starts = {NULL, 0};
    size_t start = 0;
    for (size_t i = 1; i < all->count; i++) {
        if (gap_before_ns(all, i) <= longest_ns / 2) {
            continue;
        }
        const uint32_t extra = (uint32_t)(i - 1 - start);
        const double lasted_ns = (double)(all->frames[i - 1]->stamp_ns - all->frames[start]->stamp_ns);
        if (lasted_ns > LONGEST_MESSAGE * (double)longest_ns ||
            (starts.count > 1 && extra != *extra_frames)) {
            return (struct series){NULL, 0};
        }
        *extra_frames = extra;
        series_add(arena, &starts, all->frames[i]);
        start = i;
    }
    return starts;
}

/* The bytes in which a counter or a checksum may stand. */
static uint8_t room_of(const struct series *messages)
{
    return (uint8_t)later_of(CLASSIC_MAX_BYTES,
                             messages->count > 0 ? frame_bytes(&messages->frames[0]->frame) : 0);
}

/* What all of the frames agree on. A classic frame's length is left open. */
static void find_form(const struct series *frames, struct periodic_frame *message)
{
    const uint8_t both = FRAME_FD | FRAME_FAST_DATA;
    const struct frame *first = &frames->frames[0]->frame;
    message->format = (struct message_format){first->flags & both, both};
    message->has_length = (first->flags & FRAME_FD) != 0;
    message->length = (uint8_t)frame_bytes(first);
    for (size_t i = 1; i < frames->count; i++) {
        const struct frame *frame = &frames->frames[i]->frame;
        message->format.stated = (frame->flags & both) == message->format.flags ? message->format.stated : 0;
        message->has_length = message->has_length && frame->dlc == first->dlc && message->format.stated != 0;
    }
}

/* With the others zero, a byte that only copies one would pass for their sum. */
static bool copies_a_byte(const struct series *messages, uint32_t byte)
{
    uint64_t equals =
        (UINT64_MAX >> (FD_MAX_BYTES - room_of(messages))) & ~(UINT64_C(1) << byte); /* a bit per byte */
    for (size_t i = 0; i < messages->count; i++) {
        const uint8_t *data = messages->frames[i]->frame.data;
        for (uint32_t other = 0; other < room_of(messages); other++) {
            equals &= data[other] == data[byte] ? UINT64_MAX : ~(UINT64_C(1) << other);
        }
    }
    return equals != 0;
}

static bool is_checksum(const struct series *messages, const struct checksum *checksum)
{
    bool was_seen[UINT8_MAX + 1] = {false};
    uint32_t values = 0;
    for (size_t i = 0; i < messages->count; i++) {
        const struct frame *frame = &messages->frames[i]->frame;
        if (!checksum_holds(checksum, frame)) {
            return false;
        }
        values += !was_seen[frame->data[checksum->byte]];
        was_seen[frame->data[checksum->byte]] = true;
    }
    return values >= FEWEST_CHECKSUM_VALUES && !copies_a_byte(messages, checksum->byte);
}

/* Any byte is the XOR of the others if one is, so the search begins where checksums usually are. */
static struct checksum find_checksum(const struct series *messages)
{
    for (uint8_t byte = room_of(messages); byte-- > 0;) {
        for (enum checksum_kind kind = 0; kind < CHECKSUM_KIND_COUNT; kind++) {
            const struct checksum checksum = {true, kind, byte};
            if (is_checksum(messages, &checksum)) {
                return checksum;
            }
        }
    }
    return (struct checksum){.present = false};
}

/* Whether the field is only the low end of a number that rises evenly, as a clock's does. */
static bool is_part_of_more(const struct series *messages, const struct message_counter *counter)
{
    const uint32_t wider = UINT8_MAX >> counter->shift;
    uint32_t first_step = 0;
    for (size_t i = 1; i < messages->count; i++) {
        const uint32_t now = messages->frames[i]->frame.data[counter->byte] >> counter->shift;
        const uint32_t before = messages->frames[i - 1]->frame.data[counter->byte] >> counter->shift;
        const uint32_t step = (now - before) & wider;
        first_step = i == 1 ? step : first_step;
        if (step != first_step) {
            return false;
        }
    }
    return wider != counter->mask;
}

/* Where the field wraps, or 0 if it is no counter. Only a wrap that was seen tells a counter from an uptime.
 */
static uint32_t counter_modulo(const struct series *messages, const struct message_counter *counter)
{
    uint32_t modulo = 0;
    uint32_t wraps = 0;
    uint32_t last = 0;
    for (size_t i = 0; i < messages->count; i++) {
        uint32_t value = 0;
        if (!counter_read(counter, &messages->frames[i]->frame, &value)) {
            return 0;
        }
        if (i > 0 && value != last + 1) {
            if (value != 0 || (wraps > 0 && modulo != last + 1)) {
                return 0;
            }
            modulo = last + 1;
            wraps++;
        }
        last = value;
    }
    const bool fills_field = modulo == counter->mask + 1;
    const bool uses_top_bit = modulo > (counter->mask + 1) / 2;
    return uses_top_bit && (fills_field || wraps > 1) && !is_part_of_more(messages, counter) ? modulo : 0;
}

static struct message_counter find_counter(const struct series *messages, const struct checksum *checksum)
{
    for (uint32_t bits = 8; bits >= NARROWEST_COUNTER_BITS; bits--) {
        for (uint32_t byte = 0; byte < room_of(messages); byte++) {
            for (uint32_t shift = 0; shift + bits <= 8 && !(checksum->present && checksum->byte == byte);
                 shift++) {
                struct message_counter counter = {
                    .byte = (uint8_t)byte, .shift = (uint8_t)shift, .mask = (1U << bits) - 1, .step = 1};
                counter.modulo = counter_modulo(messages, &counter);
                if (counter.modulo > 0) {
                    return counter;
                }
            }
        }
    }
    return (struct message_counter){.mask = 0};
}

static struct periodic_frame survey_series(struct arena *arena, const struct series *all, int64_t end_ns)
{
    struct periodic_frame message = {.id = all->frames[0]->frame.id};
    uint32_t extra_frames = 0;
    const struct series messages = steady_gap_ns(all) > 0 ? *all : burst_starts(arena, all, &extra_frames);
    const double mean_ns = steady_gap_ns(&messages);
    if (mean_ns <= 0 ||
        (double)(end_ns - all->frames[all->count - 1]->host_ns) > 2 * mean_ns + 50 * MILLISECOND_NS) {
        return message;
    }
    /* The half a percent keeps 9.99 ms from standing in for 10. */
    const double step_ns = pow(10, floor(log10(mean_ns * 1.005)) - 2);
    message.every_ns = llround(round(mean_ns / step_ns) * step_ns);
    message.extra_frames = extra_frames;
    if (messages.count >= FEWEST_FOR_CONTENT) {
        message.checksum = find_checksum(&messages);
        message.counter = find_counter(&messages, &message.checksum);
    }
    return message;
}

static struct surveyed_frame survey_one(const struct record *window, size_t first, int64_t end_ns)
{
    struct arena scratch = {NULL};
    struct series all = {NULL, 0};
    series_add(&scratch, &all, &window->frames[first]);
    for (size_t i = first + 1; i < window->frame_count; i++) {
        if (seen_from_board(&window->frames[i]) &&
            window->frames[i].frame.id == window->frames[first].frame.id) {
            series_add(&scratch, &all, &window->frames[i]);
        }
    }
    struct surveyed_frame found = {survey_series(&scratch, &all, end_ns), (uint32_t)all.count};
    find_form(&all, &found.message);
    arena_release(&scratch);
    return found;
}

static int by_period(const void *left, const void *right)
{
    const struct periodic_frame *a = &((const struct surveyed_frame *)left)->message;
    const struct periodic_frame *b = &((const struct surveyed_frame *)right)->message;
    const int64_t a_ns = a->every_ns > 0 ? a->every_ns : INT64_MAX;
    const int64_t b_ns = b->every_ns > 0 ? b->every_ns : INT64_MAX;
    return a_ns != b_ns ? (a_ns > b_ns) - (a_ns < b_ns) : (a->id > b->id) - (a->id < b->id);
}

struct surveyed_frame *survey_frames(struct arena *arena, const struct record *window, int64_t end_ns,
                                     size_t *count)
{
    struct surveyed_frame *frames = arena_array(arena, 1, sizeof *frames);
    *count = 0;
    for (size_t i = 0; i < window->frame_count; i++) {
        const struct seen_frame *seen = &window->frames[i];
        bool is_new = seen_from_board(seen) && !(seen->frame.id & FRAME_REMOTE);
        for (size_t j = 0; is_new && j < *count; j++) {
            is_new = frames[j].message.id != seen->frame.id;
        }
        if (is_new) {
            frames = arena_grow(arena, frames, *count, sizeof *frames);
            frames[(*count)++] = survey_one(window, i, end_ns);
        }
    }
    qsort(frames, *count, sizeof *frames, by_period);
    return frames;
}
