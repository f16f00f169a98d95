#include "analyze/copies.h"

#include <math.h>

#include "analyze/identifiers.h"
#include "can/wire.h"

enum {
    FEWEST_RETRIES = 4
};

/* A listener receives an error-passive node's retries as valid frames, further apart than acknowledged ones.
 */
bool copies_are_retries(const struct copies *copies)
{
    const struct identifier *identifier = identifiers_find(copies->first.identifiers, copies->frame.id);
    const double spacing_ns = (double)(copies->last_ns - copies->first.time_ns) / (double)copies->count;
    if (copies->first.bit_ns == 0) {
        /* A logger that hands over a backlog stamps it faster than any bus could carry it. */
        return identifier != NULL && identifier_period_ns(identifier) > FEWEST_RETRIES * spacing_ns &&
               spacing_ns >= copies->frame_bits * FASTEST_BIT_NS;
    }
    const double gap_bits = spacing_ns / copies->first.bit_ns - copies->frame_bits + GAP_ACKNOWLEDGED_BITS;
    return copies->acknowledged <= copies->count / 2 && gap_bits > GAP_PASSIVE_RETRY_BITS - 3 &&
           gap_bits < GAP_PASSIVE_RETRY_BITS + 5;
}

void copies_end(struct copies *copies, struct trouble *trouble)
{
    if (copies->count == 0) {
        return;
    }
    struct identifier *identifier = identifiers_find(copies->first.identifiers, copies->frame.id);
    if (copies->count >= FEWEST_RETRIES && copies_are_retries(copies)) {
        trouble_add_retries(trouble, &copies->first, copies->frame.id, copies->count, copies->last_ns);
    } else if (copies->count < FEWEST_RETRIES && identifier != NULL) {
        identifier->duplicates += copies->count;
    }
    copies->count = 0;
}

static bool is_copy(const struct copies *copies, const struct moment *now, const struct frame *frame,
                    double bits)
{
    if (copies->frame_bits == 0 || !frame_equal(frame, &copies->frame)) {
        return false;
    }
    const double bit_ns = now->bit_ns > 0 ? now->bit_ns : SLOWEST_USUAL_BIT_NS;
    const struct identifier *identifier = identifiers_find(now->identifiers, frame->id);
    const double period_ns = identifier != NULL ? identifier_period_ns(identifier) : 0;
    const double interval_ns = (double)(now->time_ns - copies->last_ns);
    return interval_ns < 3 * bits * bit_ns && (period_ns > 0 ? interval_ns < period_ns / 2 : now->bit_ns > 0);
}

bool copies_add_frame(struct copies *copies, struct trouble *trouble, const struct moment *now,
                      const struct frame *frame, double bits)
{
    if (is_copy(copies, now, frame, bits)) {
        copies->count++;
        copies->acknowledged +=
            fabs((double)(now->time_ns - copies->last_ns) - bits * now->bit_ns) <= 3 * now->bit_ns;
        copies->last_ns = now->time_ns;
        return true;
    }
    copies_end(copies, trouble);
    *copies = (struct copies){.frame = *frame, .frame_bits = bits, .first = *now, .last_ns = now->time_ns};
    return false;
}
