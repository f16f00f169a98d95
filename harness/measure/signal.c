/* The values that one signal of the target's database has in the board's frames. */
#include "dbc/signal.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "measure/fold.h"

/* Frames are indices into the window. */
struct extreme {
    double value;
    size_t frame;
};

struct signal_history {
    size_t next;
    uint32_t other_pages; /* frames of the message that are not meant to have the signal */
    uint32_t values, broken;
    struct extreme lowest, highest, latest;
    size_t first_broken, last_broken;
};

/* J1939 knows a message by its PGN and its source, unless the database leaves that open. */
static bool is_of_message(const struct view *view, uint32_t id)
{
    const struct dbc_message *message = view->signal.message;
    if (id == message->id || !message->is_j1939 || (id & FRAME_REMOTE)) {
        return id == message->id;
    }
    const bool is_open = j1939_source(message->id) == J1939_NO_ADDRESS;
    return dbc_find(view->target->dbc, id) == message &&
           (dbc_senders_apply(message, id) ||
            (is_open && (!view->shared_bus || target_transmits(view->target, id))));
}

static void add_frame(const struct view *view, const struct frame *frame, struct signal_history *history)
{
    struct extreme seen = {.frame = history->next};
    const enum dbc_presence presence = dbc_decode(view->signal.signal, frame, &seen.value);
    if (presence == DBC_OTHER_PAGE) {
        history->other_pages++;
    } else if (presence == DBC_CUT_OFF || !isfinite(seen.value)) {
        history->first_broken = history->broken++ == 0 ? seen.frame : history->first_broken;
        history->last_broken = seen.frame;
    } else {
        if (history->values == 0 || seen.value < history->lowest.value) {
            history->lowest = seen;
        }
        if (history->values == 0 || seen.value > history->highest.value) {
            history->highest = seen;
        }
        history->latest = seen;
        history->values++;
    }
}

static struct signal_history follow_signal(const struct view *view)
{
    struct signal_history *history =
        FOLD_STATE(view, FOLD_SIGNAL, (uintptr_t)view->signal.signal, struct signal_history);
    for (; history->next < view->window.frame_count; history->next++) {
        const struct seen_frame *seen = &view->window.frames[history->next];
        if (seen_from_board(seen) && is_of_message(view, seen->frame.id)) {
            add_frame(view, &seen->frame, history);
        }
    }
    return *history;
}

/* 123456 * 0.1 must not exceed a limit of 12345.6, nor the float 14.1 one of 14.1. */
static double as_written(const struct dbc_signal *signal, double value)
{
    const double largest = fmax(fabs(value), fabs(signal->offset));
    if (value == floor(value)) {
        return value;
    }
    const int digits = signal->encoding == DBC_FLOAT ? FLT_DIG + 1 : DBL_DIG - 1;
    const int decimals = (int)fmin(fmax(digits - ceil(log10(largest)), 0), 2 * DBL_DIG);
    char text[DBL_MAX_10_EXP + 3 * DBL_DIG];
    (void)snprintf(text, sizeof text, "%.*f", decimals, value);
    return strtod(text, NULL) + 0.0; /* which turns -0 into 0 */
}

static struct reading broken_reading(const struct view *view, size_t index)
{
    const struct frame *frame = &view->window.frames[index].frame;
    double value = 0;
    const bool is_short = dbc_decode(view->signal.signal, frame, &value) == DBC_CUT_OFF;
    return reading_detailed((struct reading){.is_broken = true, .has_frame = true, .frame = *frame},
                            "%s.%s %s in %s", view->signal.message->name, view->signal.signal->name,
                            is_short ? "is cut off" : "is not a number", frame_format(frame).text);
}

static struct reading absent_reading(const struct view *view, uint32_t other_pages)
{
    const struct dbc_message *message = view->signal.message;
    const struct dbc_label label = dbc_label_id(message->id, message->name);
    if (other_pages > 0) {
        return reading_detailed(reading_none(""),
                                "none of the %u frames on %s has the multiplexor's value for %s", other_pages,
                                label.text, view->signal.signal->name);
    }
    return reading_detailed(reading_none(""), "no frame came on %s, which has %s", label.text,
                            view->signal.signal->name);
}

static struct reading spread_reading(const struct view *view, struct extreme lowest, struct extreme highest,
                                     uint32_t frames)
{
    const struct dbc_named_signal named = view->signal;
    const struct frame_text low_frame = frame_format(&view->window.frames[lowest.frame].frame);
    const struct frame_text high_frame = frame_format(&view->window.frames[highest.frame].frame);
    struct reading reading = reading_none("");
    reading_include(&reading, as_written(named.signal, lowest.value));
    reading_include(&reading, as_written(named.signal, highest.value));
    if (lowest.frame == highest.frame) {
        return reading_detailed(reading, "%s.%s of %u frame%s, as in %s", named.message->name,
                                named.signal->name, frames, frames == 1 ? "" : "s", low_frame.text);
    }
    return reading_detailed(reading, "%s.%s of %u frames, from %.9g in %s to %.9g in %s", named.message->name,
                            named.signal->name, frames, reading.low, low_frame.text, reading.high,
                            high_frame.text);
}

struct reading measure_signal(const struct view *view)
{
    if (view->signal.signal == NULL) {
        return reading_none("the target has no database");
    }
    const struct signal_history history = follow_signal(view);
    if (history.broken > 0 && !view->latest_only) {
        return broken_reading(view, history.first_broken);
    }
    if (history.broken > 0 && (history.values == 0 || history.last_broken > history.latest.frame)) {
        return broken_reading(view, history.last_broken);
    }
    if (history.values == 0) {
        return absent_reading(view, history.other_pages);
    }
    return view->latest_only ? spread_reading(view, history.latest, history.latest, 1)
                             : spread_reading(view, history.lowest, history.highest, history.values);
}
