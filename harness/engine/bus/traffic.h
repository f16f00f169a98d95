/* The adapters' modes, and the frames that the rig sends and receives. */
#ifndef CANRIG_ENGINE_BUS_TRAFFIC_H
#define CANRIG_ENGINE_BUS_TRAFFIC_H

#include "engine/session.h"

/* For frames that only test the bus. It loses every arbitration, and old controllers accept it. */
#define SPARE_IDENTIFIER UINT32_C(0x7EF)

/* Moves what has arrived into the record, and keeps the stream's frames flowing. Never blocks. */
bool traffic_pump(struct session *session);

/* Gives each adapter the wanted setting, if it has another. That takes it off the bus for a moment. */
bool traffic_apply(struct session *session);

/* Ends the stream, and rids the first adapter of its errors and of every frame that it still holds. */
bool traffic_flush(struct session *session);

/* Before sending: applies the setting, and brings the adapter out of bus-off if it has to. */
bool traffic_get_ready(struct session *session, bool one_shot);
bool traffic_start(struct session *session, struct stream stream);

/*
 * Waits until the stream has left the adapter. It gives up, with `*drained` false, when the adapter makes no
 * more progress, as when nobody acknowledges.
 */
bool traffic_drain(struct session *session, bool *drained);

#endif
