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

/* Listens at the target's rate and then at the usual ones, until a frame comes. `*bitrate` is 0 if none does.
 */
bool listen_for_bitrate(struct session *session, double *bitrate);

#endif
