#include "result/digest.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "can/wire.h"

/* An adapter's clock may start anew when its link comes up. */
#define CLOCK_JUMP_NS (50 * MILLISECOND_NS)

enum {
    FRAMES_PER_LOAD_BIN = 20,
    MOST_COUNTED_IDENTIFIERS = 64,
    WIDEST_LINEAR_RATIO = 10,
    MOMENTS = 3,
    ROWS_EACH_SIDE = DIGEST_ROWS / MOMENTS / 2
};

/* Steps through the first adapter's frames, with the times that the log gives them. */
struct walk {
    const struct record *record;
    size_t next;
    int64_t offset_ns;
    const struct seen_frame *seen;
    int64_t at_ns;
};

static bool walk_on(struct walk *walk)
{
    while (walk->next < walk->record->frame_count) {
        const struct seen_frame *seen = &walk->record->frames[walk->next++];
        if (seen->kind == SEEN_REQUEST || seen->channel != 0) {
            continue;
        }
        if (seen->hardware_stamp && llabs(seen->stamp_ns + walk->offset_ns - seen->host_ns) > CLOCK_JUMP_NS) {
            walk->offset_ns = seen->host_ns - seen->stamp_ns;
        }
        walk->seen = seen;
        walk->at_ns = (seen->hardware_stamp ? seen->stamp_ns + walk->offset_ns : seen->host_ns) -
                      walk->record->started_ns;
        return true;
    }
    return false;
}

static size_t bin_of(double share, size_t count)
{
    return (size_t)fmin(fmax(share * (double)count, 0), (double)count - 1);
}

static size_t slot_of(const struct digest *digest, int64_t at_ns, size_t count)
{
    return bin_of((double)at_ns / (double)digest->duration_ns, count);
}

static struct digest_fault *last_fault_named(struct digest *digest, const char *name)
{
    for (size_t i = digest->fault_count; i-- > 0;) {
        if (strcmp(digest->faults[i].span.name, name) == 0) {
            return &digest->faults[i];
        }
    }
    return NULL;
}

static struct fault_span span_of(const struct digest *digest, const struct record *record, size_t index)
{
    const struct fault_span *span = &record->faults[index];
    return (struct fault_span){span->name, span->from_ns - record->started_ns,
                               earlier_of(span->to_ns, record->started_ns + digest->duration_ns) -
                                   record->started_ns};
}

/* Half of the room is kept for kinds of fault that have not come up yet. */
static void digest_faults(struct digest *digest, const struct record *record)
{
    for (size_t i = 0; i < record->fault_count; i++) {
        const struct fault_span span = span_of(digest, record, i);
        struct digest_fault *same = last_fault_named(digest, span.name);
        if (same != NULL && digest->fault_count >= DIGEST_FAULTS / 2) {
            same->span.to_ns = span.to_ns;
            same->count++;
        } else if (digest->fault_count < DIGEST_FAULTS) {
            digest->faults[digest->fault_count++] = (struct digest_fault){span, 1};
        }
    }
}

static void widen(uint16_t *min, uint16_t *max, uint32_t value, bool is_first)
{
    const uint16_t narrow = value > UINT16_MAX ? UINT16_MAX : (uint16_t)value;
    *min = is_first || narrow < *min ? narrow : *min;
    *max = is_first || narrow > *max ? narrow : *max;
}

static bool is_unchanged(const struct digest_polls *a, const struct digest_polls *b)
{
    return a->states == b->states && __builtin_popcount(a->states) == 1 && a->tec_min == b->tec_max &&
           a->tec_max == b->tec_min && a->rec_min == b->rec_max && a->rec_max == b->rec_min;
}

static void digest_statuses(struct digest *digest, const struct record *record, bool has_counters)
{
    struct digest_polls slots[DIGEST_SLOTS] = {{0}};
    for (size_t i = 0; i < record->status_count; i++) {
        const struct status_sample *sample = &record->statuses[i];
        const int64_t at_ns = (sample->before_ns + sample->after_ns) / 2 - record->started_ns;
        struct digest_polls *slot = &slots[slot_of(digest, at_ns, DIGEST_SLOTS)];
        slot->from_ns = slot->count++ == 0 ? at_ns : slot->from_ns;
        slot->to_ns = at_ns;
        slot->states |= (uint8_t)(1U << sample->state);
        if (has_counters && sample->state != STATE_BUS_OFF) {
            widen(&slot->tec_min, &slot->tec_max, sample->tec, !slot->has_counters);
            widen(&slot->rec_min, &slot->rec_max, sample->rec, !slot->has_counters);
            slot->has_counters = true;
        }
    }
    for (size_t i = 0; i < DIGEST_SLOTS; i++) {
        if (i > 0 && is_unchanged(&slots[i - 1], &slots[i])) {
            digest->polls[digest->poll_count - 1].to_ns = slots[i].to_ns;
            digest->polls[digest->poll_count - 1].count += slots[i].count;
        } else if (slots[i].count > 0) {
            digest->polls[digest->poll_count++] = slots[i];
        }
    }
}

/* A bin of only a few frames' length would show where they fell, and not the load. */
static void digest_load(struct digest *digest, const struct record *record, double bitrate, double speedup)
{
    const double room_bits = (double)digest->duration_ns / 1e9 * bitrate;
    digest->load_count =
        (size_t)fmin(fmax(room_bits / (FRAMES_PER_LOAD_BIN * LONGEST_FRAME_BITS), 1), DIGEST_LOAD_BINS);
    double bits[DIGEST_LOAD_BINS] = {0};
    for (struct walk walk = {.record = record}; walk_on(&walk);) {
        if (walk.seen->kind != SEEN_ERROR) {
            bits[slot_of(digest, walk.at_ns, digest->load_count)] +=
                wire_occupied_bits(&walk.seen->frame, speedup);
        }
    }
    for (size_t i = 0; i < digest->load_count; i++) {
        digest->load[i] = (float)(bits[i] * (double)digest->load_count / room_bits);
    }
}

/* Two stamps tell a spacing only if one clock gave both. */
static bool stamps_agree(const struct seen_frame *a, const struct seen_frame *b)
{
    return a->hardware_stamp && b->hardware_stamp && b->stamp_ns >= a->stamp_ns && a->link == b->link &&
           llabs((b->stamp_ns - a->stamp_ns) - (b->host_ns - a->host_ns)) <= CLOCK_JUMP_NS;
}

static void visit_spacings(struct digest_spacing *spacing, const struct record *record,
                           void (*visit)(struct digest_spacing *spacing, int64_t gap_ns))
{
    const struct seen_frame *previous = NULL;
    for (size_t i = 0; i < record->frame_count; i++) {
        const struct seen_frame *seen = &record->frames[i];
        if (!seen_from_board(seen) || seen->frame.id != spacing->id) {
            continue;
        }
        if (previous != NULL) {
            spacing->hardware_stamps &= seen->hardware_stamp;
            visit(spacing, stamps_agree(previous, seen) ? seen->stamp_ns - previous->stamp_ns
                                                        : later_of(seen->host_ns - previous->host_ns, 0));
        }
        previous = seen;
    }
}

static void note_range(struct digest_spacing *spacing, int64_t gap_ns)
{
    spacing->min_ns = earlier_of(spacing->min_ns, gap_ns);
    spacing->max_ns = later_of(spacing->max_ns, gap_ns);
}

static void count_spacing(struct digest_spacing *spacing, int64_t gap_ns)
{
    const double min = (double)spacing->min_ns;
    const double max = (double)spacing->max_ns;
    const double share = spacing->logarithmic ? log((double)gap_ns / min) / log(max / min)
                                              : ((double)gap_ns - min) / fmax(max - min, 1);
    spacing->bins[bin_of(share, DIGEST_SPACING_BINS)]++;
}

static void digest_spacings(struct digest *digest, const struct record *record)
{
    uint32_t ids[MOST_COUNTED_IDENTIFIERS] = {0};
    size_t counts[MOST_COUNTED_IDENTIFIERS] = {0};
    for (size_t i = 0; i < record->frame_count; i++) {
        const struct seen_frame *seen = &record->frames[i];
        for (size_t j = 0; seen_from_board(seen) && j < MOST_COUNTED_IDENTIFIERS; j++) {
            if (counts[j] == 0 || ids[j] == seen->frame.id) {
                ids[j] = seen->frame.id;
                counts[j]++;
                break;
            }
        }
    }
    while (digest->spacing_count < DIGEST_IDENTIFIERS) {
        size_t busiest = 0;
        for (size_t i = 1; i < MOST_COUNTED_IDENTIFIERS; i++) {
            busiest = counts[i] > counts[busiest] ? i : busiest;
        }
        if (counts[busiest] < 3) {
            return;
        }
        counts[busiest] = 0;
        struct digest_spacing *spacing = &digest->spacings[digest->spacing_count++];
        *spacing = (struct digest_spacing){.id = ids[busiest], .min_ns = INT64_MAX, .hardware_stamps = true};
        visit_spacings(spacing, record, note_range);
        spacing->logarithmic =
            spacing->min_ns > 0 && spacing->max_ns / spacing->min_ns >= WIDEST_LINEAR_RATIO;
        visit_spacings(spacing, record, count_spacing);
    }
}

static bool repeats(const struct seen_frame *previous, const struct seen_frame *seen)
{
    return previous != NULL && previous->kind == seen->kind && frame_equal(&previous->frame, &seen->frame);
}

/* Numbers the rows that all frames would make, and keeps those near a moment. No row reaches across one. */
static void digest_rows(struct digest *digest, const struct record *record)
{
    int64_t moments_ns[MOMENTS] = {digest->verdict_ns, digest->verdict_ns, digest->verdict_ns};
    if (record->fault_count > 0) {
        const struct fault_span last = span_of(digest, record, record->fault_count - 1);
        moments_ns[0] = last.from_ns;
        moments_ns[1] = last.to_ns;
    }
    size_t rows_before[MOMENTS] = {0};
    for (uint32_t pass = 0; pass < 2; pass++) {
        const struct seen_frame *previous = NULL;
        struct digest_row *row = NULL;
        size_t number = 0;
        uint32_t left_out = 0;
        int64_t previous_ns = 0;
        for (struct walk walk = {.record = record}; walk_on(&walk); previous = walk.seen) {
            bool is_new = !repeats(previous, walk.seen);
            for (size_t i = 0; i < MOMENTS; i++) {
                is_new |= previous_ns <= moments_ns[i] && walk.at_ns > moments_ns[i];
            }
            previous_ns = walk.at_ns;
            number += is_new;
            bool is_near = false;
            for (size_t i = 0; i < MOMENTS; i++) {
                rows_before[i] = pass == 0 && walk.at_ns <= moments_ns[i] ? number : rows_before[i];
                is_near |= pass == 1 && number + ROWS_EACH_SIDE > rows_before[i] &&
                           number <= rows_before[i] + ROWS_EACH_SIDE;
            }
            if (is_near && is_new) {
                row = &digest->rows[digest->row_count++];
                *row = (struct digest_row){walk.at_ns, walk.seen->frame, walk.seen->kind, 1, left_out};
            } else if (is_near && row != NULL) {
                row->count++;
            }
            left_out = is_near ? 0 : left_out + 1;
        }
    }
}

void digest_record(struct digest *digest, const struct record *record, int64_t end_ns, double bitrate,
                   double speedup, bool has_counters)
{
    *digest = (struct digest){.duration_ns = later_of(end_ns - record->started_ns, MICROSECOND_NS),
                              .dropped = record->host_drops + record->adapter_drops};
    digest->verdict_ns =
        record->verdict_ns != 0 ? record->verdict_ns - record->started_ns : digest->duration_ns;
    digest_faults(digest, record);
    digest_statuses(digest, record, has_counters);
    digest_load(digest, record, bitrate, speedup);
    digest_spacings(digest, record);
    digest_rows(digest, record);
}
