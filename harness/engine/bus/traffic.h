/* The adapters' modes, and the frames that the rig sends and receives. */
#ifndef CANRIG_ENGINE_BUS_TRAFFIC_H
#define CANRIG_ENGINE_BUS_TRAFFIC_H

#include "engine/session.h"
#include "rig/adapter.h"

/* For frames that only test the bus. It loses every arbitration, and old controllers accept it. */
#define SPARE_IDENTIFIER UINT32_C(0x7EF)

/* Frames that the rig keeps sending. */
struct stream {
    struct frame frame;
    bool numbered;
    bool is_declared; /* the payload is the target's */
    bool logs_requests;
    uint32_t most_in_flight; /* 0: as many as the adapter takes */
    uint64_t remaining;
};

/* The caller frees it. */
struct traffic *traffic_create(void);

/* What the adapters are to do from the next traffic_apply on. */
void traffic_want_listening(struct session *session, bool listen_only);
void traffic_want_second_ack(struct session *session, bool acknowledges);
void traffic_want_bus_errors(struct session *session, bool reported);
void traffic_want_one_shot(struct session *session, bool one_shot);
void traffic_want_skew(struct session *session, double skew);
void traffic_want_data_skew(struct session *session, double skew);

/* An FD node always gets FD mode. */
void traffic_want_fd(struct session *session, bool fd);

/* Those of the board, for FD mode. Until they are known, the target's promises or the usual ones serve. */
void traffic_want_sample_points(struct session *session, double nominal, double data);
bool traffic_follows_board(const struct session *session);

/* What the first adapter is set to, or is to be. */
struct adapter_setup traffic_wanted_setup(const struct session *session);

bool traffic_only_listens(const struct session *session);
bool traffic_is_one_shot(const struct session *session);

/* Whether the first adapter is, and is meant to stay, on the bus at the target's rate. */
bool traffic_is_nominal(const struct session *session);

/* Frames of the stream that the adapter has not taken yet. */
uint64_t traffic_pending(const struct session *session);

/* Frames that it has taken and not echoed. */
uint32_t traffic_in_flight(const struct session *session);

/* For how long the adapter goes on sending the stream if nobody feeds it. */
int64_t traffic_reserve_ns(const struct session *session);

/* Whether it holds frames, and has echoed none since then. */
bool traffic_is_stalled_since(const struct session *session, int64_t since_ns);

/* Whether it has reported bus-off since it was last made ready. */
bool traffic_saw_bus_off(const struct session *session);

/* For when its echoes do not tell how many frames the next link-down has to get rid of. */
void traffic_assume_in_flight(struct session *session, uint32_t frames);

/* The number that the next numbered frame gets. */
uint32_t traffic_next_number(const struct session *session);
uint32_t traffic_take_number(struct session *session);

/* Moves what has arrived into the record, and keeps the stream's frames flowing. Never blocks. */
bool traffic_pump(struct session *session);

/* When traffic_pump next has something to send. */
int64_t traffic_wake_ns(const struct session *session);

/* Gives each adapter the wanted setting, if it has another. That takes it off the bus for a moment. */
bool traffic_apply(struct session *session);

/* Ends the stream, and rids the first adapter of its errors and of every frame that it still holds. */
bool traffic_flush(struct session *session);

/* Before sending: applies the setting, and brings the adapter out of bus-off if it has to. */
bool traffic_get_ready(struct session *session, bool one_shot);
bool traffic_start(struct session *session, struct stream stream);

/* Ends the stream. What the adapter has taken still goes out. */
void traffic_stop(struct session *session);

/* Hands the adapter one frame ahead of the stream, if it has room. */
bool traffic_slip_in(struct session *session, const struct frame *frame, bool *taken);

/* Waits until the adapter has taken all of the stream, or until the time. */
bool traffic_await_taken(struct session *session, int64_t deadline_ns);

/* As traffic_drain, but what does not leave is flushed. */
bool traffic_finish(struct session *session);

/*
 * Waits until the stream has left the adapter. It gives up, with `*drained` false, when the adapter makes no
 * more progress, as when nobody acknowledges.
 */
bool traffic_drain(struct session *session, bool *drained);

/* Flushes the adapter if it may still be offering a frame that nobody acknowledged. */
bool traffic_tidy(struct session *session);

#endif
