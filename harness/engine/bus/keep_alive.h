/*
 * The frames that start a node and keep it running, sent behind whatever a test does. docs/real-nodes.md
 * gives the rules. For a target that has none, nothing here has any effect.
 */
#ifndef CANRIG_ENGINE_BUS_KEEP_ALIVE_H
#define CANRIG_ENGINE_BUS_KEEP_ALIVE_H

#include "engine/session.h"

/* Nothing is sent before this, so call it only once the bus was found safe. */
void upkeep_begin(struct session *session);

/* The node is down, and nothing is sent until upkeep_restart. */
void upkeep_suspend(struct session *session);
void upkeep_restart(struct session *session);

/* Whether start-up frames are still to be sent. */
bool upkeep_is_starting(const struct session *session);

/* How long start-up frames may add to the node's boot time. */
int64_t upkeep_start_delay_ns(const struct session *session);

/* Hands the adapter what is due. `*waiting` says that a frame is due and the queue had no room. */
bool upkeep_feed(struct session *session, bool *waiting);

/* Takes note of a frame from the first adapter, and gives the echo of an upkeep frame its own kind. */
void upkeep_observe(struct session *session, struct seen_frame *seen);

/* The first adapter has lost what it held. */
void upkeep_forget_queue(struct session *session);

/* When upkeep_feed next has something to do. */
int64_t upkeep_wake_ns(const struct session *session);

/* Waits until the frames that were sent have had time to reach the firmware, and sends no new one. */
bool upkeep_settle(struct session *session);

/* Keeps a frame that is under way, or stuck in the adapter, out of the fault that may come next. */
bool upkeep_make_way(struct session *session);

/* Once per run: finds out which of these frames the firmware's receive counter counts. */
bool upkeep_learn_counting(struct session *session);

/* Replaces a verdict that may only show what the rig did to the node, and adds why to the reason. */
enum verdict upkeep_review(const struct session *session, enum verdict verdict, struct error *reason);

#endif
