#include "analyze/analysis.h"

#include <stdio.h>
#include <stdlib.h>

#include "analyze/rate.h"
#include "base/arena.h"
#include "can/timing.h"

enum {
    HELD_ROWS = 8192
};

struct analysis *analysis_create(const char *channel, double bitrate, double data_bitrate, bool is_capture)
{
    struct analysis *analysis = heap_array(1, sizeof *analysis);
    (void)snprintf(analysis->channel, sizeof analysis->channel, "%s", channel);
    analysis->bitrate = bitrate;
    analysis->data_bitrate = data_bitrate;
    analysis->rate_origin = bitrate > 0 ? RATE_GIVEN : RATE_UNKNOWN;
    analysis->is_capture = is_capture;
    analysis->is_settled = bitrate > 0;
    analysis->start_ns = INT64_MIN;
    return analysis;
}

static int64_t place_in_time(struct analysis *analysis, const struct log_row *row)
{
    analysis->start_ns = analysis->start_ns == INT64_MIN ? row->time_ns : analysis->start_ns;
    int64_t time_ns = 0;
    if (__builtin_sub_overflow(row->time_ns, analysis->start_ns, &time_ns) ||
        time_ns < analysis->duration_ns) {
        analysis->backward_rows++;
        return analysis->duration_ns;
    }
    analysis->duration_ns = earlier_of(time_ns, LONGEST_LOG_NS);
    return analysis->duration_ns;
}

static void take(struct analysis *analysis, const struct log_row *row)
{
    const bool is_error = (row->frame.id & FRAME_ERROR) != 0;
    analysis->error_rows += is_error;
    analysis->frames += !is_error;
    analysis->fd_frames += (row->frame.flags & FRAME_FD) != 0;
    if (row->flags & LOG_UNTIMED) {
        analysis->untimed_rows++;
        if (!is_error) {
            identifiers_count(&analysis->identifiers, row->frame.id);
        }
        return;
    }
    const struct moment now = {.time_ns = place_in_time(analysis, row),
                               .bit_ns = analysis->bitrate > 0 ? bit_time_ns(analysis->bitrate) : 0,
                               .identifiers = &analysis->identifiers,
                               .episodes = &analysis->episodes};
    if (is_error) {
        trouble_add_report(&analysis->trouble, &now, row);
        return;
    }
    const double bits =
        row_bits(row, analysis->data_bitrate > 0 ? analysis->bitrate / analysis->data_bitrate : 1);
    bus_load_add(&analysis->load, now.time_ns, bits);
    const bool is_copy = trouble_add_frame(&analysis->trouble, &now, row, bits);
    identifiers_add(&analysis->identifiers, &analysis->episodes, row, now.time_ns, is_copy);
}

static void settle(struct analysis *analysis)
{
    analysis->is_settled = true;
    analysis->bitrate = rate_infer(analysis->held, analysis->held_count, analysis->is_capture);
    analysis->rate_origin = analysis->bitrate > 0 ? RATE_INFERRED : RATE_UNKNOWN;
    for (size_t i = 0; i < analysis->held_count; i++) {
        take(analysis, &analysis->held[i]);
    }
    free(analysis->held);
    analysis->held = NULL;
}

void analysis_add(struct analysis *analysis, const struct log_row *row)
{
    if (analysis->is_settled) {
        take(analysis, row);
        return;
    }
    analysis->held = heap_grow(analysis->held, analysis->held_count, sizeof *row);
    analysis->held[analysis->held_count++] = *row;
    if (analysis->held_count == HELD_ROWS) {
        settle(analysis);
    }
}

void analysis_finish(struct analysis *analysis)
{
    if (!analysis->is_settled) {
        settle(analysis);
    }
    analysis->start_ns = analysis->start_ns == INT64_MIN ? 0 : analysis->start_ns;
    const struct moment end = {analysis->duration_ns,
                               analysis->bitrate > 0 ? bit_time_ns(analysis->bitrate) : 0,
                               &analysis->identifiers, &analysis->episodes};
    trouble_finish(&analysis->trouble, &end);
    identifiers_finish(&analysis->identifiers, &analysis->episodes, analysis->duration_ns);
    bus_load_find_overloads(&analysis->load, analysis->bitrate, &analysis->episodes);
    episodes_finish(&analysis->episodes);
}

void analysis_destroy(struct analysis *analysis)
{
    identifiers_release(&analysis->identifiers);
    free(analysis->load.bits);
    free(analysis->episodes.items);
    free(analysis->held);
    free(analysis);
}
