/* Each identifier's period, jitter, gaps and duplicates. */
#ifndef CANRIG_ANALYZE_IDENTIFIERS_H
#define CANRIG_ANALYZE_IDENTIFIERS_H

#include "analyze/episodes.h"
#include "log/log.h"

enum {
    MOST_IDENTIFIERS = 16384,
    RECENT_INTERVALS = 7
};

struct identifier {
    uint32_t id;
    uint64_t count;
    uint64_t gaps;       /* intervals in which a frame was missed */
    uint64_t duplicates; /* copies that came well before the period was over, apart from retries and bursts */
    int64_t longest_gap_ns;

    /* The intervals near the period. */
    uint64_t regular, irregular;
    double sum_ns;
    int64_t shortest_ns, longest_ns;

    /* While the log is read. */
    struct log_row last; /* with the analysis's time */
    uint64_t intervals;
    int64_t recent_ns[RECENT_INTERVALS];
    int64_t period_ns;                   /* 0 until the recent intervals have agreed on one */
    uint8_t counting[CLASSIC_MAX_BYTES]; /* for how many frames in a row each byte has risen by one */
};

/* A zeroed one is empty. */
struct identifiers {
    struct identifier *items;
    size_t count;
    uint64_t frames_left_out; /* of identifiers beyond the most */
    uint16_t *places;         /* a hash table of indices plus one */
};

/* NULL if it has not come yet. */
struct identifier *identifiers_find(const struct identifiers *identifiers, uint32_t id);
void identifiers_count(struct identifiers *identifiers, uint32_t id);

/* `is_copy`: the same frame came right before it, so its time says nothing about a period. */
void identifiers_add(struct identifiers *identifiers, struct episodes *episodes, const struct log_row *row,
                     int64_t time_ns, bool is_copy);

/* The periodic identifier that fell due nearest to this time and has not come since, or NULL. */
const struct identifier *identifiers_due_at(const struct identifiers *identifiers, int64_t time_ns);
void identifiers_finish(struct identifiers *identifiers, struct episodes *episodes, int64_t end_ns);
void identifiers_release(struct identifiers *identifiers);

/* The mean period, or 0 for a frame that has none. */
double identifier_period_ns(const struct identifier *identifier);

#endif
