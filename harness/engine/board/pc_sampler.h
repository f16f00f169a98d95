/* Where the core has been, from samples of its PC that do not stop it. */
#ifndef CANRIG_ENGINE_BOARD_PC_SAMPLER_H
#define CANRIG_ENGINE_BOARD_PC_SAMPLER_H

#include "engine/session.h"

enum {
    TRAIL_SAMPLES = 8
};

struct trail {
    struct clock clock; /* stands in for the rig's while the trail is followed */
    struct clock *inner;
    struct rig *rig;
    int64_t due_ns;
    uint32_t pcs[TRAIL_SAMPLES]; /* the latest, in a ring */
    size_t count;
    struct error crash; /* one that was seen on the way, or "" */
};

/*
 * Until trail_end, every wait of the session also takes samples, up to the first reset that the runner did
 * not order. That upsets timed polls, so nothing may be judged meanwhile.
 */
void trail_begin(struct trail *trail, struct rig *rig);
void trail_end(struct trail *trail);

/* Takes a full set of samples at once. */
bool trail_take(struct trail *trail, struct rig *rig, struct error *error);

/* The latest sample in the function that has the most, or 0 if there are none. */
uint32_t trail_usual_pc(const struct trail *trail);

#endif
