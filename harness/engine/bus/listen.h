/* Listening to a bus without driving it. */
#ifndef CANRIG_ENGINE_BUS_LISTEN_H
#define CANRIG_ENGINE_BUS_LISTEN_H

#include "engine/session.h"

/*
 * Listens at a bit rate until a frame has come, or for `duration_ns`. With `declared_only`, only the
 * target's frames count. A rate that the adapter cannot reach counts as silent. The adapter is left at that
 * rate.
 */
bool listen_at(struct session *session, double bitrate, int64_t duration_ns, bool declared_only, bool *heard);

/* The same for the rig's listening time. An adapter in FD mode tries the usual data rates, and keeps the one
 * that works. */
bool listen_at_any_data_rate(struct session *session, double bitrate, bool *heard);

/*
 * Listens at the usual rates until a frame comes, and at the target's first unless that `is_guess`.
 * `*bitrate` is 0 if none does. It fails at the first link-up that times out.
 */
bool listen_for_bitrate(struct session *session, bool is_guess, double *bitrate);

/* After that: the adapter's data rate, if a frame with the rate switch has come; otherwise 0. */
double listen_heard_data_rate(const struct session *session);

/* Makes the rates that were heard those of the session's target, from which the adapter then is not skewed.
 */
void listen_adopt(struct session *session, struct target *target, double bitrate);

/*
 * The fastest of the rates, a list that ends in 0, that is below `bitrate`; or 0. A search must go in this
 * order: a fast node's retries never let a slow adapter see an idle bus, and some adapters then hang.
 */
double next_slower_rate(const double *rates, double bitrate);

#endif
