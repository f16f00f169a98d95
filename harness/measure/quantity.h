/* What a suite can measure. */
#ifndef CANRIG_MEASURE_QUANTITY_H
#define CANRIG_MEASURE_QUANTITY_H

#include "measure/measure.h"

/* What a quantity is computed from. All but frames and memory are read afresh when it is evaluated. */
enum source {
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
    SOURCE_MEMORY = 1 << 9
};

struct quantity {
    const char *name;
    enum unit unit;
    measure_function *measure;
    uint32_t sources;
    uint32_t abilities;
    const char *target_key; /* that it cannot do without, or NULL */
    const char *method;
};

extern const struct quantity quantities[];
extern const size_t quantity_count;

#endif
