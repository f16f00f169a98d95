/*
 * An STM32 whose debug-in-sleep bits are set may fetch wrong instructions as it wakes from WFI or WFE.
 * OpenOCD's scripts set those bits, so the probe can crash firmware that is sound without it.
 */
#ifndef CANRIG_ENGINE_BOARD_SLEEP_ERRATUM_H
#define CANRIG_ENGINE_BOARD_SLEEP_ERRATUM_H

#include "result/finding.h"
#include "rig/chip.h"

/*
 * The address of a WFI or WFE that lacks the cure and ran just before this traced fault, or 0. It is also 0
 * if the bits are clear, on another maker's chip, and if the probe fails. After a wild jump the PC tells
 * nothing, so LR stands for it.
 */
uint32_t sleep_erratum_find(const struct chip *chip, const struct crash *crash, bool jumped_wild);

#endif
