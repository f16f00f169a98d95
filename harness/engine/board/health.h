/* Whether the firmware has come through a test: no crash, no reset, no hang. */
#ifndef CANRIG_ENGINE_BOARD_HEALTH_H
#define CANRIG_ENGINE_BOARD_HEALTH_H

#include "engine/board/pc_sampler.h"

/* Of one attempt at a test. */
struct health {
    int64_t ready_ns;
    struct counter_sample first_count;
};

/* Before the runner resets the board for a test, and once the board is ready for it. */
void health_forget(struct session *session);
bool health_begin(struct session *session, struct health *health);

/*
 * With the faults undone. `finding` gets a crash, a reset, a hang or a silence, or the rig's part in one, and
 * keeps it if the rig then breaks. Only a test that `would_pass` waits for the firmware to show life.
 */
bool health_examine(struct session *session, const struct health *health, bool would_pass,
                    struct finding *finding);

/* Adds where the core mostly is. */
bool health_locate_hang(struct session *session, struct finding *finding);

/* Whether it is a reset of which only running the steps again can show where the core was. */
bool health_wants_second_run(const struct session *session, const struct finding *finding);
void health_add_second_run(const struct session *session, const struct pc_sampler *sampler,
                           struct finding *finding);

/* Finds a crash, a watchdog or a gap in the rig's model that keeps the board from starting. */
bool health_check_start(struct session *session, struct finding *finding);

/* Before a test: finds a crash, or a watchdog that has run out since the first call. health_forget ends that.
 */
bool health_look_for_breakdown(struct session *session, struct finding *finding);

#endif
