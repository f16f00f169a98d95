/* A quantity as a test measured it, with the limit that it was held to. */
#ifndef CANRIG_RESULT_MEASUREMENT_H
#define CANRIG_RESULT_MEASUREMENT_H

#include "measure/limit.h"
#include "measure/quantity.h"

enum measurement_use {
    USE_REPORT,  /* `measure`: no limit */
    USE_EXPECT,  /* judges the board */
    USE_CONFIRM, /* judges the rig */
    USE_COUNT
};

struct measurement {
    const struct quantity *quantity; /* NULL in results that were read from a file */
    size_t index;                    /* among those of its test */
    const char *name;
    const char *method;
    const char *detail;
    enum measurement_use use;
    bool decides; /* the verdict turned on it */
    bool found;
    bool at_least;
    struct stated stated;
    struct limit limit;
    bool has_frame; /* the first that was at fault */
    struct frame frame;
};

#endif
