/*
 * What a step asks of the controller when it speaks of bus-off.
 *
 * Where the flag may not be polled, the only sign of bus-off is that the controller has stopped itself. That
 * sign ends when the firmware restarts it, which may be at once, and never covers the recovery.
 */
#ifndef CANRIG_ENGINE_PLAN_BUS_OFF_DEMANDS_H
#define CANRIG_ENGINE_PLAN_BUS_OFF_DEMANDS_H

#include "config/reader.h"

/* The abilities that the step needs, given its value and those that its quantities ask for. */
uint64_t bus_off_demands(struct reader *reader, const struct node *value, uint64_t abilities);

#endif
