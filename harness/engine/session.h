/*
 * The state of a run while it drives the rig.
 *
 * Engine functions return false to end the test. If they did not give a verdict through session_conclude, the
 * rig is at fault and `error` says how.
 */
#ifndef CANRIG_ENGINE_SESSION_H
#define CANRIG_ENGINE_SESSION_H

#include <signal.h>

#include "result/result.h"
#include "rig/rig.h"

/* Frames that the rig keeps sending. */
struct stream {
    struct frame frame;
    bool numbered;
    bool logs_requests;
    uint32_t most_in_flight; /* 0: as many as the adapter takes */
    uint64_t remaining;
};

/* What the adapters are doing. traffic.c owns it. */
struct traffic {
    /* Wanted. */
    bool listen_only;
    bool second_acknowledges;
    bool one_shot, bus_errors;
    double skew;

    struct adapter_setup applied[MAX_ADAPTERS];
    /* Frames that reached the host before the last change belong to the setting before it. */
    int64_t changed_ns;
    bool was_acknowledging, is_acknowledging;
    float old_skew, new_skew;

    struct stream stream;
    uint32_t next_number;
    uint32_t in_flight; /* handed to the adapter and not yet echoed */
    int64_t progress_ns;
    uint64_t host_drops_counted;
    bool saw_bus_off;
};

/* Why a node may have stopped through no fault of its own. */
enum neglect {
    NEGLECT_NONE,
    NEGLECT_FOR_FAULT,  /* the test's fault kept the rig from sending */
    NEGLECT_BY_ACCIDENT /* the host or the adapter did */
};

struct upkeep_frame {
    int64_t due_ns, sent_ns;
    int64_t offered_ns; /* when the node last could have had it */
    int64_t earlier_ns; /* when it was sent before that */
    int64_t arrives_ns; /* by when the last one has reached the firmware */
    bool awaits_echo;
    bool is_counted; /* by the firmware's receive counter */
};

/* Keep-alives and start-up frames. upkeep.c owns it. */
struct upkeep {
    bool enabled;
    bool suspended; /* the board is down */
    bool paused;    /* for a moment, so that the bus is quiet */
    struct upkeep_frame frames[2 * MOST_KEEP_ALIVES];

    /* A round is every keep-alive and then every start-up frame. */
    uint32_t rounds_left, round_left;
    int64_t round_due_ns;
    int64_t prompted_ns;    /* the end of the first round */
    uint32_t frames_wanted; /* from the board after that, to show that it runs */
    bool never_started;     /* since its reset */

    bool booting; /* the probe has not yet shown a running controller */
    int64_t restarted_ns, looked_ns;
    int64_t unheard_ns; /* when a frame may last have gone to a node that was not listening */

    int64_t handed_ns, echoed_ns;
    bool unconfirmed; /* nothing shows yet that the last frame left the adapter */
    bool is_stuck;
    uint32_t blind_frames; /* offered in a row to an error-passive adapter */
    int64_t barred_ns;     /* when a fault last ruled sending out */
    bool may_be_bus_off;
    int64_t periodic_ns; /* when the board's first periodic frame last came */
    int64_t crowded_ns;  /* when a frame last had to go close to that one */

    enum neglect neglect, last_neglect;
    int64_t neglected_ns;
    bool knows_counting;
    uint32_t counted; /* how much of the firmware's receive counter is due to these frames */

    bool in_test;
    size_t measurements_reviewed;
    uint32_t planned_faults; /* of the test, a bit per enum fault_id */
};

/* In the order in which they are undone: what harms a bus first, and the halt before the agent is asked. */
enum fault_id {
    FAULT_SHORT,
    FAULT_FORCE_BIT,
    FAULT_COLLISION,
    FAULT_TX_OPEN,
    FAULT_STALL,
    FAULT_PAUSE_RECEIVING,
    FAULT_MUTE,
    FAULT_NO_ACK,
    FAULT_RETRY_TRAIN,
    FAULT_FLOOD,
    FAULT_SKEW,
    FAULT_COUNT
};

/* What is wrong on purpose. The sets hold a bit per enum fault_id. */
struct faults {
    uint32_t active;
    uint32_t injected, landed; /* in this test */
    struct record_mark since[FAULT_COUNT];
    int64_t since_ns[FAULT_COUNT];
    int64_t silenced_until_ns; /* when stall or mute last ended */
    struct chip_changes pin, freeze;
    bool halted;
    int64_t ended_ns; /* set by an `undo` that goes on tidying up after the fault has left the bus */
    uint32_t phase;
    double run_bits;
};

struct session {
    struct rig *rig;
    const struct target *target;
    struct arena *arena; /* of the results */
    const volatile sig_atomic_t *interrupted;
    uint32_t abilities;
    uint64_t random;
    struct error error;
    bool undoing; /* signals wait until the rig is safe */

    struct traffic traffic;
    struct upkeep upkeep;
    struct faults faults;
    bool disturbed;             /* an earlier test left errors in the board or the adapter */
    bool lost_firmware;         /* the board no longer holds the image under test */
    struct test_result silence; /* why the board does not communicate, once that was found out */

    /* Of the current test. */
    struct test_result *result;
    bool concluded;
    bool judged;
    uint32_t counter_sources; /* read whenever a window opens */
    struct record record;
    struct record_mark window;
    uint64_t drops_before_window;
    int64_t opened_ns, released_ns;
    int64_t captured_ns; /* when the analyser's events were decoded */
    struct snapshot snapshot;
};

static inline int64_t session_now_ns(const struct session *session)
{
    return session->rig->clock->now_ns(session->rig->clock);
}

static inline int64_t session_bits_ns(const struct session *session, double bits)
{
    return (int64_t)(bits * 1e9 / session->target->bitrate);
}

/* The period of the target's first periodic frame, or 0. */
static inline int64_t session_period_ns(const struct session *session)
{
    return session->target->send_count > 0 ? session->target->sends[0].every_ns : 0;
}

static inline int64_t session_latency_ns(const struct session *session)
{
    return session->rig->file->adapters[0].latency_ns;
}

static inline bool session_has(const struct session *session, uint32_t abilities)
{
    return (session->abilities & abilities) == abilities;
}

static inline bool fault_is_active(const struct session *session, enum fault_id fault)
{
    return (session->faults.active >> fault & 1U) != 0;
}

/* Gives the current test its verdict. Always returns false. */
bool session_conclude(struct session *session, enum verdict verdict, const char *format, ...) PRINTF_LIKE(3);

/* Waits for the adapters to have something, or until the time, and takes it. Fails on a signal. */
bool session_turn(struct session *session, int64_t until_ns);

/* Each step begins with a sleep of 0, after which no keep-alive is in the way of a fault. */
bool session_sleep(struct session *session, int64_t duration_ns);

/* Reads a set of enum source into the record and the snapshot. */
bool session_fetch(struct session *session, uint32_t sources);

/* Measurements look only at what is observed from here on. */
bool session_open_window(struct session *session);
struct view session_view(const struct session *session);

/* Halts, resumes or resets the core through the probe. */
bool session_control(struct session *session, enum core_action action);

#endif
