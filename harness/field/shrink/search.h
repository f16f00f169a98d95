/* The search for a smaller draft that fails in the same way. */
#ifndef CANRIG_FIELD_SHRINK_SEARCH_H
#define CANRIG_FIELD_SHRINK_SEARCH_H

#include "field/shrink/cuts.h"
#include "field/shrink/shrink.h"

struct search {
    struct trials *trials;
    const struct shrink_request *request;
    struct cutting cutting;
    struct draft best;
    struct trial failure; /* of `best` */
    int64_t patience_ns;  /* how long a draft gets to fail; 0 while the failure is taken to be certain */
    bool has_doubted;     /* the failure's certainty has been checked since a draft failed only sometimes */
    bool asks_good;       /* each cut must pass on the sound image */
    bool ran_out_of_time;
};

struct trial search_run(struct search *search, const struct target *target, const struct draft *draft,
                        int64_t patience_ns);

/* Whether this run of the draft shows the failure that is being kept. */
bool search_matches(const struct search *search, const struct draft *draft, const struct trial *trial);

/* Whether its steps can follow themselves without a reset. */
bool search_can_loop(const struct search *search, const struct draft *draft);

/* Improves `best` until no cut holds, or the time is up. */
void search_minimise(struct search *search);

#endif
