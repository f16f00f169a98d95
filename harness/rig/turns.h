/*
 * The runner, the bench and OpenOCD take strict turns, thousands of times a second. Waking a process on
 * another CPU costs more than most turns do, so on the bench all three are kept on one. A real rig leaves
 * this off.
 */
#ifndef CANRIG_RIG_TURNS_H
#define CANRIG_RIG_TURNS_H

#include <stdint.h>
#include <sys/types.h>

void turns_begin(void);

/* Gives this thread back the CPUs that it had. */
void turns_end(void);

/* Before a child's turn. `child_cpu` remembers where that child was put, and starts as -1. */
void turns_hand_over(pid_t child, int32_t *child_cpu, int64_t wall_ns);

#endif
