/* How long the firmware takes to get a frame out, apart from the time for which a busy bus held it back. */
#include <math.h>
#include <string.h>

#include "can/wire.h"
#include "measure/answer_matching.h"
#include "measure/fold.h"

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

/* Lays out the frames of a window, one after the other. */
struct timeline {
    double jitter_ns;
    bool coarse;
    struct slot last;
};

struct stamps {
    size_t next;
    bool coarse;
    bool has_link;
    uint8_t link;
};

static struct timeline timeline_of(const struct view *view)
{
    /* Some adapters stamp only what they receive, and stamps jump at a link-up. Two clocks cannot be
     * compared. */
    struct stamps *stamps = FOLD_STATE(view, FOLD_STAMPS, 0, struct stamps);
    for (; stamps->next < view->window.frame_count && !stamps->coarse; stamps->next++) {
        const struct seen_frame *seen = &view->window.frames[stamps->next];
        if (seen_on_bus(seen)) {
            stamps->coarse = !seen->hardware_stamp || (stamps->has_link && seen->link != stamps->link);
            stamps->has_link = true;
            stamps->link = seen->link;
        }
    }
    const int64_t jitter_ns = stamps->coarse ? view->adapter->latency_ns : view->adapter->stamp_jitter_ns;
    return (struct timeline){(double)jitter_ns, stamps->coarse, {.end_ns = -INFINITY}};
}

/* For the next frame that was on the bus. */
static struct slot place(const struct view *view, struct timeline *line, const struct seen_frame *seen)
{
    const double length_ns = view_occupied_ns(view, &seen->frame);
    struct slot slot = {.stamp_ns = (double)(line->coarse ? seen->host_ns : seen->stamp_ns)};
    slot.start_ns = seen_from_rig(seen) ? slot.stamp_ns : slot.stamp_ns - length_ns;
    slot.end_ns = fmax(slot.start_ns, line->last.end_ns) + length_ns;
    const bool follows =
        slot.start_ns <= line->last.end_ns + line->jitter_ns + UNCERTAIN_GAP_BITS * view_bit_ns(view);
    slot.busy_since_ns = follows ? line->last.busy_since_ns : slot.start_ns;
    line->last = slot;
    return slot;
}

/* Widens the longest delay by that of a frame which became due between two times. */
static void include_delay(const struct view *view, const struct timeline *line, const struct slot *slot,
                          double earliest_ns, double latest_ns, struct reading *longest)
{
    const double doubt_ns = line->jitter_ns + target_longest_bits(view->target) * view_bit_ns(view);
    longest->low = fmax(longest->low, slot->busy_since_ns - latest_ns - doubt_ns);
    longest->high = fmax(longest->high, slot->start_ns - earliest_ns + line->jitter_ns);
    longest->coarse_stamps = line->coarse;
}

/* Answers */

/* A frame of the window, with what follows it. An answer may be far from its request, so none is searched
 * for. */
struct placed_frame {
    struct slot slot;
    size_t echo;           /* of a request: the next of the same frame, or 0 */
    size_t next_board;     /* the board's next frame, or the end of the window */
    double board_start_ns; /* no later frame of the board starts before it */
};

/* What frame_equal() compares. */
struct frame_key {
    uint32_t id;
    uint16_t dlc, is_fd;
    uint8_t data[FD_MAX_BYTES];
};

static struct byte_key key_of(const struct frame *frame, struct frame_key *key)
{
    *key = (struct frame_key){.id = frame->id, .dlc = frame->dlc, .is_fd = frame->flags & FRAME_FD};
    memcpy(key->data, frame->data, frame_bytes(frame));
    return (struct byte_key){key, offsetof(struct frame_key, data) + frame_bytes(frame)};
}

static void link_frames(const struct record *window, struct placed_frame *placed, struct arena *arena)
{
    struct byte_map next_echoes = {0};
    size_t next_board = window->frame_count;
    double board_start_ns = INFINITY;
    for (size_t i = window->frame_count; i-- > 0;) {
        const struct seen_frame *seen = &window->frames[i];
        struct frame_key key;
        placed[i].next_board = next_board;
        placed[i].board_start_ns = board_start_ns;
        if (seen_from_board(seen)) {
            next_board = i;
            board_start_ns = fmin(board_start_ns, placed[i].slot.start_ns);
        } else if (seen_echo(seen)) {
            *(size_t *)byte_map_obtain(&next_echoes, arena, key_of(&seen->frame, &key), sizeof i) = i;
        } else if (seen->kind == SEEN_REQUEST) {
            const size_t *echo = byte_map_find(&next_echoes, key_of(&seen->frame, &key));
            placed[i].echo = echo != NULL ? *echo : 0;
        }
    }
}

static const struct placed_frame *lay_out(const struct view *view, struct timeline *line, struct arena *arena)
{
    struct placed_frame *placed = arena_array(arena, view->window.frame_count, sizeof *placed);
    for (size_t i = 0; i < view->window.frame_count; i++) {
        if (seen_on_bus(&view->window.frames[i])) {
            placed[i].slot = place(view, line, &view->window.frames[i]);
        }
    }
    link_frames(&view->window, placed, arena);
    return placed;
}

/* A request that waits in the adapter lets each of the board's frames go first. */
static double latest_arrival_ns(const struct view *view, const struct placed_frame *placed, size_t echo,
                                size_t answer)
{
    double latest_ns = placed[echo].slot.end_ns;
    for (size_t k = echo; placed[k].board_start_ns < latest_ns && placed[k].next_board < answer;) {
        k = placed[k].next_board;
        if (placed[k].slot.start_ns < latest_ns) {
            latest_ns += view_occupied_ns(view, &view->window.frames[k].frame);
        }
    }
    return latest_ns;
}

struct reading measure_response_time(const struct view *view)
{
    struct arena scratch = {NULL};
    const struct answer_match match = answers_match(view, &scratch);
    struct timeline line = timeline_of(view);
    const struct placed_frame *placed = lay_out(view, &line, &scratch);
    struct reading longest = reading_exact(0);
    uint32_t timed = 0;
    for (size_t i = 0; i < view->window.frame_count; i++) {
        const size_t echo = placed[i].echo;
        const size_t answer = match.answer_index[i];
        if (echo != 0 && echo < answer) {
            include_delay(view, &line, &placed[answer].slot, placed[echo].slot.stamp_ns,
                          latest_arrival_ns(view, placed, echo, answer), &longest);
            timed++;
        }
    }
    arena_release(&scratch);
    return timed > 0 ? reading_detailed(longest, "the longest of %u", timed)
                     : reading_none(match.requests > 0 ? "no answer came" : NO_REQUEST);
}

/* Periodic messages */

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

struct message_times {
    size_t next;
    struct timeline line;
    struct message_walk walk;
    uint32_t count;
    struct slot previous;
    int64_t first_ns, last_ns; /* `last_ns` is the window's start until one has come */
    struct reading longest_delay, worst_spacing;
    int64_t worst_at_ns;
};

static void take_message(const struct view *view, const struct periodic_frame *declared,
                         const struct slot *slot, int64_t host_ns, struct message_times *times)
{
    if (times->count++ == 0) {
        times->first_ns = host_ns;
    } else {
        const double due_ns = times->previous.start_ns + (double)declared->every_ns;
        include_delay(view, &times->line, slot, due_ns, due_ns, &times->longest_delay);
        const struct reading spacing =
            spacing_of(&times->line, &times->previous, slot, (double)declared->every_ns);
        if (!times->worst_spacing.found ||
            distance_from_zero(&spacing) > distance_from_zero(&times->worst_spacing)) {
            times->worst_spacing = spacing;
            times->worst_at_ns = host_ns;
        }
    }
    times->previous = *slot;
    times->last_ns = host_ns;
}

static struct message_times time_messages(const struct view *view, const struct periodic_frame *declared)
{
    const struct timeline line = timeline_of(view);
    struct message_times *times = FOLD_STATE(view, FOLD_MESSAGE_TIMES, line.coarse, struct message_times);
    if (times->next == 0) {
        times->line = line;
        times->first_ns = times->last_ns = view->opened_ns;
        times->longest_delay = reading_exact(0);
    }
    for (; times->next < view->window.frame_count; times->next++) {
        const struct seen_frame *seen = &view->window.frames[times->next];
        if (seen_on_bus(seen)) {
            const struct slot slot = place(view, &times->line, seen);
            if (view_begins_message(view, declared, seen, &times->walk)) {
                take_message(view, declared, &slot, seen->host_ns, times);
            }
        }
    }
    return *times;
}

struct reading measure_lateness(const struct view *view)
{
    const struct periodic_frame *declared = view_periodic_frame(view);
    if (declared == NULL) {
        return reading_none(NO_PERIODIC_FRAME);
    }
    const struct message_times times = time_messages(view, declared);
    struct reading longest = times.longest_delay;
    /* How busy the bus was at the window's edges is not worked out, so they get a period's grace. */
    const int64_t silence_ns = later_of(times.first_ns - view->opened_ns, view->now_ns - times.last_ns);
    const int64_t overdue_ns = silence_ns - 2 * declared->every_ns - view->adapter->latency_ns;
    if (overdue_ns > 0) {
        longest = reading_exact(fmax(longest.low, (double)overdue_ns));
        longest.at_least = true;
    } else if (times.count < FEWEST_FRAMES) {
        longest = reading_none("");
    }
    return reading_detailed(longest, "%u periodic frames came", times.count);
}

struct reading measure_spacing_error(const struct view *view)
{
    const struct periodic_frame *declared = view_periodic_frame(view);
    if (declared == NULL) {
        return reading_none(NO_PERIODIC_FRAME);
    }
    const struct message_times times = time_messages(view, declared);
    if (times.count < FEWEST_FRAMES) {
        return reading_none("too few periodic frames came");
    }
    struct reading worst = times.worst_spacing;
    int64_t worst_at_ns = times.worst_at_ns;
    const double overdue_ns =
        (double)(view->now_ns - times.last_ns - view->adapter->latency_ns - declared->every_ns);
    if (overdue_ns > distance_from_zero(&worst)) {
        worst = reading_exact(overdue_ns);
        worst_at_ns = view->now_ns;
    }
    return reading_detailed(worst, "the worst of %u, %s after the last reset or fault", times.count,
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
    return view_selects(view, seen) &&
           (view->has_id || target->send_count + target->listed_answer_count == 0 ||
            target_transmits(target, seen->frame.id));
}

struct reading measure_first_frame(const struct view *view)
{
    const double latency_ns = (double)view->adapter->latency_ns;
    /* A request that came just too early is repeated only after a beat. */
    const int64_t beat_ns = view->is_prompted ? view_beat_ns(view) : 0;
    const struct seen_frame *seen = fold_first_since_release(view, FOLD_FIRST_FRAME, is_applications);
    if (seen != NULL) {
        const double delay_ns = (double)(seen->host_ns - view->released_ns);
        struct reading reading =
            reading_between((double)view_unready_ns(view, seen->host_ns, beat_ns), delay_ns + latency_ns);
        reading.inherent = (double)beat_ns;
        return reading;
    }
    struct reading reading = reading_exact((double)view_unready_ns(view, view->now_ns, beat_ns));
    reading.at_least = true;
    return reading_detailed(reading, "no frame came");
}
