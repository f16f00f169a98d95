#include "config/recording.h"

#include <string.h>

#include "capture/capture.h"
#include "config/scope.h"

#define LONGEST_REPLAY_NS (3600 * SECOND_NS)

static void append(struct reader *reader, struct recording *recording, struct timed_frame item)
{
    recording->frames = arena_grow(reader->arena, recording->frames, recording->count, sizeof item);
    item.time_ns =
        later_of(item.time_ns, recording->count > 0 ? recording->frames[recording->count - 1].time_ns : 0);
    recording->frames[recording->count++] = item;
}

static void read_listed(struct reader *reader, const struct node *node, struct recording *recording)
{
    const struct node *list = read_list(reader, node);
    for (size_t i = 0; i < list->count && !reader->failed; i++) {
        const struct node *item = list->entries[i].value;
        const char *text = read_text(reader, item, "");
        const char *space = strrchr(text, ' ');
        if (space == NULL || item->kind != NODE_SCALAR || scope_is_reference(item)) {
            reader_fail(reader, item, "write a time and a frame, such as \"12.5ms 123#AB\"");
            return;
        }
        struct node part = *item;
        part.quoted = true;
        part.text = arena_format(reader->arena, "%.*s", (int)(space - text), text);
        const int64_t time_ns = read_duration(reader, &part, 0);
        if (recording->count > 0 && time_ns < recording->frames[recording->count - 1].time_ns) {
            reader_fail(reader, item,
                        "this time is before the one above; times count from the start of the replay");
        }
        part.text = space + 1;
        append(reader, recording, (struct timed_frame){time_ns, read_frame(reader, &part)});
    }
}

struct source {
    struct reader *reader;
    const struct node *node;
    const char *channel;
    int64_t from_ns, to_ns;
};

static void refuse_line(void *context, const char *message)
{
    const struct source *source = context;
    reader_fail(source->reader, source->node, "%s", message);
}

static void take_row(const struct source *source, const struct log_row *row, int64_t time_ns,
                     struct recording *recording)
{
    struct reader *reader = source->reader;
    const struct target *target = reader->scope != NULL ? reader->scope->target : NULL;
    if ((row->frame.id & FRAME_ERROR) || time_ns < source->from_ns || time_ns >= source->to_ns ||
        (target != NULL && target_transmits(target, row->frame.id))) {
        return;
    }
    if (row->flags & LOG_UNTIMED) {
        reader_fail(reader, source->node,
                    "this log has frames without a time; \"canrig repro\" makes one that can be replayed");
    } else if (recording->count == RECORDING_MOST_FRAMES || time_ns - source->from_ns > LONGEST_REPLAY_NS) {
        reader_fail(reader, source->node,
                    "one replay takes an hour and %d frames; cut it with \"from\" and \"to\"",
                    RECORDING_MOST_FRAMES);
    }
    append(reader, recording, (struct timed_frame){time_ns - source->from_ns, row->frame});
}

/* Times count from the first row; or from 0 in a log that has no dates, where it begins within the first
 * hour. */
static void read_log(struct source *source, const char *path, struct recording *recording)
{
    const struct log_options options = {
        .channel = source->channel, .on_problem = refuse_line, .context = source, .ignores_warnings = true};
    struct error error;
    struct log *log = log_open(strcmp(path, "-") == 0 ? "./-" : path, capture_formats, &options, &error);
    enum log_step step = log != NULL ? LOG_ROW : LOG_FAILED;
    struct log_row first = {.time_ns = INT64_MIN};
    struct log_row row;
    while (!source->reader->failed && step == LOG_ROW && (step = log_next(log, &row, &error)) == LOG_ROW) {
        if (source->channel != NULL && !log_facts(log).is_capture &&
            strcmp(source->channel, row.channel) != 0) {
            continue;
        }
        first = first.time_ns == INT64_MIN ? row : first;
        if (strcmp(first.channel, row.channel) != 0) {
            reader_fail(source->reader, source->node,
                        "this log has the channels %s and %s; pick one with \"channel\"", first.channel,
                        row.channel);
        }
        const int64_t origin_ns = first.time_ns >= 0 && first.time_ns < LONGEST_REPLAY_NS ? 0 : first.time_ns;
        take_row(source, &row, (int64_t)((uint64_t)row.time_ns - (uint64_t)origin_ns), recording);
    }
    if (step == LOG_FAILED) {
        reader_fail(source->reader, source->node, "%s", error.text);
    }
    if (log != NULL) {
        log_close(log);
    }
}

struct recording recording_read(struct reader *reader, const struct node *map, const struct node *at)
{
    struct recording recording = {NULL, 0};
    const struct node *frames = read_optional(reader, map, "frames");
    struct source source = {reader, read_optional(reader, map, "log"),
                            read_text(reader, read_optional(reader, map, "channel"), NULL), 0, INT64_MAX};
    const struct node *from = read_optional(reader, map, "from");
    const struct node *to = read_optional(reader, map, "to");
    if ((frames != NULL) == (source.node != NULL) ||
        (frames != NULL && (from != NULL || to != NULL || source.channel != NULL))) {
        reader_fail(reader, at, "give either \"frames\", or \"log\" with \"channel\", \"from\" and \"to\"");
    }
    read_listed(reader, frames, &recording);
    source.from_ns = (int64_t)read_value(reader, from, UNIT_TIME, 0, ANY_VALUE, 0);
    source.to_ns = (int64_t)read_value(reader, to, UNIT_TIME, (double)source.from_ns, ANY_VALUE, ANY_VALUE);
    const char *path = read_path(reader, source.node);
    if (path != NULL && !reader->failed) {
        read_log(&source, path, &recording);
        if (recording.count == 0) {
            reader_fail(reader, source.node,
                        "no frame is left to replay; check \"channel\", \"from\" and \"to\"");
        }
    }
    return recording;
}
