/* Reading the board and the adapter into a test's record, and the window of it that measurements see. */
#ifndef CANRIG_ENGINE_OBSERVE_H
#define CANRIG_ENGINE_OBSERVE_H

#include "engine/session.h"
#include "measure/fold.h"

/* Reads a set of enum quantity_source into the record and the snapshot. */
bool observe_sources(struct session *session, uint32_t sources);

/* Measurements look only at what is observed from here on. */
bool observe_open_window(struct session *session);

/* Moves the start of the window's frames to a place in the record. */
void observe_frames_from(struct session *session, struct record_mark mark);

/* Whether the host or the adapter has lost a frame since the window opened. */
bool observe_lost_frames(const struct session *session);
struct view observe_view(const struct session *session);

/* The same with another start than the window's. */
struct view observe_view_since(const struct session *session, struct record_mark mark);

/* The same for a loop. Readings go on from where they stopped in `folds`, which the caller releases. */
struct view observe_view_resumed(const struct session *session, struct record_mark mark, struct folds *folds);

#endif
