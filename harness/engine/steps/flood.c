/* The step that fills the bus. */
#include "engine/observe.h"
#include "engine/plan/planner.h"

/* What a trial burst must reach for its frame length to count as sustained. */
#define SUSTAINED_LOAD 0.995

enum {
    TRIAL_FRAMES = 400
};

struct flooding {
    struct stream stream;
    uint32_t count;
    int64_t duration_ns;
    bool shortest;
    bool continues_window;
};

static bool pour(struct session *session, struct stream stream, uint64_t count, int64_t duration_ns)
{
    stream.remaining = count;
    if (!traffic_start(session, stream) || !session_sleep(session, duration_ns)) {
        return false;
    }
    if (duration_ns > 0) {
        traffic_stop(session);
    }
    return traffic_finish(session);
}

/* USB limits an adapter's frames per second, so short frames may not fill the bus. Halving finds the edge. */
static bool find_shortest(struct session *session, struct stream *stream)
{
    uint8_t too_short_below = 0;
    uint8_t sustained = stream->frame.dlc;
    while (too_short_below < sustained) {
        stream->frame.dlc = (uint8_t)((too_short_below + sustained) / 2);
        const struct record_mark mark = record_end(&session->test.record);
        if (!pour(session, *stream, TRIAL_FRAMES, 0)) {
            return false;
        }
        struct view view = observe_view(session);
        view.window = record_since(&session->test.record, mark);
        const struct reading load = measure_load(&view);
        if (load.found && (load.low + load.high) / 2 >= SUSTAINED_LOAD) {
            sustained = stream->frame.dlc;
        } else {
            too_short_below = (uint8_t)(stream->frame.dlc + 1);
        }
    }
    stream->frame.dlc = sustained;
    return true;
}

static enum flow run_flood(struct session *session, const void *arguments)
{
    const struct flooding *flooding = arguments;
    struct stream stream = flooding->stream;
    return flow_unless_broken(
        traffic_get_ready(session, false) && (!flooding->shortest || find_shortest(session, &stream)) &&
        (flooding->continues_window || observe_open_window(session)) &&
        pour(session, stream, flooding->count > 0 ? flooding->count : UINT64_MAX, flooding->duration_ns));
}

struct step read_flood(struct planner *planner, const struct node *value, const struct node *at)
{
    struct reader *reader = planner->reader;
    const struct node *map = read_map(reader, value, WORDS(STREAM_KEYS, "count", "for", "continue"));
    struct flooding *flooding = NEW_ARGUMENTS(planner, struct flooding);
    flooding->stream = stream_read(planner, map);
    flooding->shortest =
        !flooding->stream.is_declared && stream_wants_shortest(read_optional(reader, map, "length"));
    planner->demands.abilities |= flooding->shortest ? ABLE(STEADY_ECHO) : 0;
    flooding->count = read_integer(reader, read_optional(reader, map, "count"), 1, MOST_STEP_FRAMES, 0);
    flooding->duration_ns = read_duration(reader, read_optional(reader, map, "for"), 0);
    flooding->continues_window = read_flag(reader, read_optional(reader, map, "continue"), false);
    if ((flooding->count > 0) == (flooding->duration_ns > 0)) {
        reader_fail(reader, at, "a flood needs one end; give either \"count\" or \"for\"");
    }
    return (struct step){run_flood, flooding};
}
