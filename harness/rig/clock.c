#include "rig/clock.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <time.h>

#include "rig/child.h"

static int64_t host_now_ns(struct clock *clock)
{
    (void)clock;
    return wall_now_ns();
}

static bool host_wait(struct clock *clock, int64_t until_ns, struct error *error)
{
    const struct host_clock *host = (const struct host_clock *)clock;
    struct pollfd fds[CLOCK_MAX_DESCRIPTORS];
    for (size_t i = 0; i < host->descriptor_count; i++) {
        fds[i] = (struct pollfd){host->descriptors[i], POLLIN, 0};
    }
    const int64_t left_ns = until_ns - wall_now_ns();
    const struct timespec left = {left_ns / SECOND_NS, left_ns % SECOND_NS};
    return left_ns <= 0 || ppoll(fds, host->descriptor_count, &left, NULL) >= 0 || errno == EINTR ||
           error_set(error, "cannot wait for the adapters: %s", strerror(errno));
}

static bool host_probe_access(struct clock *clock, enum probe_moment moment, struct error *error)
{
    (void)clock;
    (void)moment;
    (void)error;
    return true;
}

int64_t host_clock_from_date_ns(int64_t date_ns)
{
    struct timespec date;
    (void)clock_gettime(CLOCK_REALTIME, &date);
    return date_ns - (date.tv_sec * SECOND_NS + date.tv_nsec) + wall_now_ns();
}

void host_clock_init(struct host_clock *host)
{
    *host = (struct host_clock){
        .clock = {host_now_ns, host_wait, host_probe_access, -host_clock_from_date_ns(0)}};
}
