/* What a simulated rig admits about its own model. No pass and no failure may rest on it. */
#ifndef CANRIG_RIG_MODEL_GAP_H
#define CANRIG_RIG_MODEL_GAP_H

#include "base/common.h"

struct model_gap {
    char name[48]; /* of the peripheral or the register; "" if there is none */
    uint32_t address;
    uint32_t pc; /* of the code that spins */
};

static inline bool model_gap_exists(const struct model_gap *gap)
{
    return gap->name[0] != '\0';
}

#endif
