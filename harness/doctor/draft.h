/* The target file that follows from a discovery. */
#ifndef CANRIG_DOCTOR_DRAFT_H
#define CANRIG_DOCTOR_DRAFT_H

#include "doctor/discover.h"

/* How its first comment begins. */
#define DRAFT_HEADING "Drafted by canrig"

/* What the user knows. Each key that it has stands, and its files are named from the root. */
struct draft {
    const struct node *document;
    struct target target;
    bool declares_bitrate;
    bool has_rigs_crystal; /* that of a simulated board, which the user did not give */
};

const struct node *draft_complete(struct arena *arena, const struct draft *draft,
                                  const struct discovery *found);

/* By how much the registers' rate is off the standard one, or 0 if it is within the default tolerance. */
double draft_rate_error(const struct discovery *found);

#endif
