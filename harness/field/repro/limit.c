#include "field/repro/limit.h"

#include <string.h>

#include "analyze/buses.h"
#include "capture/capture.h"

struct channel_count {
    char name[LOG_CHANNEL_SIZE];
    uint64_t foreign_frames;
    bool carries_device;
};

struct census {
    struct channel_count channels[MOST_BUSES];
    size_t count;
};

bool repro_limit_check(const struct repro_request *request, uint64_t frames, struct error *error)
{
    return frames <= REPRO_MOST_FRAMES ||
           error_set(error,
                     "%s has over %d frames to replay; cut it to the minutes before the fault, or pick "
                     "another bus with --channel",
                     request->log_path, REPRO_MOST_FRAMES);
}

/* NULL if the log has more channels than an analysis takes. */
static struct channel_count *channel_of(struct census *census, const struct log_row *row)
{
    for (size_t i = 0; i < census->count; i++) {
        if (strcmp(census->channels[i].name, row->channel) == 0) {
            return &census->channels[i];
        }
    }
    if (census->count == MOST_BUSES) {
        return NULL;
    }
    memcpy(census->channels[census->count].name, row->channel, LOG_CHANNEL_SIZE);
    return &census->channels[census->count++];
}

/* What the logger sent may be the device's own. */
static bool is_surely_replayable(const struct target *target, const struct log_row *row)
{
    return !(row->frame.id & FRAME_ERROR) && (!(row->frame.flags & FRAME_FD) || target_is_fd(target)) &&
           !(row->flags & (LOG_UNTIMED | LOG_SENT));
}

/* Returns the count so far of the row's channel, or 0 if the device may be on another. */
static uint64_t count_row(struct census *census, const struct repro_request *request,
                          const struct log_row *row)
{
    const char *wanted = request->options.channel;
    if (wanted != NULL && strcmp(wanted, row->channel) != 0) {
        return 0;
    }
    struct channel_count *channel = channel_of(census, row);
    if (channel == NULL) {
        return 0;
    }
    if (target_transmits(request->target, row->frame.id)) {
        channel->carries_device = true;
    } else if (is_surely_replayable(request->target, row)) {
        channel->foreign_frames++;
    }
    return channel->carries_device || census->count == 1 ? channel->foreign_frames : 0;
}

bool repro_limit_check_log(const struct repro_request *request, struct error *error)
{
    struct log_options options = request->options;
    options.on_problem = NULL; /* the analysis tells them */
    struct error ignored;
    struct log *log = log_open(request->log_path, capture_formats, &options, &ignored);
    if (log == NULL) {
        return true;
    }
    struct census census = {.count = 0};
    struct log_row row;
    bool fits = true;
    /* A capture is slow to decode, and hardly ever so long. */
    while (fits && !log_facts(log).is_capture && log_next(log, &row, &ignored) == LOG_ROW) {
        fits = repro_limit_check(request, count_row(&census, request, &row), error);
    }
    log_close(log);
    return fits;
}
