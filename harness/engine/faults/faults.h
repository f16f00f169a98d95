/* Faults: injecting them, showing that they landed, and undoing them. */
#ifndef CANRIG_ENGINE_FAULTS_FAULTS_H
#define CANRIG_ENGINE_FAULTS_FAULTS_H

#include "engine/plan/planner.h"

struct fault_arguments {
    enum fault_id fault;
    struct stream stream; /* retry-train and flood */
    bool acknowledged;    /* flood */
    double skew;
    const struct disturbance_plan *disturbance; /* force-bit */
};

/* A fault counts as active from before `inject`, so `undo` must cope with one that got only half-way. */
struct fault_kind {
    const char *name;
    uint32_t abilities;
    bool needs_agent, needs_periodic_frame;
    bool in_board; /* a reset of the board ends it */

    /* NULL if the fault takes no value. */
    void (*read)(struct planner *planner, const struct node *value, struct fault_arguments *arguments);
    bool (*inject)(struct session *session, const struct fault_arguments *arguments);

    /* Asked while the fault is still on. NULL if `inject` has already shown it. */
    bool (*check_landed)(struct session *session, enum fault_id fault, bool *landed);
    bool (*undo)(struct session *session);
};

/* fault_bus.c */
extern const struct fault_kind fault_no_ack, fault_short, fault_force_bit, fault_skew, fault_retry_train,
    fault_flood;
/* fault_collision.c */
extern const struct fault_kind fault_collision;
/* fault_board.c */
extern const struct fault_kind fault_tx_open, fault_stall, fault_pause_receiving, fault_mute;

/* Whether the board's transmissions have been failing since the fault began. */
bool fault_check_transmit_errors(struct session *session, enum fault_id fault, bool *landed);

bool faults_clear_in_board(struct session *session);

/* For when a reset has ended them. */
void faults_forget_in_board(struct session *session);

/* Tries every active fault even if one fails, and is not stopped by signals. The error names what is left. */
bool faults_undo_all(struct session *session);

/* The name of a fault that was injected in this test and never shown to land, or NULL. */
const char *faults_first_unlanded(const struct session *session);

#endif
