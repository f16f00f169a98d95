#include "analyze/buses.h"

#include <string.h>

#include "base/text.h"
#include "capture/capture.h"

static struct analysis *bus_for(struct buses *buses, const char *channel, const struct log_options *options,
                                struct log_facts facts)
{
    for (size_t i = 0; i < buses->count; i++) {
        if (strcmp(buses->items[i]->channel, channel) == 0) {
            return buses->items[i];
        }
    }
    if (buses->count == MOST_BUSES) {
        return NULL;
    }
    const double bitrate = options->bitrate > 0 ? options->bitrate : facts.bitrate;
    double data_bitrate = options->data_bitrate > 0 ? options->data_bitrate : facts.data_bitrate;
    data_bitrate =
        data_bitrate == 0 && buses->known != NULL ? buses->known->device.data_bitrate : data_bitrate;
    buses->items[buses->count] =
        analysis_create(channel, (struct bus_setting){bitrate, data_bitrate, facts.is_capture, buses->known});
    return buses->items[buses->count++];
}

static bool read_rows(struct log *log, const char *path, const struct log_options *options,
                      struct buses *buses, struct error *error)
{
    struct log_row row;
    char other[LOG_CHANNEL_SIZE] = "";
    enum log_step step = LOG_ROW;
    while ((step = log_next(log, &row, error)) == LOG_ROW) {
        const struct log_facts facts = log_facts(log);
        buses->rows++;
        if (options->channel != NULL && !facts.is_capture && strcmp(options->channel, row.channel) != 0) {
            memcpy(other, row.channel, sizeof other);
            continue;
        }
        struct analysis *analysis = bus_for(buses, row.channel, options, facts);
        if (analysis == NULL) {
            return error_set(error, "%s has over %d channels; pick one with --channel", path, MOST_BUSES);
        }
        analysis_add(analysis, &row);
    }
    if (step == LOG_END && buses->count == 0) {
        return other[0] != '\0'
                   ? error_set(error, "%s has no channel \"%s\"; try \"%s\"", path, options->channel, other)
                   : error_set(error, "%s holds no frames", path);
    }
    return step == LOG_END;
}

bool buses_analyze(const char *path, const struct log_options *options, const struct known *known,
                   struct buses *buses, struct error *error)
{
    *buses = (struct buses){.known = known};
    struct log *log = log_open(path, capture_formats, options, error);
    if (log == NULL) {
        return false;
    }
    const bool read = read_rows(log, path, options, buses, error);
    const struct log_facts facts = log_facts(log);
    buses->format = facts.format;
    buses->problems = facts.problems;
    buses->has_lost_most = log_lost_most(&facts, buses->rows);
    log_close(log);
    for (size_t i = 0; i < buses->count; i++) {
        analysis_finish(buses->items[i]);
        text_make_printable(buses->items[i]->channel);
    }
    return read;
}

void buses_release(struct buses *buses)
{
    for (size_t i = 0; i < buses->count; i++) {
        analysis_destroy(buses->items[i]);
    }
    buses->count = 0;
}
