#include "engine/plan/bus_off_demands.h"

#include <string.h>

#include "base/text.h"
#include "config/scope.h"
#include "measure/quantity.h"
#include "rig/ability.h"

struct mentions {
    bool length;      /* a quantity that follows bus-off from end to end */
    bool outages;     /* one that only notices it */
    bool bus_off;     /* a condition on that state */
    bool other_state; /* anything that tells error-active from error-passive */
};

static uint32_t traits_of(const struct node *name)
{
    const struct quantity *quantity = quantity_named(name->text);
    return quantity != NULL ? quantity->traits : 0;
}

static void note_state(struct reader *reader, const struct node *limit, struct mentions *mentions)
{
    limit = scope_is_reference(limit) ? scope_resolve(reader, limit) : limit;
    if (limit == NULL) {
        return;
    }
    for (size_t i = 0; i < limit->count; i++) {
        note_state(reader, limit->entries[i].value, mentions);
    }
    if (limit->kind == NODE_SCALAR) {
        *(strcmp(limit->text, "bus-off") == 0 ? &mentions->bus_off : &mentions->other_state) = true;
    }
}

static void note_mentions(struct reader *reader, const struct node *node, struct mentions *mentions)
{
    node = scope_is_reference(node) ? scope_resolve(reader, node) : node;
    if (node == NULL) {
        return;
    }
    mentions->other_state |= (traits_of(node) & TRAIT_IS_STATE) != 0;
    mentions->length |= (traits_of(node) & TRAIT_FOLLOWS_BUS_OFF) != 0;
    mentions->outages |= (traits_of(node) & TRAIT_FINDS_OUTAGES) != 0;
    for (size_t i = 0; i < node->count; i++) {
        const struct entry *entry = &node->entries[i];
        const char *key = entry->key != NULL ? entry->key->text : "";
        if (entry->key != NULL && (traits_of(entry->key) & TRAIT_IS_STATE)) {
            note_state(reader, entry->value, mentions);
        } else if (text_find(key, WORDS("steps", "cases", "means")) < 0) {
            if (entry->key != NULL) {
                note_mentions(reader, entry->key, mentions);
            }
            note_mentions(reader, entry->value, mentions);
        }
    }
}

uint64_t bus_off_demands(struct reader *reader, const struct node *value, uint64_t abilities)
{
    const struct target *target = reader->scope->target;
    if (target == NULL || value == NULL || reader->failed) {
        return abilities;
    }
    struct mentions mentions = {.length = false};
    note_mentions(reader, value, &mentions);
    const struct controller *controller = board_controller(&target->board);
    const bool stop_shows_it = controller_shows_only_stop(controller) && target->stays_off;
    /* A stop that the firmware ends between two polls still shows, as the recovery clears TEC. */
    const bool shows_outages = controller_shows_only_stop(controller) && controller->roles[ROLE_TEC].pollable;
    if (mentions.length || (mentions.bus_off && !stop_shows_it) || (mentions.outages && !shows_outages)) {
        return abilities | ABLE(BUS_OFF_FLAG);
    }
    return mentions.bus_off && !mentions.other_state && node_get(value, "steps") == NULL
               ? abilities & ~ABLE(STATE)
               : abilities;
}
