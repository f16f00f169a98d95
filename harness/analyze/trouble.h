/* Errors and retries in a log, and the error counter of the node that most likely met them. */
#ifndef CANRIG_ANALYZE_TROUBLE_H
#define CANRIG_ANALYZE_TROUBLE_H

#include "analyze/identifiers.h"

/* Where the analysis stands. */
struct moment {
    int64_t time_ns;
    double bit_ns; /* 0 if unknown */
    struct identifiers *identifiers;
    struct episodes *episodes;
};

/* A zeroed one has seen nothing. */
struct trouble {
    /* Episodes that have begun and not ended are marked `is_open`. */
    struct episode ack_lost, burst, passive, bus_off, logger_passive, logger_off, overflow;

    /* The likely sender. */
    bool has_sender;
    uint32_t sender, tec;

    /* The latest frame, and its copies. */
    struct frame frame;
    double frame_bits;
    uint64_t copies;
    int64_t first_copy_ns, last_copy_ns;
};

/* Returns whether the frame is a copy of the one right before it. */
bool trouble_add_frame(struct trouble *trouble, const struct moment *now, const struct log_row *row,
                       double bits);
void trouble_add_report(struct trouble *trouble, const struct moment *now, const struct log_row *row);
void trouble_finish(struct trouble *trouble, const struct moment *end);

#endif
