/* A record thinned to a fixed size, for plots. Times count from the record's start. */
#ifndef CANRIG_RESULT_DIGEST_H
#define CANRIG_RESULT_DIGEST_H

#include "dbc/dbc.h"
#include "rig/record.h"

enum {
    DIGEST_SLOTS = 100,
    DIGEST_FAULTS = 32,
    DIGEST_LOAD_BINS = 50,
    DIGEST_IDENTIFIERS = 3,
    DIGEST_SPACING_BINS = 20,
    DIGEST_ROWS = 24
};

/* Polls of one slot, or of neighbouring slots in which nothing changed. */
struct digest_polls {
    int64_t from_ns, to_ns;
    uint32_t count;
    uint16_t tec_min, tec_max, rec_min, rec_max;
    uint8_t states;    /* a bit per enum node_state */
    bool has_counters; /* false if every poll found bus-off, or the controller shows none */
};

struct digest_fault {
    struct fault_span span;
    uint32_t count; /* above 1, the span covers several injections and the pauses between them */
};

/* A histogram of the time from one received frame to the next with its identifier. */
struct digest_spacing {
    uint32_t id;
    int64_t min_ns, max_ns;
    bool logarithmic, hardware_stamps;
    uint32_t bins[DIGEST_SPACING_BINS];
};

/* A frame, and its repeats in a row. */
struct digest_row {
    int64_t at_ns;
    struct frame frame;
    enum seen_kind kind;
    uint32_t count;
    uint32_t left_out; /* frames between the row before and this one */
};

struct digest {
    int64_t duration_ns, verdict_ns;
    uint64_t dropped;
    struct digest_fault faults[DIGEST_FAULTS];
    size_t fault_count;
    struct digest_polls polls[DIGEST_SLOTS];
    size_t poll_count;
    float load[DIGEST_LOAD_BINS]; /* a fraction, in equal bins over the duration */
    size_t load_count;
    struct digest_spacing spacings[DIGEST_IDENTIFIERS];
    size_t spacing_count;
    struct digest_row rows[DIGEST_ROWS]; /* around the last fault's start and end, and the verdict */
    size_t row_count;
    const struct dbc *dbc; /* the target's, which names the frames; or NULL */
};

/* Frames are the first adapter's. `has_counters` says whether the polls' TEC and REC mean anything. */
void digest_record(struct digest *digest, const struct record *record, int64_t end_ns, double bitrate,
                   double speedup, bool has_counters);

#endif
