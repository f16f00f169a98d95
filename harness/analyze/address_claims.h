/* Which node claims which J1939 address. */
#ifndef CANRIG_ANALYZE_ADDRESS_CLAIMS_H
#define CANRIG_ANALYZE_ADDRESS_CLAIMS_H

#include "analyze/moment.h"

/* A zeroed one has seen nothing. */
struct address_claims {
    size_t latest[UINT8_MAX + 1]; /* for each address, the number of its episode */
};

/* A node repeats its claim whenever it is asked, so a repeat only adds to the count of the first. */
void address_claims_add(struct address_claims *claims, const struct moment *now, const struct frame *frame);

#endif
