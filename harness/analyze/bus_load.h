/* Bits on the bus over time. */
#ifndef CANRIG_ANALYZE_BUS_LOAD_H
#define CANRIG_ANALYZE_BUS_LOAD_H

#include "analyze/episodes.h"

/* What a function gives in place of a load that no bus of this rate can carry. */
#define LOAD_IMPOSSIBLE (-1.0)

/* A zeroed one is empty. Bins start at 100 ms, and double in length whenever a long log has filled them all.
 */
struct bus_load {
    double *bits;
    size_t bin_count;
    int64_t bin_ns;

    /* Known once the log has ended. */
    int64_t duration_ns;
    double capacity; /* bits per second: the bit rate, or else the most that any could carry */
    int64_t tick_ns; /* of the stamps */
};

void bus_load_add(struct bus_load *load, int64_t time_ns, double bits);

/* Bits per second in the latest bin that is complete. */
double bus_load_recent_rate(const struct bus_load *load);

/* Bits per second over `count` bins from `first` on, up to the capacity; or LOAD_IMPOSSIBLE. */
double bus_load_rate(const struct bus_load *load, size_t first, size_t count);
double bus_load_mean_rate(const struct bus_load *load);

/* Of the bins whose load is possible. */
double bus_load_peak_rate(const struct bus_load *load);
size_t bus_load_impossible_bins(const struct bus_load *load);
void bus_load_find_overloads(const struct bus_load *load, struct episodes *episodes);

#endif
