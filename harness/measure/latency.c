/* How long the firmware takes to get a frame out, apart from the time for which a busy bus held it back. */
#include <math.h>

#include "can/wire.h"
#include "measure/answer_matching.h"

enum {
    /* Frames of unlike length shift against echoes by this much, so a shorter gap may be none. */
    UNCERTAIN_GAP_BITS = 32,
    FEWEST_FRAMES = 8,
    FEWEST_OVERTAKERS = 3,
    BLOCKED_PERIODS = 6
};

/* A frame's place on the bus. For the rig's own it is worked out from the echo and the frames before it. */
struct slot {
    double stamp_ns, start_ns, end_ns;
    double busy_since_ns; /* the bus had not been idle from then until this frame */
};

struct timeline {
    struct slot *slots; /* per frame of the window */
    double jitter_ns;
    bool coarse;
};

static struct timeline lay_out(const struct view *view, struct arena *arena)
{
    const struct record *window = &view->window;
    struct timeline line = {arena_array(arena, window->frame_count, sizeof *line.slots), 0, false};
    /* Some adapters stamp only what they receive, and two clocks cannot be compared. */
    for (size_t i = 0; i < window->frame_count; i++) {
        line.coarse |= seen_on_bus(&window->frames[i]) && !window->frames[i].hardware_stamp;
    }
    line.jitter_ns = (double)(line.coarse ? view->adapter->latency_ns : view->adapter->stamp_jitter_ns);
    struct slot last = {.end_ns = -INFINITY};
    for (size_t i = 0; i < window->frame_count; i++) {
        const struct seen_frame *seen = &window->frames[i];
        if (!seen_on_bus(seen)) {
            continue;
        }
        const double length_ns = wire_occupied_bits(&seen->frame) * view_bit_ns(view);
        struct slot slot = {.stamp_ns = (double)(line.coarse ? seen->host_ns : seen->stamp_ns)};
        slot.start_ns = seen_from_rig(seen) ? slot.stamp_ns : slot.stamp_ns - length_ns;
        slot.end_ns = fmax(slot.start_ns, last.end_ns) + length_ns;
        const bool follows =
            slot.start_ns <= last.end_ns + line.jitter_ns + UNCERTAIN_GAP_BITS * view_bit_ns(view);
        slot.busy_since_ns = follows ? last.busy_since_ns : slot.start_ns;
        last = line.slots[i] = slot;
    }
    return line;
}

/* Widens the longest delay by that of a frame which became due between two times. */
static void include_delay(const struct view *view, const struct timeline *line, size_t index,
                          double earliest_ns, double latest_ns, struct reading *longest)
{
    const struct slot *slot = &line->slots[index];
    const double doubt_ns = line->jitter_ns + LONGEST_FRAME_BITS * view_bit_ns(view);
    longest->low = fmax(longest->low, slot->busy_since_ns - latest_ns - doubt_ns);
    longest->high = fmax(longest->high, slot->start_ns - earliest_ns + line->jitter_ns);
    longest->coarse_stamps = line->coarse;
}

static size_t find_echo(const struct record *window, size_t request, size_t answer)
{
    for (size_t i = request; i < answer; i++) {
        if (seen_echo(&window->frames[i]) &&
            frame_equal(&window->frames[i].frame, &window->frames[request].frame)) {
            return i;
        }
    }
    return 0;
}

struct reading measure_response_time(const struct view *view)
{
    struct arena scratch = {NULL};
    const struct answer_match match = answers_match(view, &scratch);
    const struct timeline line = lay_out(view, &scratch);
    struct reading longest = reading_exact(0);
    uint32_t timed = 0;
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const size_t echo = find_echo(&view->window, i, match.answer_index[i]);
        if (echo == 0) {
            continue;
        }
        /* A request that waits in the adapter lets each of the board's frames go first. */
        double latest_ns = line.slots[echo].end_ns;
        for (size_t k = echo; k < match.answer_index[i]; k++) {
            if (seen_from_board(&view->window.frames[k]) && line.slots[k].start_ns < latest_ns) {
                latest_ns += wire_occupied_bits(&view->window.frames[k].frame) * view_bit_ns(view);
            }
        }
        include_delay(view, &line, match.answer_index[i], line.slots[echo].stamp_ns, latest_ns, &longest);
        timed++;
    }
    arena_release(&scratch);
    return timed > 0 ? reading_detailed(longest, "the longest of %u", timed)
                     : reading_none(match.requests > 0 ? "no answer came" : NO_REQUEST);
}

struct reading measure_lateness(const struct view *view)
{
    const struct periodic_frame *declared = view_periodic_frame(view);
    if (declared == NULL) {
        return reading_none(NO_PERIODIC_FRAME);
    }
    struct arena scratch = {NULL};
    const struct timeline line = lay_out(view, &scratch);
    struct reading longest = reading_exact(0);
    const struct slot *previous = NULL;
    int64_t last_ns = view->opened_ns;
    int64_t silence_ns = 0; /* before the first frame, or since the last */
    uint32_t frames = 0;
    struct message_walk messages = {0};
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        if (!view_begins_message(view, declared, seen, &messages)) {
            continue;
        }
        if (previous != NULL) {
            const double due_ns = previous->start_ns + (double)declared->every_ns;
            include_delay(view, &line, i, due_ns, due_ns, &longest);
        } else {
            silence_ns = seen->host_ns - last_ns;
        }
        previous = &line.slots[i];
        last_ns = seen->host_ns;
        frames++;
    }
    arena_release(&scratch);
    /* How busy the bus was at the window's edges is not worked out, so they get a period's grace. */
    silence_ns = later_of(silence_ns, view->now_ns - last_ns);
    const int64_t overdue_ns = silence_ns - 2 * declared->every_ns - view->adapter->latency_ns;
    if (overdue_ns > 0) {
        longest = reading_exact(fmax(longest.low, (double)overdue_ns));
        longest.at_least = true;
    } else if (frames < FEWEST_FRAMES) {
        longest = reading_none("");
    }
    return reading_detailed(longest, "%u periodic frames came", frames);
}

static double distance_from_zero(const struct reading *reading)
{
    return fmax(0, fmax(reading->low, -reading->high));
}

/* Each frame was ready at some time between the start of the traffic before it and its own. */
static struct reading spacing_of(const struct timeline *line, const struct slot *earlier,
                                 const struct slot *later, double period_ns)
{
    const double off_ns = later->start_ns - earlier->start_ns - period_ns;
    const double earlier_wait_ns = earlier->start_ns - earlier->busy_since_ns;
    const double later_wait_ns = later->start_ns - later->busy_since_ns;
    struct reading reading =
        reading_between(off_ns - later_wait_ns - line->jitter_ns, off_ns + earlier_wait_ns + line->jitter_ns);
    reading.coarse_stamps = line->coarse;
    return reading;
}

struct reading measure_spacing_error(const struct view *view)
{
    const struct periodic_frame *declared = view_periodic_frame(view);
    if (declared == NULL) {
        return reading_none(NO_PERIODIC_FRAME);
    }
    struct arena scratch = {NULL};
    const struct timeline line = lay_out(view, &scratch);
    struct reading worst = reading_none("");
    const struct slot *previous = NULL;
    int64_t last_ns = view->opened_ns;
    int64_t worst_at_ns = 0;
    uint32_t frames = 0;
    struct message_walk messages = {0};
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        if (!view_begins_message(view, declared, seen, &messages)) {
            continue;
        }
        const struct reading spacing =
            previous != NULL ? spacing_of(&line, previous, &line.slots[i], (double)declared->every_ns)
                             : worst;
        if (!worst.found || distance_from_zero(&spacing) > distance_from_zero(&worst)) {
            worst = spacing;
            worst_at_ns = seen->host_ns;
        }
        previous = &line.slots[i];
        last_ns = seen->host_ns;
        frames++;
    }
    arena_release(&scratch);
    if (frames < FEWEST_FRAMES) {
        return reading_none("too few periodic frames came");
    }
    const double overdue_ns =
        (double)(view->now_ns - last_ns - view->adapter->latency_ns - declared->every_ns);
    if (overdue_ns > distance_from_zero(&worst)) {
        worst = reading_exact(overdue_ns);
        worst_at_ns = view->now_ns;
    }
    return reading_detailed(worst, "the worst of %u, %s after the last reset or fault", frames,
                            unit_format((double)(worst_at_ns - view->released_ns), UNIT_TIME).text);
}

/* One periodic frame may have been queued before the answer, and one may slip past as the flood ends. */
struct reading measure_overtakes(const struct view *view)
{
    const struct periodic_frame *declared = view_periodic_frame(view);
    struct arena scratch = {NULL};
    const struct answer_match match = answers_match(view, &scratch);
    size_t request = 0;
    while (request < view->window.frame_count && match.answer_index[request] == 0) {
        request++;
    }
    const size_t answer = request < view->window.frame_count ? match.answer_index[request] : 0;
    arena_release(&scratch);
    if (declared == NULL || answer == 0) {
        return reading_none(declared == NULL ? NO_PERIODIC_FRAME : "no answer was held back and then came");
    }
    /* Until its deadline the answer may not exist, and so nothing overtakes it. */
    const struct seen_frame *asked = &view->window.frames[request];
    const int64_t made_ns =
        asked->host_ns + answer_rule_for(view, asked)->within_ns + view->adapter->latency_ns;
    uint32_t overtakers = 0;
    for (size_t i = request; i < answer; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        overtakers += seen_from_board(seen) && seen->frame.id == declared->id && seen->host_ns > made_ns;
    }
    const int64_t held_ns = view->window.frames[answer].host_ns - made_ns;
    if (overtakers < FEWEST_OVERTAKERS &&
        held_ns < BLOCKED_PERIODS * declared->every_ns + view->adapter->latency_ns) {
        return reading_none("the flood had gaps, and did not hold the answer back for long enough");
    }
    return reading_detailed(reading_exact(overtakers >= FEWEST_OVERTAKERS),
                            "%u periodic frames came while the answer waited for %s", overtakers,
                            unit_format((double)held_ns, UNIT_TIME).text);
}

/* Where the target names the application's frames, any other may be a bootloader's. */
static bool is_applications(const struct view *view, const struct seen_frame *seen)
{
    const struct target *target = view->target;
    return view->has_id || target->send_count + target->listed_answer_count == 0 ||
           target_transmits(target, seen->frame.id);
}

struct reading measure_first_frame(const struct view *view)
{
    const double latency_ns = (double)view->adapter->latency_ns;
    /* A request that came just too early is repeated only after a beat. */
    const int64_t beat_ns = view->is_prompted ? view_beat_ns(view) : 0;
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const struct seen_frame *seen = &view->window.frames[i];
        if (view_selects(view, seen) && seen->host_ns >= view->released_ns && is_applications(view, seen)) {
            const double delay_ns = (double)(seen->host_ns - view->released_ns);
            struct reading reading =
                reading_between((double)view_unready_ns(view, seen->host_ns, beat_ns), delay_ns + latency_ns);
            reading.inherent = (double)beat_ns;
            return reading;
        }
    }
    struct reading reading = reading_exact((double)view_unready_ns(view, view->now_ns, beat_ns));
    reading.at_least = true;
    return reading_detailed(reading, "no frame came");
}
