#include "engine/bus/request.h"

#include <string.h>

#include "can/wire.h"
#include "engine/observe.h"

enum {
    SURPLUS_PAUSE_FRAMES = 8,
    MOST_SURPLUS_FRAMES = 1000
};

struct stream request_stream(const struct answer_rule *rule)
{
    const struct frame made_up = {.id = rule->to, .dlc = CLASSIC_MAX_BYTES, .flags = rule->format.flags};
    return (struct stream){.frame = rule->has_request ? rule->request : made_up,
                           .numbered = !rule->has_request,
                           .logs_requests = true,
                           .remaining = 1};
}

static uint32_t stuffing_on(uint32_t id, struct frame frame)
{
    frame.id = id;
    const struct wire wire = wire_encode(&frame);
    return wire.stuff_bits + (wire.run_ends_crc ? LONGEST_FRAME_BITS : 0);
}

struct answer_rule request_made_gentle(const struct answer_rule *rule, uint32_t number)
{
    enum {
        CANDIDATES = 64
    };
    struct answer_rule gentle = *rule;
    uint32_t fewest = UINT32_MAX;
    for (uint32_t i = 0; !rule->has_request && i < CANDIDATES; i++) {
        struct frame frame = {.id = rule->to, .dlc = CLASSIC_MAX_BYTES, .flags = rule->format.flags};
        memset(frame.data, 0x55, CLASSIC_MAX_BYTES);
        frame.data[1] = (uint8_t)(number * CANDIDATES + i);
        const uint32_t stuffing = stuffing_on(rule->to, frame) + stuffing_on(rule->with, frame);
        if (stuffing < fewest) {
            fewest = stuffing;
            gentle.request = frame;
            gentle.has_request = true;
        }
    }
    return gentle;
}

static struct answer_match match_since(const struct session *session, struct record_mark mark,
                                       struct folds *folds)
{
    const struct view view = observe_view_resumed(session, mark, folds);
    return answers_count(&view);
}

bool request_exchange(struct session *session, const struct answer_rule *rule, int64_t patience_ns,
                      struct answer_match *match)
{
    if (!traffic_get_ready(session, false)) {
        return false;
    }
    const struct record_mark mark = record_end(&session->test.record);
    bool drained = false;
    if (!traffic_start(session, request_stream(rule)) || !traffic_drain(session, &drained)) {
        return false;
    }
    /* The rig's flow control, and the last frame's way to the host, are not the node's time. */
    const int64_t deadline_ns = session_now_ns(session) + patience_ns +
                                (rule->has_flow_control ? 4 : 1) * session_latency_ns(session);
    struct folds folds = {0};
    bool works = true;
    *match = match_since(session, mark, &folds);
    while (works && (match->requests == 0 || match->answered < match->requests) &&
           session_now_ns(session) < deadline_ns) {
        works = session_turn(session, deadline_ns);
        *match = match_since(session, mark, &folds);
    }
    folds_release(&folds);
    return works;
}

bool request_await_surplus(struct session *session, struct record_mark mark, struct answer_match *match)
{
    const int64_t pause_ns =
        session_frames_ns(session, SURPLUS_PAUSE_FRAMES) + 2 * session_latency_ns(session);
    struct folds folds = {0};
    bool works = true;
    uint32_t frames = 0;
    do {
        frames = match->frames;
        works = session_sleep(session, pause_ns);
        *match = match_since(session, mark, &folds);
    } while (works && match->frames > frames && match->frames < MOST_SURPLUS_FRAMES);
    folds_release(&folds);
    return works;
}

int64_t request_patience_ns(const struct target *target, const struct answer_rule *rule)
{
    int64_t patience_ns = rule_patience_ns(rule);
    for (size_t i = 0; rule->has_request && i < target->answer_count; i++) {
        if (rule_is_asked_by(&target->answers[i], &rule->request)) {
            patience_ns = later_of(patience_ns, rule_patience_ns(&target->answers[i]));
        }
    }
    return patience_ns;
}
