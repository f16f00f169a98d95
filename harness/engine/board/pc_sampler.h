/* Where the core has been, from samples of its PC that do not stop it. */
#ifndef CANRIG_ENGINE_BOARD_PC_SAMPLER_H
#define CANRIG_ENGINE_BOARD_PC_SAMPLER_H

#include "engine/session.h"

enum {
    KEPT_PC_SAMPLES = 8
};

struct pc_sampler {
    struct clock clock; /* stands in for the rig's while it samples */
    struct clock *inner;
    struct rig *rig;
    int64_t due_ns;
    uint32_t pcs[KEPT_PC_SAMPLES]; /* the latest, in a ring */
    size_t count;
    struct crash crash; /* one that was seen on the way */
};

/*
 * Until pc_sampler_end, every wait of the session also takes samples, up to the first reset that the runner
 * did not order. That upsets timed polls, so nothing may be judged meanwhile.
 */
void pc_sampler_begin(struct pc_sampler *sampler, struct rig *rig);
void pc_sampler_end(struct pc_sampler *sampler);

/* Takes one sample, and looks for a reset. The sampler needs only its rig set. */
bool pc_sampler_look(struct pc_sampler *sampler, struct error *error);

/* Takes a full set of samples at once. */
bool pc_sampler_take(struct pc_sampler *sampler, struct rig *rig, struct error *error);

/* The latest sample in the function that has the most, or 0 if there are none. */
uint32_t pc_sampler_usual_pc(const struct pc_sampler *sampler);

#endif
