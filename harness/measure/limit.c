#include "measure/limit.h"

#include <math.h>

/* 87.5 % from text and 14/16 from registers must compare as equal. */
#define ROUNDING 1e-12

static bool below(const struct limit *limit, double value)
{
    return value < limit->min - ROUNDING;
}

static bool above(const struct limit *limit, double value)
{
    return value > limit->max + ROUNDING;
}

enum judgement limit_judge(const struct limit *limit, const struct reading *reading)
{
    if (reading->is_broken) {
        return JUDGED_OUTSIDE;
    }
    if (!reading->found || !isfinite(reading->low) || !isfinite(reading->high)) {
        return JUDGED_NO_EVIDENCE;
    }
    if (limit->unit == UNIT_STATE) {
        if (reading->may_hide_bus_off && limit->allowed_states == 1U << STATE_BUS_OFF) {
            return JUDGED_NO_EVIDENCE;
        }
        return reading->states_seen & ~limit->allowed_states ? JUDGED_OUTSIDE : JUDGED_INSIDE;
    }
    if (reading->at_least && !above(limit, reading->low)) {
        return below(limit, reading->low) || isfinite(limit->max) ? JUDGED_NO_EVIDENCE : JUDGED_INSIDE;
    }
    if (!below(limit, reading->low) && !above(limit, reading->high)) {
        return JUDGED_INSIDE;
    }
    if (reading->spread || below(limit, reading->high) || above(limit, reading->low)) {
        return JUDGED_OUTSIDE;
    }
    return (reading->high - reading->low) / 2 <= limit->resolution + reading->inherent ? JUDGED_INSIDE
                                                                                       : JUDGED_TOO_COARSE;
}

struct stated limit_state(const struct limit *limit, const struct reading *reading)
{
    if (limit->unit == UNIT_STATE) {
        const uint32_t forbidden = reading->states_seen & ~limit->allowed_states;
        return (struct stated){forbidden != 0 ? (double)__builtin_ctz(forbidden) : reading->high, 0};
    }
    if (reading->spread) {
        return (struct stated){below(limit, reading->low) ? reading->low : reading->high, 0};
    }
    return (struct stated){(reading->low + reading->high) / 2, (reading->high - reading->low) / 2};
}
