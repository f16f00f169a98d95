/* What a suite can measure. */
#ifndef CANRIG_MEASURE_QUANTITY_H
#define CANRIG_MEASURE_QUANTITY_H

#include "measure/measure.h"

/* What a quantity is computed from. All but frames and memory are read afresh when it is evaluated. */
enum quantity_source {
    SOURCE_ALIVE = 1 << COUNTER_ALIVE,
    SOURCE_RECEIVED = 1 << COUNTER_RECEIVED,
    SOURCE_LOST = 1 << COUNTER_LOST,
    SOURCE_COUNTERS = SOURCE_ALIVE | SOURCE_RECEIVED | SOURCE_LOST,
    SOURCE_STATUS = 1 << 3,
    SOURCE_TIMING = 1 << 4,
    SOURCE_FIFO = 1 << 5,
    SOURCE_ADAPTER = 1 << 6,
    SOURCE_FRAMES = 1 << 7,
    SOURCE_ONE_ID = 1 << 8, /* its frames can be narrowed to one identifier */
    SOURCE_MEMORY = 1 << 9,
    SOURCE_DATA_PHASE = 1 << 10 /* only together with SOURCE_TIMING */
};

enum quantity_trait {
    TRAIT_FOLLOWS_BUS_OFF = 1 << 0, /* from end to end, which takes the controller's flag */
    TRAIT_IS_STATE = 1 << 1,        /* of the board's controller */
    TRAIT_MATCHES_ANSWERS = 1 << 2,
    TRAIT_NEEDS_FREE_SLOTS = 1 << 3,  /* a frame of the rig just before the board's own would change it */
    TRAIT_COMPARES_RETRIES = 1 << 6,  /* it knows a retry by its data */
    TRAIT_SELECTS_DATA = 1 << 5,      /* its frames can be narrowed by their payload */
    TRAIT_COUNTS_BUS_ERRORS = 1 << 4, /* also those of the rig's unacknowledged frames */
    TRAIT_MISSES_FRAMES = 1 << 8,     /* one frame that the adapter loses can put it outside a limit */
    TRAIT_COUNTS_FRAMES = 1 << 10,    /* that came */
    TRAIT_IS_LOAD = 1 << 9,           /* that the rig makes */
    TRAIT_NAMES_SIGNAL = 1 << 11,     /* of the target's database */
    TRAIT_REWALKS =
        1 << 7, /* each reading walks the whole window. The others use measure/fold.h, or no window */
    TRAIT_FINDS_OUTAGES = 1 << 12 /* by the flag, or by a stop together with TEC */
};

struct quantity {
    const char *name;
    enum unit unit;
    measure_function *measure;
    uint32_t sources;
    uint64_t abilities;
    const char *target_key; /* that it cannot do without, or NULL */
    const char *method;
    uint32_t traits;
};

extern const struct quantity quantities[];
extern const size_t quantity_count;

/* NULL if there is none of that name. */
const struct quantity *quantity_named(const char *name);

#endif
