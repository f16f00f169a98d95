/* Whether the firmware has come through a test: no crash, no reset, no hang. */
#ifndef CANRIG_ENGINE_BOARD_HEALTH_H
#define CANRIG_ENGINE_BOARD_HEALTH_H

#include "engine/board/pc_sampler.h"

/* Of one attempt at a test. */
struct health {
    int64_t ready_ns;
    struct counter_sample first_count;
    bool wants_trail; /* the board was reset, and only running the steps again can show where it was */
};

/* Before the runner resets the board for a test, and once the board is ready for it. */
void health_forget(struct session *session);
bool health_begin(struct session *session, struct health *health);

/* With the faults undone and a verdict given. What it finds changes the verdict, or adds to its reason. */
void health_review(struct session *session, struct health *health);

/* Adds to the reason where the core was before the reset, from the trail of a second run. */
void health_add_trail(struct session *session, const struct trail *trail);

/* Ends the test if a crash, a watchdog or a gap in the bench keeps the board from starting. */
bool health_check_start(struct session *session, const char *prefix);

#endif
