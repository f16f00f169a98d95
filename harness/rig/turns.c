#include "rig/turns.h"

#include <sched.h>
#include <stdbool.h>

#include "base/common.h"

#define STAY_NS (100 * MILLISECOND_NS)

/* Affinity belongs to the thread, and so does this. Where it cannot be set, only speed is lost. */
static _Thread_local struct {
    bool is_on;
    bool is_settled;
    int32_t cpu;
    int64_t leave_ns;
    cpu_set_t allowed;
} turns;

void turns_begin(void)
{
    if (!turns.is_on) {
        turns.is_on = sched_getaffinity(0, sizeof turns.allowed, &turns.allowed) == 0;
    }
}

static void unsettle(void)
{
    turns.is_settled = false;
    (void)sched_setaffinity(0, sizeof turns.allowed, &turns.allowed);
}

void turns_end(void)
{
    if (turns.is_on) {
        unsettle();
    }
    turns.is_on = false;
}

static void bind_to_cpu(pid_t process)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET((size_t)turns.cpu, &one);
    (void)sched_setaffinity(process, sizeof one, &one);
}

/* Now and then the runner is free for one turn. Linux wakes it on an idle CPU, which spreads parallel runs
 * out. */
void turns_hand_over(pid_t child, int32_t *child_cpu, int64_t wall_ns)
{
    if (!turns.is_on) {
        return;
    }
    if (!turns.is_settled) {
        turns.cpu = sched_getcpu();
        turns.is_settled = true;
        turns.leave_ns = wall_ns + STAY_NS;
        bind_to_cpu(0);
    } else if (wall_ns >= turns.leave_ns) {
        unsettle();
    }
    if (*child_cpu != turns.cpu) {
        *child_cpu = turns.cpu;
        bind_to_cpu(child);
    }
}
