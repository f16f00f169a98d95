/*
 * When start-up frames and keep-alives are due, and whether the node has gone without them. It touches no
 * equipment: keep_alive.c tells it the time and what happened, and sends what it asks for.
 *
 *   any state but KEEP_ALIVES_OFF --halted at reset--> NODE_DOWN --released--> NODE_BOOTING
 *   NODE_BOOTING  --its controller runs, or nothing can show that--> NODE_STARTING, or NODE_RUNNING
 *   NODE_STARTING --its periodic frame comes, or the rounds run out--> NODE_RUNNING
 *   NODE_RUNNING  --a keep-alive lapses, or the node was deaf--> NODE_STARTING
 */
#ifndef CANRIG_ENGINE_BUS_KEEP_ALIVE_MACHINE_H
#define CANRIG_ENGINE_BUS_KEEP_ALIVE_MACHINE_H

#include "config/target.h"
#include "rig/record.h"

enum keep_alive_state {
    KEEP_ALIVES_OFF, /* the bus was not found safe yet, or the target needs no frames */
    NODE_DOWN,
    NODE_BOOTING,  /* frames would go unacknowledged, so they wait */
    NODE_STARTING, /* it gets rounds of every keep-alive and then every start-up frame */
    NODE_RUNNING
};

/* Why a node may have stopped through no fault of its own. */
enum neglect {
    NEGLECT_NONE,
    NEGLECT_FOR_FAULT,  /* the test's fault kept the rig from sending */
    NEGLECT_BY_ACCIDENT /* the host or the adapter did */
};

/* Keep-alives and start-up frames are numbered through, in that order. */
struct frame_delivery {
    int64_t due_ns, sent_ns;
    int64_t offered_ns; /* when the node last could have had it */
    int64_t earlier_ns; /* when it was sent before that */
    int64_t arrives_ns; /* by when the last one has reached the firmware */
    bool awaits_echo;
};

struct start_rounds {
    uint32_t left;
    uint32_t frames_left; /* of the round in progress */
    int64_t due_ns;
    int64_t prompted_ns;    /* the end of the first */
    uint32_t frames_wanted; /* from the board after that, to show that it runs */
};

/* Only the functions below write it. */
struct keep_alive_machine {
    enum keep_alive_state state;
    const struct target *target;
    int64_t latency_ns;
    struct frame_delivery frames[2 * MOST_KEEP_ALIVES];
    struct start_rounds rounds;
    int64_t restarted_ns;
    bool never_started; /* since its reset */

    int64_t barred_ns; /* when sending was last ruled out */
    bool may_be_bus_off;
    int64_t periodic_ns; /* when the board's first periodic frame last came */
    int64_t crowded_ns;  /* when a frame last had to go close to that one */

    enum neglect neglect, last_neglect;
    int64_t neglected_ns;
};

/* What stands in the way of sending, at one moment. */
struct obstacles {
    bool barred;         /* a fault, or the adapter's mode */
    bool breaks_sending; /* that fault may put the board in bus-off */
    bool stuck;          /* the adapter keeps offering an earlier frame */
};

#define FIRMWARE_REACTION_NS (2 * MILLISECOND_NS)

enum {
    SETTLING_FRAMES = 4, /* from a frame's echo until the firmware has it */
    NO_FRAME_DUE = -1
};

struct keep_alive_machine machine_create(const struct target *target, int64_t latency_ns);
size_t machine_frame_count(const struct keep_alive_machine *machine);
const struct frame *machine_frame(const struct keep_alive_machine *machine, size_t index);

/* Events. */
void machine_begin(struct keep_alive_machine *machine, int64_t now_ns);
void machine_node_halted(struct keep_alive_machine *machine);
void machine_node_released(struct keep_alive_machine *machine, int64_t now_ns);
void machine_node_booting(struct keep_alive_machine *machine, int64_t now_ns, bool has_booted);
void machine_node_was_deaf(struct keep_alive_machine *machine, int64_t now_ns);
void machine_time_passed(struct keep_alive_machine *machine, int64_t now_ns, struct obstacles obstacles);
void machine_frame_sent(struct keep_alive_machine *machine, size_t index, int64_t now_ns);

/* For an acknowledged frame that the target declares. */
void machine_board_heard(struct keep_alive_machine *machine, const struct seen_frame *seen);

/* Returns whose echo it is, or NO_FRAME_DUE if it is none of these frames'. */
int32_t machine_frame_echoed(struct keep_alive_machine *machine, const struct seen_frame *seen);
void machine_queue_lost(struct keep_alive_machine *machine);

/* The frame to send now, or NO_FRAME_DUE. It begins a round if one is due. */
int32_t machine_next_frame(struct keep_alive_machine *machine, int64_t now_ns);

/* When something is next due. */
int64_t machine_due_ns(const struct keep_alive_machine *machine);
bool machine_awaits_echo(const struct keep_alive_machine *machine);

/* Whether start-up frames are still to be sent. */
bool machine_is_starting(const struct keep_alive_machine *machine);

/* The time from one round of start-up frames to the next. */
int64_t machine_round_ns(const struct keep_alive_machine *machine);

#endif
