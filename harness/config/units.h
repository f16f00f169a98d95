/* Numbers with units, to and from text. Values are held in the base unit named beside each kind. */
#ifndef CANRIG_CONFIG_UNITS_H
#define CANRIG_CONFIG_UNITS_H

#include "base/error.h"

enum unit {
    UNIT_NUMBER,
    UNIT_TIME,      /* nanoseconds */
    UNIT_BITS,      /* bit times */
    UNIT_PERIODS,   /* periods of the target's first periodic frame */
    UNIT_BEATS,     /* times from one frame that can be had from the node to the next */
    UNIT_RATIO,     /* a fraction: 1 is 100 % */
    UNIT_BITRATE,   /* bit/s */
    UNIT_FREQUENCY, /* Hz */
    UNIT_FLAG,      /* 0 or 1 */
    UNIT_STATE,     /* enum node_state */
    UNIT_VOLTAGE,   /* V */
    UNIT_COUNT
};

/* How a value is shown to people and in reports. */
struct display_unit {
    const char *name;
    double size; /* in the base unit */
};

struct unit_text {
    char text[48];
};

/* On failure, the error holds the remedy alone; the caller knows the place. */
bool unit_parse(const char *text, enum unit unit, double *value, struct error *error);

/* Whether the text is one of the ways to write "false". */
bool unit_is_false(const char *text);

/* The unit that suits a value of this size. */
struct display_unit unit_for(enum unit unit, double magnitude);
struct unit_text unit_format(double value, enum unit unit);

static inline struct unit_text unit_time_text(int64_t time_ns)
{
    return unit_format((double)time_ns, UNIT_TIME);
}

#endif
