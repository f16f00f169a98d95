#include "dbc/layout.h"

#include <math.h>
#include <string.h>

struct multiplexors {
    const struct draft_signal *first, *last;
    size_t count;
};

static struct multiplexors find_multiplexors(const struct draft_message *message)
{
    struct multiplexors found = {.count = 0};
    for (size_t i = 0; i < message->signal_count; i++) {
        if (message->signals[i].is_multiplexor) {
            found.last = &message->signals[i];
            if (found.count++ == 0) {
                found.first = found.last;
            }
        }
    }
    return found;
}

/* Without SG_MUL_VAL_ a signal does not name its multiplexor, so there must be only one that it can be. */
static const struct draft_signal *multiplexor_of(const struct draft_signal *draft, struct multiplexors all)
{
    if (draft->multiplexor != NULL) {
        return draft->multiplexor;
    }
    if (!draft->is_multiplexed || all.count - draft->is_multiplexor != 1) {
        return NULL;
    }
    return all.first != draft ? all.first : all.last;
}

static void copy_selectors(struct arena *arena, const struct draft_signal *draft, struct dbc_signal *signal)
{
    const struct dbc_range *selectors = &draft->selector;
    signal->selector_count = 1;
    if (draft->multiplexor != NULL) {
        selectors = draft->selectors;
        signal->selector_count = draft->selector_count;
    }
    const size_t size = signal->selector_count * sizeof *selectors;
    signal->selectors = memcpy(arena_array(arena, size, 1), selectors, size);
}

static const char *own_flaw(const struct dbc_signal *signal)
{
    if (signal->length_bits == 0) {
        return "it has no bits";
    }
    if (signal->length_bits > 64) {
        return "it is longer than 64 bits";
    }
    if ((signal->encoding == DBC_FLOAT && signal->length_bits != 32) ||
        (signal->encoding == DBC_DOUBLE && signal->length_bits != 64)) {
        return "its length does not suit the floating-point type that SIG_VALTYPE_ gives it";
    }
    if (!isfinite(signal->factor) || !isfinite(signal->offset)) {
        return "its factor or its offset is not a number";
    }
    return NULL;
}

static const char *inherited_flaw(const struct dbc_signal *signal)
{
    for (uint32_t depth = 0; signal->multiplexor != NULL; depth++) {
        signal = signal->multiplexor;
        if (depth == DBC_DEEPEST_MULTIPLEXING) {
            return "its multiplexors form a circle, or lie more than 16 deep";
        }
        if (signal->flaw != NULL) {
            return "its multiplexor cannot be decoded";
        }
    }
    return NULL;
}

void layout_finish(struct arena *arena, struct draft_message *draft)
{
    const struct multiplexors all = find_multiplexors(draft);
    struct dbc_signal *signals = arena_array(arena, draft->signal_count, sizeof *signals);
    for (size_t i = 0; i < draft->signal_count; i++) {
        const struct draft_signal *multiplexor = multiplexor_of(&draft->signals[i], all);
        signals[i] = draft->signals[i].signal;
        signals[i].flaw = own_flaw(&signals[i]);
        if (multiplexor != NULL) {
            signals[i].multiplexor = &signals[multiplexor - draft->signals];
            copy_selectors(arena, &draft->signals[i], &signals[i]);
            draft->message.is_multiplexed = true;
        } else if (draft->signals[i].is_multiplexed) {
            signals[i].flaw = "it is multiplexed, and the file does not say by which signal";
            draft->message.is_multiplexed = true;
        }
    }
    for (size_t i = 0; i < draft->signal_count; i++) {
        if (signals[i].flaw == NULL) {
            signals[i].flaw = inherited_flaw(&signals[i]);
        }
    }
    draft->message.signals = signals;
    draft->message.signal_count = draft->signal_count;
}
