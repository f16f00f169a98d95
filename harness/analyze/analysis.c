#include "analyze/analysis.h"

#include <stdio.h>
#include <stdlib.h>

#include "analyze/exchanges.h"
#include "analyze/rate.h"
#include "base/arena.h"
#include "can/error_frame.h"
#include "can/timing.h"

#define FASTEST_BITRATE 1e6
#define FASTEST_DATA_BITRATE 20e6

/* A logger that stamps frames as they reach the host does so up to a USB frame late. */
#define HOST_STAMP_NS MILLISECOND_NS

/* Times that are rounder than this come from the frames' own periods. */
#define COARSEST_TICK_NS MILLISECOND_NS

enum {
    HELD_ROWS = 16384,
    BINS_FOR_A_BUNCH = 50
};

struct analysis *analysis_create(const char *channel, struct bus_setting setting)
{
    struct analysis *analysis = heap_array(1, sizeof *analysis);
    (void)snprintf(analysis->channel, sizeof analysis->channel, "%s", channel);
    analysis->bitrate = setting.bitrate;
    analysis->data_bitrate = setting.data_bitrate;
    analysis->is_capture = setting.is_capture;
    analysis->known = setting.known;
    analysis->identifiers.known = setting.known;
    analysis->promises = promises_create(&setting.known->device);
    analysis->trouble.sees_every_error = setting.is_capture;
    return analysis;
}

static struct moment present(struct analysis *analysis)
{
    return (struct moment){.time_ns = analysis->duration_ns,
                           .bit_ns = analysis->bitrate > 0 ? bit_time_ns(analysis->bitrate) : 0,
                           .identifiers = &analysis->identifiers,
                           .episodes = &analysis->episodes};
}

static bool shows_device_off(const struct analysis *analysis, const struct moment *now,
                             const struct frame *report)
{
    const struct episode *inferred = &analysis->trouble.bus_off;
    const bool has_just_gone =
        inferred->is_open && inferred->id_count > 0 && inferred->end_ns == now->time_ns;
    return (analysis->logger_is_device && error_frame_is_bus_off(report)) ||
           (has_just_gone && known_role(analysis->known, inferred->ids[0]).is_own);
}

static void take_report(struct analysis *analysis, const struct moment *now, const struct frame *report)
{
    analysis->error_rows++;
    copies_end(&analysis->copies, &analysis->trouble);
    const struct logger_news news = logger_add_report(&analysis->logger, now, report);
    trouble_add_report(&analysis->trouble, now, report, news, &analysis->logger);
    const bool is_error = error_frame_is_bus_error(report);
    if (is_error) {
        promises_note_error(&analysis->promises, now, !error_frame_is_violation(report));
    }
    if (is_error || error_frame_is_overflow(report) || analysis->logger.level >= LEVEL_PASSIVE) {
        promises_note_trouble(&analysis->promises, now);
    }
    if (shows_device_off(analysis, now, report)) {
        promises_note_bus_off(&analysis->promises, now);
    }
}

static bool is_over_max_load(const struct analysis *analysis)
{
    const double max_load = analysis->known->device.max_load;
    return max_load < 1 && analysis->bitrate > 0 &&
           bus_load_recent_rate(&analysis->load) > max_load * analysis->bitrate;
}

/* Returns whether the frame is a copy of the one right before it. */
static bool take_time(struct analysis *analysis, const struct moment *now, const struct log_row *row)
{
    const double bits =
        row_bits(row, analysis->data_bitrate > 0 ? analysis->bitrate / analysis->data_bitrate : 1);
    bus_load_add(&analysis->load, now->time_ns, bits);
    return copies_add_frame(&analysis->copies, &analysis->trouble, now, &row->frame, bits);
}

static void check_promises(struct analysis *analysis, const struct moment *now, const struct id_role *role,
                           const struct frame *frame, bool is_copy)
{
    const bool is_retry = is_copy && copies_are_retries(&analysis->copies);
    if (is_retry || is_over_max_load(analysis)) {
        promises_note_trouble(&analysis->promises, now);
    }
    if (!is_retry) {
        promises_add_frame(&analysis->promises, now, role, frame);
    }
}

static void take_frame(struct analysis *analysis, const struct moment *now, const struct log_row *row)
{
    const struct frame *frame = &row->frame;
    const bool is_sent = (row->flags & LOG_SENT) != 0;
    analysis->frames++;
    analysis->fd_frames += (frame->flags & FRAME_FD) != 0;
    analysis->fast_frames += (frame->flags & FRAME_FAST_DATA) != 0;
    struct identifier *identifier = identifiers_count(&analysis->identifiers, frame->id);
    const bool is_copy = !now->is_untimed && take_time(analysis, now, row);
    logger_add_frame(&analysis->logger, now, frame->id, is_sent);
    if (!is_copy) {
        trouble_add_frame(&analysis->trouble, now, frame->id);
    }
    if (identifier == NULL) {
        return;
    }
    identifier->is_sent |= is_sent;
    analysis->logger_is_device |= is_sent && identifier->role.is_own;
    exchanges_recognise(&analysis->identifiers, identifier, frame);
    canopen_news_add(&analysis->canopen, now, identifier, frame);
    address_claims_add(&analysis->claims, now, frame);
    if (!now->is_untimed) {
        silences_add_frame(&analysis->silences, now, identifier, frame, is_copy);
    }
    if (!now->is_untimed && analysis->known->has_device) {
        check_promises(analysis, now, &identifier->role, frame, is_copy);
    }
    identifier->last = *frame;
}

static void take(struct analysis *analysis, const struct log_row *row)
{
    const uint64_t resets = analysis->clock.resets;
    const bool is_untimed = (row->flags & LOG_UNTIMED) != 0;
    if (!is_untimed) {
        analysis->duration_ns = log_clock_advance(&analysis->clock, row->time_ns);
    }
    analysis->untimed_rows += is_untimed;
    struct moment now = present(analysis);
    now.line = row->line;
    now.is_untimed = is_untimed;
    if (analysis->clock.resets > resets) {
        promises_note_trouble(&analysis->promises, &now);
    }
    if (row->frame.id & FRAME_ERROR) {
        take_report(analysis, &now, &row->frame);
    } else {
        take_frame(analysis, &now, row);
    }
}

static bool holds_device(const struct analysis *analysis)
{
    bool found = false;
    for (size_t i = 0; i < analysis->held_count && analysis->known->has_device && !found; i++) {
        found = known_role(analysis->known, analysis->held[i].frame.id).is_own;
    }
    return found;
}

static void settle(struct analysis *analysis)
{
    analysis->is_settled = true;
    analysis->tick_ns = stamps_tick_ns(analysis->held, analysis->held_count);
    struct circumstances *circumstances = &analysis->promises.circumstances;
    circumstances->tick_ns = earlier_of(analysis->tick_ns, COARSEST_TICK_NS);
    circumstances->slack_ns = circumstances->tick_ns + (analysis->is_capture ? 0 : HOST_STAMP_NS);
    analysis->apparent_bitrate = rate_infer(analysis->held, analysis->held_count, analysis->tick_ns);
    if (analysis->bitrate == 0 && holds_device(analysis)) {
        analysis->bitrate = analysis->known->device.bitrate;
    }
    if (analysis->bitrate > 0) {
        analysis->rate_origin = RATE_GIVEN;
    } else if (analysis->apparent_bitrate > 0) {
        analysis->rate_origin = RATE_INFERRED;
        analysis->bitrate = analysis->apparent_bitrate;
    }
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

/* A few bins that are too full are bunches of stamps. */
static bool contradicts_rate(const struct analysis *analysis)
{
    const struct bus_load *load = &analysis->load;
    return bus_load_mean_rate(load) < 0 ||
           (analysis->rate_origin == RATE_INFERRED &&
            bus_load_impossible_bins(load) > 1 + load->bin_count / BINS_FOR_A_BUNCH);
}

/* A rate at which the log would not fit is withdrawn, and with it every share of it. */
static void finish_load(struct analysis *analysis)
{
    struct bus_load *load = &analysis->load;
    load->duration_ns = analysis->duration_ns;
    load->tick_ns = analysis->tick_ns;
    load->capacity = analysis->bitrate;
    const bool is_exact = !analysis_overstates_load(analysis);
    if (analysis_has_rate(analysis) && is_exact && contradicts_rate(analysis)) {
        analysis->bitrate = analysis->rate_origin == RATE_GIVEN ? analysis->bitrate : 0;
        analysis->rate_origin = analysis->rate_origin == RATE_GIVEN ? RATE_CONTRADICTED : RATE_UNKNOWN;
    }
    if (!analysis_has_rate(analysis)) {
        load->capacity = is_exact ? FASTEST_BITRATE : FASTEST_DATA_BITRATE;
    } else if (is_exact) {
        bus_load_find_overloads(load, &analysis->episodes);
    }
}

void analysis_finish(struct analysis *analysis)
{
    if (!analysis->is_settled) {
        settle(analysis);
    }
    const struct moment end = present(analysis);
    copies_end(&analysis->copies, &analysis->trouble);
    logger_finish(&analysis->logger, &end);
    trouble_finish(&analysis->trouble, &end);
    promises_finish(&analysis->promises, &end);
    identifiers_sort(&analysis->identifiers);
    silences_finish(&analysis->silences, &end);
    canopen_news_finish(&analysis->canopen, &end);
    finish_load(analysis);
    episodes_sort(&analysis->episodes);
}

void analysis_destroy(struct analysis *analysis)
{
    identifiers_release(&analysis->identifiers);
    promises_release(&analysis->promises);
    silences_release(&analysis->silences);
    free(analysis->canopen.held.items);
    free(analysis->load.bits);
    free(analysis->episodes.items);
    free(analysis->held);
    free(analysis);
}
