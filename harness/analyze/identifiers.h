/* The identifiers of a bus, and what has been seen of each. */
#ifndef CANRIG_ANALYZE_IDENTIFIERS_H
#define CANRIG_ANALYZE_IDENTIFIERS_H

#include "analyze/counting.h"
#include "analyze/known.h"
#include "analyze/rhythm.h"

enum {
    MOST_IDENTIFIERS = 16384,

    /* For a bus whose rate is unknown. */
    FASTEST_BIT_NS = 1000,
    SLOWEST_USUAL_BIT_NS = 8000
};

/* How the frames of an identifier come. Only a periodic one can fall silent. */
enum cadence {
    CADENCE_IRREGULAR,
    CADENCE_PERIODIC,
    CADENCE_BURSTS,
    CADENCE_ON_REQUEST, /* requests, answers and transport protocols */
    CADENCE_COUNT
};

struct identifier {
    uint32_t id;
    struct id_role role;
    uint64_t count;
    uint64_t duplicates; /* copies that came well before the period was over, apart from retries and bursts */
    bool is_sent;        /* by the logger */
    bool is_on_request;
    struct rhythm rhythm;
    struct counting counting;

    bool has_time;
    int64_t last_ns;
    struct frame last;
    uint64_t iso_tp_frames; /* that could be ISO-TP's */
    bool has_transfer;      /* some of them made a message of several frames, or a diagnostic one */
    size_t owing_silence;   /* the number of a silence whose frames may still come late; or 0 */
};

struct identifiers {
    const struct known *known;
    struct identifier *items;
    size_t count;
    uint64_t frames_left_out; /* of identifiers beyond the most */
    uint16_t *places;         /* a hash table of indices plus one */
};

extern const char *const cadence_names[CADENCE_COUNT];

/* NULL if it has not come yet. */
struct identifier *identifiers_find(const struct identifiers *identifiers, uint32_t id);

/* Counts one frame. NULL if the table is full. Earlier results are no longer valid. */
struct identifier *identifiers_count(struct identifiers *identifiers, uint32_t id);

/* The periodic identifier that fell due nearest to this time and has not come since, or NULL. */
const struct identifier *identifiers_due_at(const struct identifiers *identifiers, int64_t time_ns,
                                            double bit_ns, bool only_sent);

/* Whether the two are the same, or known to come from one node. */
bool identifiers_share_sender(const struct identifiers *identifiers, uint32_t a, uint32_t b);

/* Puts them in order of urgency. */
void identifiers_sort(struct identifiers *identifiers);
void identifiers_release(struct identifiers *identifiers);

enum cadence identifier_cadence(const struct identifier *identifier);

/* The mean period, or 0 unless it is periodic. */
double identifier_period_ns(const struct identifier *identifier);

#endif
