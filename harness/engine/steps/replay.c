/* The step that sends recorded frames with their timing. */
#include <string.h>

#include "can/wire.h"
#include "config/recording.h"
#include "engine/bus/traffic.h"
#include "engine/observe.h"
#include "engine/plan/planner.h"

enum {
    SYNC_PERIODS = 3,
    PATIENT_FRAMES = 32
};

struct replay {
    struct recording recording;
    int64_t duration_ns;
    bool has_sync;
    uint32_t sync_id;
    bool continues_window;
    struct step report;
};

/* If the frame does not come, the replay begins without it, and the test's expectations will tell why. */
static bool await_sync(struct session *session, uint32_t id, int64_t *start_ns)
{
    const int64_t deadline_ns =
        *start_ns + later_of(SYNC_PERIODS * session_period_ns(session), SECOND_NS / 10);
    for (size_t i = session->test.record.frame_count; session_now_ns(session) < deadline_ns;) {
        if (!session_turn(session, deadline_ns)) {
            return false;
        }
        for (; i < session->test.record.frame_count; i++) {
            const struct seen_frame *seen = &session->test.record.frames[i];
            if (seen_from_board(seen) && seen->frame.id == id) {
                *start_ns = seen->host_ns;
                return true;
            }
        }
    }
    *start_ns = deadline_ns;
    return true;
}

/* Where nothing acknowledges, the queue is emptied, so that the replay keeps its pace. */
static bool hand_over(struct session *session, const struct frame *frame, int64_t due_ns)
{
    record_add_frame(&session->test.record, &(struct seen_frame){.host_ns = session_now_ns(session),
                                                                 .stamp_ns = due_ns,
                                                                 .frame = *frame,
                                                                 .kind = SEEN_REQUEST});
    const int64_t deadline_ns = later_of(session_now_ns(session), due_ns) + session_latency_ns(session) +
                                session_frames_ns(session, PATIENT_FRAMES);
    if (!traffic_start(session, (struct stream){.frame = *frame, .remaining = 1})) {
        return false;
    }
    return traffic_await_taken(session, deadline_ns) &&
           (traffic_pending(session) == 0 || traffic_flush(session));
}

static enum flow run_replay(struct session *session, const void *arguments)
{
    const struct replay *replay = arguments;
    if (!traffic_get_ready(session, false) || (!replay->continues_window && !observe_open_window(session))) {
        return FLOW_RIG_BROKE;
    }
    int64_t start_ns = session_now_ns(session);
    if (replay->has_sync && !await_sync(session, replay->sync_id, &start_ns)) {
        return FLOW_RIG_BROKE;
    }
    for (size_t i = 0; i < replay->recording.count; i++) {
        const struct timed_frame *item = &replay->recording.frames[i];
        const int64_t due_ns = start_ns + item->time_ns;
        const int64_t wait_ns = due_ns - session_now_ns(session);
        if ((wait_ns > 0 && !session_sleep(session, wait_ns)) || !hand_over(session, &item->frame, due_ns)) {
            return FLOW_RIG_BROKE;
        }
    }
    if (!traffic_finish(session) ||
        !session_sleep(session, later_of(0, start_ns + replay->duration_ns - session_now_ns(session)))) {
        return FLOW_RIG_BROKE;
    }
    return replay->report.run(session, replay->report.arguments);
}

struct step read_replay(struct planner *planner, const struct node *value, const struct node *at)
{
    struct reader *reader = planner->reader;
    const struct node *map = read_map(reader, value, WORDS(RECORDING_KEYS, "for", "sync", "continue"));
    struct replay *replay = NEW_ARGUMENTS(planner, struct replay);
    replay->recording = recording_read(reader, map, at);
    for (size_t i = 0; i < replay->recording.count; i++) {
        planner_demand_frame(planner, &replay->recording.frames[i].frame);
    }
    replay->duration_ns = read_duration(reader, read_optional(reader, map, "for"), 0);
    const struct node *sync = read_optional(reader, map, "sync");
    replay->has_sync = sync != NULL;
    replay->sync_id = read_identifier(reader, sync);
    replay->continues_window = read_flag(reader, read_optional(reader, map, "continue"), false);
    struct node *quantity = NEW_ARGUMENTS(planner, struct node);
    *quantity = *at;
    quantity->text = "replay_error";
    replay->report = read_measure(planner, quantity, at);
    return (struct step){run_replay, replay};
}
