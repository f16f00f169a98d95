/* The step that holds the bus at a given load, and asks questions meanwhile. */
#include "can/payload.h"
#include "can/wire.h"
#include "engine/bus/traffic.h"
#include "engine/observe.h"
#include "engine/plan/planner.h"

#define TICK_NS (250 * MICROSECOND_NS)

enum {
    /* A host that was held up does not make up for it in one long burst. */
    LONGEST_BURST_BITS = 4 * LONGEST_FRAME_BITS,
    MOST_BURST_FRAMES = 1000
};

struct loading {
    struct stream filler, request;
    double level;
    uint32_t burst; /* fillers that go back to back */

    int64_t duration_ns;
    int64_t ask_every_ns; /* 0: no requests */
};

/* Bits that the bus has to carry to be at the level. */
struct budget {
    double bits;
    int64_t counted_ns;
    size_t counted_frames;
};

static void update_budget(const struct session *session, double level, struct budget *budget)
{
    const int64_t now_ns = session_now_ns(session);
    budget->bits += level * session->target->bitrate * (double)(now_ns - budget->counted_ns) / 1e9;
    budget->counted_ns = now_ns;
    for (; budget->counted_frames < session->test.record.frame_count; budget->counted_frames++) {
        const struct seen_frame *seen = &session->test.record.frames[budget->counted_frames];
        budget->bits -=
            seen_from_board(seen) ? wire_occupied_bits(&seen->frame, target_speedup(session->target)) : 0;
    }
    budget->bits = budget->bits < LONGEST_BURST_BITS ? budget->bits : LONGEST_BURST_BITS;
}

static bool send_some(struct session *session, struct stream stream, uint32_t count, struct budget *budget)
{
    stream.remaining = count;
    if (stream.numbered) {
        payload_number(&stream.frame, traffic_next_number(session));
    }
    budget->bits -= (double)count * wire_occupied_bits(&stream.frame, target_speedup(session->target));
    return traffic_start(session, stream);
}

static enum flow run_load(struct session *session, const void *arguments)
{
    const struct loading *loading = arguments;
    if (!traffic_get_ready(session, false) || !observe_open_window(session)) {
        return FLOW_RIG_BROKE;
    }
    struct budget budget = {0, session_now_ns(session), session->test.record.frame_count};
    const int64_t end_ns = budget.counted_ns + loading->duration_ns;
    int64_t ask_ns = loading->ask_every_ns > 0 ? budget.counted_ns : INT64_MAX;
    const int64_t overdue_ns = session_bits_ns(session, 2 * LONGEST_BURST_BITS);
    while (session_now_ns(session) < end_ns) {
        update_budget(session, loading->level, &budget);
        const bool asks = budget.counted_ns >= ask_ns;
        /* A request takes a filler's place, unless the board fills the bus to the level by itself. */
        const bool has_room =
            budget.bits >= 0 || loading->level >= 1 || (asks && budget.counted_ns >= ask_ns + overdue_ns);
        if (traffic_pending(session) > 0 || !has_room) {
            const int64_t room_in_ns =
                has_room ? TICK_NS : 1 + session_bits_ns(session, -budget.bits / loading->level);
            if (!session_sleep(session, earlier_of(room_in_ns, TICK_NS))) {
                return FLOW_RIG_BROKE;
            }
        } else if (!send_some(session, asks ? loading->request : loading->filler, asks ? 1 : loading->burst,
                              &budget)) {
            return FLOW_RIG_BROKE;
        } else if (asks) {
            ask_ns = budget.counted_ns + loading->ask_every_ns;
        }
    }
    return flow_unless_broken(traffic_finish(session));
}

struct step read_load(struct planner *planner, const struct node *value, const struct node *at)
{
    (void)at;
    struct reader *reader = planner->reader;
    const struct node *map = read_map(reader, value, WORDS(STREAM_KEYS, "level", "burst", "for", "asking"));
    struct loading *loading = NEW_ARGUMENTS(planner, struct loading);
    loading->filler = stream_read(planner, map);
    loading->level = read_value(reader, read_required(reader, map, "level"), UNIT_RATIO, 0.01, 1, 0);
    loading->burst = read_integer(reader, read_optional(reader, map, "burst"), 1, MOST_BURST_FRAMES, 1);
    loading->duration_ns = read_duration(reader, read_required(reader, map, "for"), 0);
    const struct node *asking =
        read_map(reader, read_optional(reader, map, "asking"), WORDS(STREAM_KEYS, "every"));
    if (asking != NULL) {
        loading->request = stream_read(planner, asking);
        loading->request.logs_requests = true;
        loading->ask_every_ns =
            later_of(TICK_NS, read_duration(reader, read_required(reader, asking, "every"), 0));
    }
    return (struct step){run_load, loading};
}
