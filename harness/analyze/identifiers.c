#include "analyze/identifiers.h"

#include <stdlib.h>

#include "base/arena.h"
#include "can/wire.h"

enum {
    PLACES = 2 * MOST_IDENTIFIERS
};

const char *const cadence_names[CADENCE_COUNT] = {[CADENCE_IRREGULAR] = "irregular",
                                                  [CADENCE_PERIODIC] = "periodic",
                                                  [CADENCE_BURSTS] = "bursts",
                                                  [CADENCE_ON_REQUEST] = "on-request"};

static uint16_t *place_of(const struct identifiers *identifiers, uint32_t id)
{
    size_t place = (size_t)(id * UINT64_C(0x9E3779B97F4A7C15) >> 32) % PLACES;
    while (identifiers->places[place] != 0 && identifiers->items[identifiers->places[place] - 1].id != id) {
        place = (place + 1) % PLACES;
    }
    return &identifiers->places[place];
}

struct identifier *identifiers_find(const struct identifiers *identifiers, uint32_t id)
{
    const uint16_t number = identifiers->places != NULL ? *place_of(identifiers, id) : 0;
    return number != 0 ? &identifiers->items[number - 1] : NULL;
}

struct identifier *identifiers_count(struct identifiers *identifiers, uint32_t id)
{
    struct identifier *identifier = identifiers_find(identifiers, id);
    if (identifier == NULL && identifiers->count == MOST_IDENTIFIERS) {
        identifiers->frames_left_out++;
        return NULL;
    }
    if (identifier == NULL) {
        identifiers->places =
            identifiers->places != NULL ? identifiers->places : heap_array(PLACES, sizeof(uint16_t));
        identifiers->items = heap_grow(identifiers->items, identifiers->count, sizeof *identifier);
        identifier = &identifiers->items[identifiers->count++];
        *identifier = (struct identifier){.id = id, .role = known_role(identifiers->known, id)};
        *place_of(identifiers, id) = (uint16_t)identifiers->count;
    }
    identifier->count++;
    return identifier;
}

enum cadence identifier_cadence(const struct identifier *identifier)
{
    const struct rhythm *rhythm = &identifier->rhythm;
    const bool has_period = rhythm_period_ns(rhythm) > 0;
    if (identifier->role.is_cyclic && has_period && !rhythm_has_two_rates(rhythm)) {
        return CADENCE_PERIODIC;
    }
    /* One frame of any other kind shows that a likeness to ISO-TP was chance. */
    if (identifier->is_on_request ||
        (identifier->has_transfer && identifier->iso_tp_frames == identifier->count)) {
        return CADENCE_ON_REQUEST;
    }
    if (rhythm_is_bursts(rhythm) && !rhythm_has_two_rates(rhythm)) {
        return CADENCE_BURSTS;
    }
    return has_period && !rhythm_has_two_rates(rhythm) ? CADENCE_PERIODIC : CADENCE_IRREGULAR;
}

double identifier_period_ns(const struct identifier *identifier)
{
    return identifier_cadence(identifier) == CADENCE_PERIODIC ? rhythm_period_ns(&identifier->rhythm) : 0;
}

/* A frame begins before its stamp, but by no more than its length and its jitter. */
static bool may_have_begun(const struct identifier *identifier, int64_t time_ns, int64_t frame_ns)
{
    return time_ns >= identifier->last_ns + identifier->rhythm.shortest_ns - frame_ns;
}

const struct identifier *identifiers_due_at(const struct identifiers *identifiers, int64_t time_ns,
                                            double bit_ns, bool only_sent)
{
    const int64_t frame_ns = (int64_t)(LONGEST_FRAME_BITS * (bit_ns > 0 ? bit_ns : SLOWEST_USUAL_BIT_NS));
    const struct identifier *nearest = NULL;
    int64_t nearest_ns = INT64_MAX;
    for (size_t i = 0; i < identifiers->count; i++) {
        const struct identifier *identifier = &identifiers->items[i];
        const int64_t period_ns = identifier->rhythm.period_ns;
        const int64_t off_ns = llabs(identifier->last_ns + period_ns - time_ns);
        if (off_ns < earlier_of(nearest_ns, period_ns / 4) && identifier_period_ns(identifier) > 0 &&
            may_have_begun(identifier, time_ns, frame_ns) && (identifier->is_sent || !only_sent)) {
            nearest = identifier;
            nearest_ns = off_ns;
        }
    }
    return nearest;
}

bool identifiers_share_sender(const struct identifiers *identifiers, uint32_t a, uint32_t b)
{
    const struct identifier *first = identifiers_find(identifiers, a);
    const struct identifier *second = identifiers_find(identifiers, b);
    return a == b || (first != NULL && second != NULL && roles_share_sender(&first->role, &second->role));
}

/* As in arbitration: by the first 11 bits, standard before extended, and data before remote. */
static uint64_t rank_of(uint32_t id)
{
    const uint64_t bits = id & FRAME_EXTENDED ? id & FRAME_EXTENDED_MASK
                                              : (uint64_t)(id & FRAME_STANDARD_MASK) << ID_EXTENSION_BITS;
    return bits << 2 | id >> 30;
}

static int by_urgency(const void *left, const void *right)
{
    const uint64_t a = rank_of(((const struct identifier *)left)->id);
    const uint64_t b = rank_of(((const struct identifier *)right)->id);
    return (a > b) - (a < b);
}

void identifiers_sort(struct identifiers *identifiers)
{
    if (identifiers->count == 0) {
        return;
    }
    qsort(identifiers->items, identifiers->count, sizeof *identifiers->items, by_urgency);
    for (size_t place = 0; place < PLACES; place++) {
        identifiers->places[place] = 0;
    }
    for (size_t i = 0; i < identifiers->count; i++) {
        *place_of(identifiers, identifiers->items[i].id) = (uint16_t)(i + 1);
    }
}

void identifiers_release(struct identifiers *identifiers)
{
    free(identifiers->items);
    free(identifiers->places);
}
