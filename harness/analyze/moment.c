#include "analyze/moment.h"

#define QUIET_NS (20 * MILLISECOND_NS)

enum {
    QUIET_BITS = 3000 /* two recoveries, so that a board cycling through bus-off makes one burst */
};

void moment_close_if_quiet(const struct moment *now, struct episode *run)
{
    if (now->time_ns - run->end_ns > later_of(QUIET_NS, (int64_t)(QUIET_BITS * now->bit_ns))) {
        moment_close(now, run, run->end_ns);
    }
}

void moment_finish_run(const struct moment *end, struct episode *run)
{
    if (run->end_ns < end->time_ns) {
        moment_close(end, run, run->end_ns);
    }
    moment_leave_open(end, run);
}
