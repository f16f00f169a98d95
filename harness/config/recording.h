/* The frames of a replay step: listed in the suite, or read from a log. */
#ifndef CANRIG_CONFIG_RECORDING_H
#define CANRIG_CONFIG_RECORDING_H

#include "config/reader.h"
#include "log/log.h"

#define RECORDING_KEYS "frames", "log", "channel", "from", "to"

enum {
    RECORDING_MOST_FRAMES = 1000000
};

struct timed_frame {
    int64_t time_ns; /* when it is handed to the adapter, from the start of the replay */
    struct frame frame;
};

struct recording {
    struct timed_frame *frames; /* in order of time */
    size_t count;
};

/* Reads RECORDING_KEYS. Of a log, error rows and the target's own frames are left out. */
struct recording recording_read(struct reader *reader, const struct node *map, const struct node *at);

#endif
