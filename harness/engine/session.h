/*
 * What lasts while a run drives the rig.
 *
 * A function that returns bool fails only when the rig does, and `error` then says how. One that may also end
 * the test returns an enum flow.
 */
#ifndef CANRIG_ENGINE_SESSION_H
#define CANRIG_ENGINE_SESSION_H

#include <signal.h>

#include "engine/premises.h"
#include "engine/test_state.h"
#include "rig/rig.h"

enum flow {
    FLOW_GOES_ON,
    FLOW_TEST_OVER, /* the test's objections say why */
    FLOW_RIG_BROKE  /* the session's error says how */
};

/* What earlier tests have left of the board. */
struct board_condition {
    bool disturbed;                /* errors may be left in it, or in the adapter */
    bool lost_firmware;            /* it no longer holds the image under test */
    const struct finding *silence; /* why it does not communicate, once that was found out */
    const struct finding *boot_loop;
    const char *lone_loss_in; /* the test that last missed a frame once, and not again */
    bool was_watched;         /* for long enough to find a boot loop */
    struct premises premises;
};

struct session {
    struct rig *rig;
    const struct target *target;
    uint64_t abilities;
    struct arena *arena; /* of the results */
    const volatile sig_atomic_t *interrupted;
    bool wants_verdicts_only; /* and no look at what a failure leaves behind */
    bool undoing;             /* signals wait until the rig is safe */
    uint64_t random;
    struct error error;

    /* Each is private to its module. */
    struct traffic *traffic;
    struct keep_alives *keep_alives;
    struct faults *faults;
    struct prompter *prompter;

    struct board_condition board;
    int64_t held_from_ns,
        held_until_ns;   /* the last halt of the core; the second is INT64_MAX while it lasts */
    int64_t released_ns; /* when a fault was last cleared, or the board reset */
    struct test_state test;
};

struct session_setup {
    const struct rig_file *rig;
    const struct target *target;
    uint32_t seed;
    struct arena *arena;
    const volatile sig_atomic_t *interrupted; /* the number of a signal, once one came */
};

/* Touches no equipment: rig_open comes next. session_close closes the rig too. */
struct session *session_create(const struct session_setup *setup);
void session_close(struct session *session);

/* Forgets what earlier tests found out about the board. */
void session_forget_board(struct session *session);

/* Forgets the last test. */
void session_begin_test(struct session *session, struct test_result *result, uint32_t planned_faults);

/* For another run of a test that leaves the first one's record and result alone. `scratch` takes its
 * measurements. */
struct test_state session_set_test_aside(struct session *session, struct test_result *scratch);
void session_take_test_back(struct session *session, const struct test_state *aside);

/* Notes something that stands against a pass. Always returns FLOW_TEST_OVER. */
enum flow session_object(struct session *session, struct finding finding);

/* Notes a part of the test that turned out to be beyond this rig. */
void session_omit(struct session *session, const char *what, struct finding lack);

static inline enum flow flow_unless_broken(bool rig_worked)
{
    return rig_worked ? FLOW_GOES_ON : FLOW_RIG_BROKE;
}

static inline int64_t session_now_ns(const struct session *session)
{
    return session->rig->clock->now_ns(session->rig->clock);
}

static inline int64_t session_bits_ns(const struct session *session, double bits)
{
    return bits_duration_ns(bits, session->target->bitrate);
}

/* The time of so many of the longest frames that the node may have. */
static inline int64_t session_frames_ns(const struct session *session, uint32_t count)
{
    return session_bits_ns(session, count * target_longest_bits(session->target));
}

static inline int64_t session_period_ns(const struct session *session)
{
    return target_period_ns(session->target);
}

static inline int64_t session_latency_ns(const struct session *session)
{
    return session->rig->file->adapters[0].latency_ns;
}

static inline bool session_has(const struct session *session, uint64_t abilities)
{
    return (session->abilities & abilities) == abilities;
}

/* Waits for the adapters to have something, or until the time, and takes it. Fails on a signal. */
bool session_turn(struct session *session, int64_t until_ns);

/* Each step begins with a sleep of 0, after which no keep-alive is in the way of a fault. */
bool session_sleep(struct session *session, int64_t duration_ns);

/* Halts, resumes or resets the core through the probe. */
bool session_control(struct session *session, enum core_action action);

#endif
