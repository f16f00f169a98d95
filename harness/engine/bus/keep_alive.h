/*
 * The frames that start a node and keep it running, sent behind whatever a test does. docs/target-files.md
 * gives the rules. For a target that has none, nothing here has any effect.
 */
#ifndef CANRIG_ENGINE_BUS_KEEP_ALIVE_H
#define CANRIG_ENGINE_BUS_KEEP_ALIVE_H

#include "engine/bus/keep_alive_machine.h"
#include "engine/session.h"

/* What the rig did to the node, or failed to do, since some moment. A verdict must not rest on any of it. */
struct interference {
    bool start_up_barred; /* a fault has kept the node from ever being started */
    enum neglect neglect;
    bool crowded;        /* a frame went so close to the periodic one that it may have delayed it */
    bool unacknowledged; /* a frame may have gone to a node that was not listening */
};

/* The caller frees it. */
struct keep_alives *keep_alives_create(const struct target *target, int64_t latency_ns);

/* For when the rig assumes another latency. */
void keep_alives_follow_latency(struct session *session);
enum keep_alive_state keep_alives_state(const struct session *session);

/* Nothing is sent before this, so call it only once the bus was found safe. */
void keep_alives_begin(struct session *session);

/* The node is down, and nothing is sent until keep_alives_restart. */
void keep_alives_suspend(struct session *session);
void keep_alives_restart(struct session *session);

/* Whether start-up frames are still to be sent. */
bool keep_alives_are_starting(const struct session *session);

/* How long start-up frames may add to the node's boot time. */
int64_t keep_alives_start_delay_ns(const struct session *session);

/* Hands the adapter what is due. `*waiting` says that a frame is due and the queue had no room. */
bool keep_alives_feed(struct session *session, bool *waiting);

/* Takes note of a frame from the first adapter, and gives the echo of one of these frames its own kind. */
void keep_alives_observe(struct session *session, struct seen_frame *seen);

/* The first adapter has lost what it held. */
void keep_alives_forget_queue(struct session *session);

/* The node may have dropped those since then, though it acknowledged them. If that is long, it is started
 * anew. */
void keep_alives_doubt(struct session *session, int64_t since_ns);

/* When keep_alives_feed next has something to do. */
int64_t keep_alives_wake_ns(const struct session *session);

/* Waits until the frames that were sent have had time to reach the firmware, and sends no new one. */
bool keep_alives_settle(struct session *session);

/* Keeps a frame that is under way, or stuck in the adapter, out of the fault that may come next. */
bool keep_alives_make_way(struct session *session);

/* Once per run: finds out which of these frames the firmware's receive counter counts. */
bool keep_alives_learn_counting(struct session *session);

/* How much of that counter is due to them. */
uint32_t keep_alives_counted(const struct session *session);

/* Nothing is sent from a hold until its release, so that the bus is quiet. Holds nest. */
void keep_alives_hold(struct session *session);
void keep_alives_release(struct session *session);

struct interference keep_alives_interference(const struct session *session, int64_t since_ns);

#endif
