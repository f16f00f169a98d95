/* The rig's time: the host's monotonic clock with real equipment, virtual time on the bench. */
#ifndef CANRIG_RIG_CLOCK_H
#define CANRIG_RIG_CLOCK_H

#include "base/error.h"

enum probe_moment {
    PROBE_CALLED,
    PROBE_RETURNED
};

struct clock {
    int64_t (*now_ns)(struct clock *clock);

    /* Returns at `until_ns`, or sooner if an adapter has something to read or a signal arrives. */
    bool (*wait)(struct clock *clock, int64_t until_ns, struct error *error);

    /* Called before and after each probe access. Real time passes by itself; the bench has to be told. */
    bool (*probe_access)(struct clock *clock, enum probe_moment moment, struct error *error);

    int64_t epoch_ns; /* added to a time to get the date */
};

enum {
    CLOCK_MAX_DESCRIPTORS = 2
};

struct host_clock {
    struct clock clock;
    int descriptors[CLOCK_MAX_DESCRIPTORS]; /* that end a wait */
    size_t descriptor_count;
};

void host_clock_init(struct host_clock *host);

/* The date, as a time on the host's monotonic clock. */
int64_t host_clock_from_date_ns(int64_t date_ns);

#endif
