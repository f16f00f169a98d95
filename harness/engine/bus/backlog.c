#include "engine/bus/backlog.h"

#include "engine/faults/faults.h"
#include "engine/faults/prompter.h"
#include "engine/observe.h"
#include "measure/answer_matching.h"
#include "measure/quantity.h"

#define PAUSE_NS (2 * MILLISECOND_NS)

/* The longest time that the target leaves the firmware for one frame. */
static int64_t slowest_answer_ns(const struct target *target)
{
    int64_t slowest_ns = 0;
    for (size_t i = 0; i < target->listed_answer_count; i++) {
        slowest_ns = later_of(slowest_ns, rule_patience_ns(&target->answers[i]));
    }
    return slowest_ns;
}

static int64_t last_exchange_ns(const struct view *view)
{
    for (size_t i = view->window.frame_count; i-- > 0;) {
        const struct seen_frame *seen = &view->window.frames[i];
        if (seen_echo(seen) || (seen_from_board(seen) && answers_come_on(view, seen->frame.id))) {
            return seen->host_ns;
        }
    }
    return 0;
}

static bool await_answers(struct session *session, struct folds *folds)
{
    const int64_t patience_ns = slowest_answer_ns(session->target) + session_latency_ns(session);
    /* A node that keeps sending on an answer's identifier pays no debt with it. */
    for (uint32_t answered = UINT32_MAX;;) {
        struct view view = observe_view_since(session, session->test.settled);
        view.answers_from_ns = 0;
        folds_attach(folds, &view, session->test.settled);
        const int64_t left_ns = last_exchange_ns(&view) + patience_ns - view.now_ns;
        if (left_ns <= 0) {
            return true;
        }
        const struct answer_match match = answers_count(&view);
        if (match.answered == match.requests || match.answered == answered) {
            return true;
        }
        answered = match.answered;
        session->test.answers_from_ns = view.now_ns + left_ns;
        if (!session_sleep(session, left_ns)) {
            return false;
        }
    }
}

/* Frames that were lost or filtered out never count, so only a counter that rests shows the end. */
static bool await_counter(struct session *session, struct folds *folds)
{
    const struct target *target = session->target;
    const int64_t patience_ns = later_of(target->alive_every_ns, slowest_answer_ns(target));
    struct view view = observe_view_since(session, session->test.settled);
    const double sent = measure_sent(&view).low;
    const int64_t sent_ns = last_exchange_ns(&view);
    while (sent > 0) {
        const int64_t looked_ns = session_now_ns(session);
        if (!observe_sources(session, SOURCE_RECEIVED)) {
            return false;
        }
        view = observe_view_resumed(session, session->test.settled, folds);
        const struct reading received = measure_received(&view);
        if ((received.found && received.low >= sent) ||
            looked_ns >=
                later_of(sent_ns, view_counter_still_since_ns(&view, COUNTER_RECEIVED)) + patience_ns) {
            break;
        }
        if (!session_sleep(session, PAUSE_NS)) {
            return false;
        }
    }
    return true;
}

/* Under a fault the firmware may not get on, and the time of the next step matters. */
bool backlog_await(struct session *session)
{
    struct test_state *test = &session->test;
    if (!test->is_under_way ||
        faults_any_active(session, ~(uint32_t)(FAULT_IN_BOARD | FAULT_NEEDS_AGENT | FAULT_SILENCES))) {
        return true;
    }
    struct folds folds = {0};
    const bool awaited =
        (!test->counts_on_answers || prompter_is_on(session) || await_answers(session, &folds)) &&
        (!(test->counter_sources & SOURCE_RECEIVED) || await_counter(session, &folds));
    folds_release(&folds);
    test->settled = record_end(&test->record);
    return awaited;
}
