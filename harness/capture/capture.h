/* A capture file as a log. It is read twice: as far as it takes to find the bus, and then whole. */
#ifndef CANRIG_CAPTURE_CAPTURE_H
#define CANRIG_CAPTURE_CAPTURE_H

#include "capture/edges.h"
#include "log/format.h"

extern const struct log_format sigrok_format;
extern const struct log_format vcd_format;

/* Both, for log_open(). */
extern const struct log_format *const capture_formats[];

struct capture_summary {
    const char *signal; /* NULL if no signal ever moves */
    bool is_inverted;
    bool is_confirmed; /* by a good CRC */
    double bitrate, data_bitrate;
    int64_t end_ns;
    char other_buses[256]; /* the names of further signals that have frames */
    uint64_t counts[BUS_EVENT_KINDS];
};

/* For these, `state` is what one of the two formats opened. This reads on, in place of the format's `next`.
 */
enum log_step capture_next_event(void *state, struct bus_event *event, struct error *error);

/* Of what has been read so far. */
struct capture_summary capture_summarise(const void *state);

#endif
