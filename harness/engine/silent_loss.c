#include "engine/silent_loss.h"

#include "can/wire.h"
#include "config/node_shape.h"
#include "engine/board/health.h"
#include "engine/board/prepare.h"
#include "engine/bus/traffic.h"
#include "engine/observe.h"
#include "measure/missing_frames.h"
#include "measure/quantity.h"

#define LONGEST_PERIOD_NS SECOND_NS

enum {
    HEARD_RETRIES = 600
};

bool silent_loss_is_possible(const struct session *session, const struct finding *failure)
{
    if (failure == NULL || failure->cause != CAUSE_LIMIT_MISSED || session_has(session, ABLE(LOSS_REPORTS))) {
        return false;
    }
    /* No loss makes a count of frames too high. */
    const struct measurement *measurement = failure->measurement;
    const bool counts_too_many = (measurement->quantity->traits & TRAIT_COUNTS_FRAMES) &&
                                 measurement->stated.value > measurement->limit.max;
    return (measurement->quantity->traits & TRAIT_MISSES_FRAMES) && !counts_too_many;
}

static bool can_hear_retries(const struct session *session)
{
    const int64_t period_ns = session_period_ns(session);
    return session_has(session, ABLE(LISTEN_ONLY) | ABLE(OWN_BUS)) && node_makes_trains(session->target) &&
           period_ns > 0 && period_ns <= LONGEST_PERIOD_NS;
}

static bool hear_retries(struct session *session, struct missed_retries *count)
{
    const enum flow flow = prepare_test(session, &(struct demands){.uses_bus = true});
    if (flow != FLOW_GOES_ON) {
        return flow == FLOW_TEST_OVER;
    }
    session->board.disturbed = true;
    traffic_want_listening(session, true);
    const bool heard =
        traffic_apply(session) &&
        session_sleep(session, session_period_ns(session) + session_frames_ns(session, HEARD_RETRIES));
    const struct view view = observe_view(session);
    *count = missing_retries(&view);
    const struct error cause = session->error;
    traffic_want_listening(session, false);
    return traffic_apply(session) && (heard || error_set(&session->error, "%s", cause.text));
}

bool silent_loss_examine(struct session *session, const struct finding *failure, struct finding *doubt)
{
    const struct view whole = observe_view_since(session, (struct record_mark){0});
    /* A gap in the counter is itself the failure of a test of periodic frames. */
    const uint32_t gaps =
        failure->measurement->quantity->traits & TRAIT_MATCHES_ANSWERS ? missing_counts(&whole) : 0;
    struct missed_retries count = {0};
    bool examined = true;
    if (can_hear_retries(session)) {
        struct test_result ignored;
        const struct test_state failed_run = session_set_test_aside(session, &ignored);
        session_begin_test(session, &ignored, 0);
        health_forget(session);
        examined = hear_retries(session, &count);
        session_take_test_back(session, &failed_run);
    }
    /* Firmware whose queue overflows drops periodic frames too, so an adapter that is proven outweighs a gap.
     */
    const bool is_proven = count.sent >= HEARD_RETRIES / 2;
    *doubt = (struct finding){
        .cause = gaps > 0 && !is_proven ? CAUSE_COUNTER_GAP : CAUSE_NONE, .found = gaps, .earlier = failure};
    if (count.missed > 0) {
        *doubt = (struct finding){
            .cause = CAUSE_ADAPTER_LOSES, .found = count.missed, .expected = count.sent, .earlier = failure};
    }
    return examined;
}
