/* A Cortex-M that has crashed, and the instruction at which it did. */
#ifndef CANRIG_ENGINE_BOARD_CRASH_H
#define CANRIG_ENGINE_BOARD_CRASH_H

#include "result/finding.h"
#include "rig/chip.h"

/*
 * `status` is a fresh value of DHCSR. `crash` is CRASH_NONE unless the core stays in a fault handler, is
 * locked up, or stands at a breakpoint instruction. Only then is it halted, for a moment.
 */
bool crash_find(const struct chip *chip, uint32_t status, struct crash *crash, struct error *error);

#endif
