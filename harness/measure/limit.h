/* Whether a reading agrees with a limit. */
#ifndef CANRIG_MEASURE_LIMIT_H
#define CANRIG_MEASURE_LIMIT_H

#include "measure/measure.h"

struct limit {
    enum unit unit;
    double min, max;         /* infinite where open */
    double resolution;       /* the widest uncertainty at which touching the limit counts as agreeing */
    uint32_t allowed_states; /* instead, for UNIT_STATE: a bit per enum node_state */
};

enum judgement {
    JUDGED_INSIDE,
    JUDGED_OUTSIDE,    /* wholly, uncertainty included */
    JUDGED_TOO_COARSE, /* it touches the limit, with an uncertainty above the resolution */
    JUDGED_NO_EVIDENCE
};

struct stated {
    double value, uncertainty;
};

enum judgement limit_judge(const struct limit *limit, const struct reading *reading);

/* The reading as one value. Of a spread, that is the one which breaks the limit, or else the highest. */
struct stated limit_state(const struct limit *limit, const struct reading *reading);

#endif
