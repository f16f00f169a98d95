#include "engine/plan/vigil.h"

/* In entries of the window that may be walked. */
enum {
    FIRST_ALLOWANCE = 1 << 20,
    ALLOWANCE_PER_LOOK = 64,
    ALLOWANCE_PER_ENTRY = 16
};

static size_t size_of(const struct view *view)
{
    return view->window.frame_count + view->window.status_count + view->event_count;
}

static void earn(struct vigil *vigil, const struct view *view)
{
    const size_t size = size_of(view);
    const bool is_new_window = view->opened_ns != vigil->opened_ns || size < vigil->last_size;
    const size_t growth = is_new_window ? size : size - vigil->last_size;
    vigil->debt = later_of(0, vigil->debt - ALLOWANCE_PER_LOOK - ALLOWANCE_PER_ENTRY * (int64_t)growth);
    vigil->opened_ns = view->opened_ns;
    vigil->last_size = size;
}

static bool rewalks(const struct condition *condition)
{
    return (condition->quantity->traits & TRAIT_REWALKS) != 0;
}

static bool all_hold(const struct vigil *vigil, const struct view *view, bool of_rewalking)
{
    for (size_t i = 0; i < vigil->conditions->count; i++) {
        const struct condition *condition = &vigil->conditions->items[i];
        if (rewalks(condition) == of_rewalking && !condition_holds(condition, *view, vigil->or_fail)) {
            return false;
        }
    }
    return true;
}

static bool any_rewalks(const struct conditions *conditions)
{
    bool found = false;
    for (size_t i = 0; !found && i < conditions->count; i++) {
        found = rewalks(&conditions->items[i]);
    }
    return found;
}

bool vigil_look(struct vigil *vigil, const struct view *view, bool is_final)
{
    earn(vigil, view);
    if (vigil->conditions->count == 0 || !all_hold(vigil, view, false)) {
        return false;
    }
    if (!any_rewalks(vigil->conditions)) {
        return true;
    }
    if (vigil->free_looks > 0) {
        vigil->free_looks--;
    } else if (vigil->debt <= FIRST_ALLOWANCE || is_final) {
        vigil->debt += (int64_t)size_of(view);
    } else {
        return false;
    }
    return all_hold(vigil, view, true);
}
