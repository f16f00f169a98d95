#include "analyze/log_clock.h"

#include <stdlib.h>

#define LONGEST_DISORDER_NS SECOND_NS

/* A longer step is a clock that was set, or one that counts from 1970 beside one that does not. */
#define LONGEST_PAUSE_NS (SECOND_NS * 3600 * 24 * 30)

static int64_t since(int64_t stamp_ns, int64_t origin_ns)
{
    int64_t time_ns = 0;
    if (__builtin_sub_overflow(stamp_ns, origin_ns, &time_ns)) {
        time_ns = stamp_ns < origin_ns ? INT64_MIN : INT64_MAX;
    }
    return later_of(earlier_of(time_ns, LONGEST_LOG_NS), -LONGEST_LOG_NS);
}

static bool is_near(const struct log_clock *clock, int64_t stamp_ns, int64_t origin_ns)
{
    return llabs(since(stamp_ns, origin_ns) - clock->now_ns) <= LONGEST_DISORDER_NS;
}

static void follow(struct log_clock *clock, int64_t origin_ns)
{
    clock->other_origin_ns = clock->origin_ns;
    clock->origin_ns = origin_ns;
}

int64_t log_clock_advance(struct log_clock *clock, int64_t stamp_ns)
{
    if (!clock->has_started) {
        *clock = (struct log_clock){
            .has_started = true, .start_ns = stamp_ns, .origin_ns = stamp_ns, .other_origin_ns = stamp_ns};
    }
    const int64_t step_ns = since(stamp_ns, clock->origin_ns) - clock->now_ns;
    if (!is_near(clock, stamp_ns, clock->origin_ns) && is_near(clock, stamp_ns, clock->other_origin_ns)) {
        follow(clock, clock->other_origin_ns);
    } else if (step_ns < -LONGEST_DISORDER_NS || step_ns > LONGEST_PAUSE_NS) {
        follow(clock, later_of(stamp_ns, INT64_MIN + LONGEST_LOG_NS) - clock->now_ns);
        clock->resets++;
    }
    const int64_t time_ns = since(stamp_ns, clock->origin_ns);
    clock->backward_rows += time_ns < clock->now_ns;
    clock->now_ns = later_of(clock->now_ns, time_ns);
    return clock->now_ns;
}
