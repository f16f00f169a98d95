#include "analyze/bus_load.h"

#include <math.h>

#include "base/arena.h"
#include "can/wire.h"

#define FIRST_BIN_NS (100 * MILLISECOND_NS)
#define OVERLOAD 0.9
#define CLOCK_ERROR 0.016

enum {
    MOST_BINS = 1 << 16
};

void bus_load_add(struct bus_load *load, int64_t time_ns, double bits)
{
    if (load->bits == NULL) {
        *load = (struct bus_load){.bits = heap_array(MOST_BINS, sizeof *load->bits), .bin_ns = FIRST_BIN_NS};
    }
    for (; time_ns / load->bin_ns >= MOST_BINS; load->bin_ns *= 2) {
        for (size_t i = 0; i < MOST_BINS; i++) {
            load->bits[i] = i < MOST_BINS / 2 ? load->bits[2 * i] + load->bits[2 * i + 1] : 0;
        }
    }
    load->bin_count = (size_t)(time_ns / load->bin_ns) + 1;
    load->bits[load->bin_count - 1] += bits;
}

double bus_load_recent_rate(const struct bus_load *load)
{
    return load->bin_count > 1 ? load->bits[load->bin_count - 2] * 1e9 / (double)load->bin_ns : 0;
}

/* A span also gets a frame that began before it, and those that its stamps' coarseness moves into it. */
static double rate_over(const struct bus_load *load, double bits, int64_t span_ns)
{
    const double most_bits =
        (1 + CLOCK_ERROR) * load->capacity * (double)(span_ns + load->tick_ns) / 1e9 + LONGEST_FRAME_BITS;
    if (bits > most_bits) {
        return LOAD_IMPOSSIBLE;
    }
    return span_ns > 0 ? fmin(bits * 1e9 / (double)span_ns, load->capacity) : 0;
}

double bus_load_rate(const struct bus_load *load, size_t first, size_t count)
{
    double bits = 0;
    for (size_t i = first; i < first + count && i < load->bin_count; i++) {
        bits += load->bits[i];
    }
    /* The log's last moments are too few to stand alone, unless they are all there is. */
    const int64_t left_ns = load->duration_ns - (int64_t)first * load->bin_ns;
    return rate_over(
        load, bits,
        earlier_of((int64_t)count * load->bin_ns, first > 0 ? later_of(left_ns, load->bin_ns) : left_ns));
}

double bus_load_mean_rate(const struct bus_load *load)
{
    return bus_load_rate(load, 0, load->bin_count);
}

double bus_load_peak_rate(const struct bus_load *load)
{
    double peak = bus_load_mean_rate(load); /* which a short last bin can lift above all the others */
    for (size_t i = 0; i < load->bin_count; i++) {
        peak = fmax(peak, bus_load_rate(load, i, 1));
    }
    return peak;
}

size_t bus_load_impossible_bins(const struct bus_load *load)
{
    size_t count = 0;
    for (size_t i = 0; i < load->bin_count; i++) {
        count += bus_load_rate(load, i, 1) < 0;
    }
    return count;
}

/* A stretch that holds an impossible bin shows a logger that stamps in bunches, and not the bus. */
void bus_load_find_overloads(const struct bus_load *load, struct episodes *episodes)
{
    struct episode episode = {.kind = EPISODE_OVERLOAD};
    bool is_bunched = false;
    for (size_t i = 0; i <= load->bin_count; i++) {
        const double share =
            i < load->bin_count ? rate_over(load, load->bits[i], load->bin_ns) / load->capacity : 0;
        if (share >= OVERLOAD || share < 0) {
            episode.start_ns = episode.load == 0 ? (int64_t)i * load->bin_ns : episode.start_ns;
            episode.end_ns = (int64_t)(i + 1) * load->bin_ns;
            episode.load = fmax(episode.load, share);
            is_bunched |= share < 0;
            continue;
        }
        if (episode.load > 0 && !is_bunched) {
            episodes_add(episodes, episode);
        }
        episode.load = 0;
        is_bunched = false;
    }
}
