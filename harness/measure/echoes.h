/* What the echoes of the rig's own frames show of the adapter. */
#ifndef CANRIG_MEASURE_ECHOES_H
#define CANRIG_MEASURE_ECHOES_H

#include "measure/measure.h"

/* The longest time from a request in the window to its echo, less a frame's own time where that is in it. */
int64_t echoes_round_trip_ns(const struct view *view);

/* Of a flood of equal frames. Each is 0 if the window does not tell. */
double echoes_per_second(const struct view *view);
int64_t echoes_stamp_jitter_ns(const struct view *view);

/* The most frames by which the echoes ran ahead of the bus, or 0 unless they fell back to its pace. */
uint32_t echoes_lead(const struct view *view);

#endif
