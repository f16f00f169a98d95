/* Steps that look and judge: mark, wait, watch, measure, expect and confirm. */
#include "engine/observe.h"
#include "base/random.h"
#include "engine/faults/outage_watch.h"
#include "engine/faults/prompter.h"
#include "engine/plan/vigil.h"

#define USUAL_PAUSE_NS (2 * MILLISECOND_NS)

enum {
    USUAL_POLLS = 50
};

struct observation {
    struct conditions conditions;
    struct enforcement enforcement;
    bool polls; /* it has a time to fill; otherwise it looks once */
    int64_t duration_ns, pause_ns;
    uint32_t sources;
    bool continues_window;
    bool follows_send; /* which has opened the window */
};

/* Pauses vary by half either way, so that polls do not lock on to the board's own rhythm. */
static int64_t dithered_ns(struct session *session, int64_t pause_ns)
{
    return pause_ns / 2 + (int64_t)(random_next(&session->random) % (uint64_t)(pause_ns + 1));
}

/* A board does the same at the same time after each reset, and reads that are longer than the pauses would
 * too. */
static int64_t phase_shift_ns(struct session *session, const struct observation *observation)
{
    const int64_t read_ns = session->rig->figures.read_ns;
    const bool is_first = session->test.shifted_for_ns != session->rig->resets.ordered_ns &&
                          session->rig->resets.ordered_ns > session->test.began_ns;
    if (!is_first || !(observation->sources & SOURCE_STATUS)) {
        return 0;
    }
    session->test.shifted_for_ns = session->rig->resets.ordered_ns;
    return (int64_t)(random_next(&session->random) % (uint64_t)(read_ns + 1));
}

static struct view view_since(const struct session *session, struct record_mark mark, struct folds *folds)
{
    struct view view = observe_view_resumed(session, mark, folds);
    view.latest_only = true;
    return view;
}

/* Polls until the time is up, or until the conditions hold for what was observed since the mark. */
static bool poll_until(struct session *session, const struct observation *observation,
                       struct record_mark mark, struct folds *folds, bool *held)
{
    /* A frame that was on the wire in time may still be on its way to the host. */
    const bool awaits_frames = observation->polls && (observation->conditions.sources & SOURCE_FRAMES);
    int64_t deadline_ns = session_now_ns(session) + observation->duration_ns +
                          (awaits_frames ? session_latency_ns(session) : 0);
    struct vigil vigil = {.conditions = &observation->conditions};
    for (;;) {
        /* The last look starts after the deadline, so a slow rig never costs the board any of its time. */
        const bool is_last = session_now_ns(session) >= deadline_ns;
        if (!observe_sources(session, observation->sources)) {
            return false;
        }
        const struct view view = view_since(session, mark, folds);
        *held = vigil_look(&vigil, &view, is_last);
        if (*held || is_last) {
            return true;
        }
        const int64_t left_ns = later_of(0, deadline_ns - session_now_ns(session));
        if (!session_sleep(session, earlier_of(dithered_ns(session, observation->pause_ns) +
                                                   phase_shift_ns(session, observation),
                                               left_ns)) ||
            !reset_watch_clear_halt(&session->rig->resets, &session->error) ||
            !outage_watch_hold_fault(session) || !prompter_tend(session, &deadline_ns)) {
            return false;
        }
    }
}

/* For a step that judges nothing afterwards. */
static bool watch_since(struct session *session, const struct observation *observation,
                        struct record_mark mark)
{
    struct folds folds = {0};
    bool held = false;
    const bool watched = poll_until(session, observation, mark, &folds, &held);
    folds_release(&folds);
    return watched;
}

static void read_pace(struct reader *reader, const struct node *map, const struct node *duration,
                      struct observation *observation)
{
    observation->polls = duration != NULL;
    observation->duration_ns = read_duration(reader, duration, 0);
    int64_t usual_ns = observation->duration_ns / USUAL_POLLS;
    if (observation->conditions.count > 0) {
        usual_ns = earlier_of(usual_ns, USUAL_PAUSE_NS);
    }
    observation->pause_ns = read_duration(reader, read_optional(reader, map, "every"), usual_ns);
    /* With nothing to read, time passes only in the pauses. */
    const uint32_t slow_sources = SOURCE_COUNTERS | SOURCE_STATUS | SOURCE_TIMING | SOURCE_FIFO;
    if (!(observation->sources & slow_sources)) {
        observation->pause_ns = later_of(observation->pause_ns, 200 * MICROSECOND_NS);
    }
}

static struct observation *read_judgement(struct planner *planner, const struct node *value,
                                          enum measurement_use use, enum cause if_missed)
{
    struct reader *reader = planner->reader;
    struct observation *observation = NEW_ARGUMENTS(planner, struct observation);

    observation->conditions =
        conditions_read(planner, value,
                        use == USE_EXPECT ? WORDS("within", "every", "means", "cause")
                                          : WORDS("within", "every", "means", "otherwise"));
    observation->sources = observation->conditions.sources;
    const struct node *map = read_map(reader, value, NULL);
    const bool skips =
        read_choice(reader, read_optional(reader, map, "otherwise"), "verdict", WORDS("error", "skip")) == 1;
    observation->enforcement =
        (struct enforcement){.use = use,
                             .if_missed = skips ? CAUSE_NOT_APPLICABLE : if_missed,
                             .meaning = meaning_read(reader, map, NULL),
                             .cause_name = cause_name_read(reader, read_optional(reader, map, "cause"))};
    for (size_t i = 0; use == USE_EXPECT && i < observation->conditions.count; i++) {
        planner->demands.judged = remark_add(reader->arena, planner->demands.judged,
                                             observation->conditions.items[i].quantity->name, NULL);
    }
    read_pace(reader, map, read_optional(reader, map, "within"), observation);
    return observation;
}

static enum flow run_judgement(struct session *session, const void *arguments)
{
    const struct observation *observation = arguments;
    struct test_state *test = &session->test;
    bool held = false;
    if (!poll_until(session, observation, test->window, &test->folds, &held)) {
        return FLOW_RIG_BROKE;
    }
    struct view view = view_since(session, test->window, &test->folds);
    view.latest_only = observation->polls;
    return conditions_enforce(session, &observation->conditions, view, &observation->enforcement);
}

struct step read_expect(struct planner *planner, const struct node *value, const struct node *at)
{
    (void)at;
    planner->has_expectation = planner->demands.judges = true;
    return (struct step){run_judgement, read_judgement(planner, value, USE_EXPECT, CAUSE_LIMIT_MISSED)};
}

struct step read_confirm(struct planner *planner, const struct node *value, const struct node *at)
{
    (void)at;
    return (struct step){run_judgement, read_judgement(planner, value, USE_CONFIRM, CAUSE_PRECONDITION)};
}

struct step read_measure(struct planner *planner, const struct node *value, const struct node *at)
{
    (void)at;
    struct observation *observation = NEW_ARGUMENTS(planner, struct observation);
    observation->enforcement.use = USE_REPORT;
    observation->conditions = conditions_read_if_possible(planner, value);
    observation->sources = observation->conditions.sources;
    return (struct step){run_judgement, observation};
}

static enum flow run_pause(struct session *session, const void *arguments)
{
    const int64_t duration_ns = *(const int64_t *)arguments;
    if (!prompter_is_on(session) && !fault_is_active(session, FAULT_TX_OPEN)) {
        return flow_unless_broken(session_sleep(session, duration_ns));
    }
    const struct observation pause = {.duration_ns = duration_ns, .pause_ns = USUAL_PAUSE_NS};
    return flow_unless_broken(watch_since(session, &pause, session->test.window));
}

static enum flow run_wait(struct session *session, const void *arguments)
{
    const struct observation *observation = arguments;
    struct test_state *test = &session->test;
    bool held = false;
    if (!poll_until(session, observation, test->window, &test->folds, &held)) {
        return FLOW_RIG_BROKE;
    }
    return held ? FLOW_GOES_ON
                : conditions_enforce(session, &observation->conditions,
                                     view_since(session, test->window, &test->folds),
                                     &observation->enforcement);
}

struct step read_wait(struct planner *planner, const struct node *value, const struct node *at)
{
    (void)at;
    if (value->kind != NODE_MAP) {
        int64_t *duration_ns = NEW_ARGUMENTS(planner, int64_t);
        *duration_ns = read_duration(planner->reader, value, 0);
        return (struct step){run_pause, duration_ns};
    }
    const struct observation *observation = read_judgement(planner, value, USE_CONFIRM, CAUSE_NEVER_HAPPENED);
    (void)read_required(planner->reader, value, "within");
    return (struct step){run_wait, observation};
}

static enum flow run_watch(struct session *session, const void *arguments)
{
    const struct observation *observation = arguments;
    if (observation->continues_window) {
        return flow_unless_broken(watch_since(session, observation, record_end(&session->test.record)));
    }
    return flow_unless_broken((observation->follows_send || observe_open_window(session)) &&
                              watch_since(session, observation, session->test.window));
}

/* Without a "poll" key, the state is polled wherever the rig can. */
static uint32_t read_polled(struct planner *planner, const struct node *node)
{
    if (node == NULL) {
        return planner->abilities & ABLE(STATE) ? SOURCE_STATUS : 0;
    }
    return conditions_read_unlimited(planner, node).sources;
}

struct step read_watch(struct planner *planner, const struct node *value, const struct node *at)
{
    (void)at;
    struct reader *reader = planner->reader;
    struct observation *observation = NEW_ARGUMENTS(planner, struct observation);
    const struct node *map = read_map(reader, value->kind == NODE_MAP ? value : NULL,
                                      WORDS("for", "until", "every", "poll", "continue"));
    observation->conditions = conditions_read(planner, read_optional(reader, map, "until"), NULL);
    observation->sources =
        observation->conditions.sources | read_polled(planner, read_optional(reader, map, "poll"));
    observation->continues_window = read_flag(reader, read_optional(reader, map, "continue"), false);
    observation->follows_send = planner->send_opens_window != NULL && !observation->continues_window;
    if (observation->follows_send) {
        *planner->send_opens_window = true;
    }
    planner->send_opens_window = NULL;
    read_pace(reader, map, map != NULL ? read_required(reader, map, "for") : value, observation);
    planner->demands.uses_bus = true;
    return (struct step){run_watch, observation};
}

static enum flow run_mark(struct session *session, const void *arguments)
{
    (void)arguments;
    return flow_unless_broken(observe_open_window(session));
}

struct step read_mark(struct planner *planner, const struct node *value, const struct node *at)
{
    (void)planner;
    (void)value;
    (void)at;
    return (struct step){run_mark, NULL};
}
