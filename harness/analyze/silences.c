#include "analyze/silences.h"

#include <stdlib.h>

enum {
    LOOK_BACK = 16,
    FEWEST_OF_WHOLE_BUS = 2
};

/* 0 unless the identifier has shown, or is declared, to come without a break. */
static int64_t relied_period_ns(const struct identifier *identifier)
{
    const bool is_steady = identifier->rhythm.has_run_steadily || identifier->role.is_cyclic;
    return is_steady ? (int64_t)identifier_period_ns(identifier) : 0;
}

static void note_silence(struct silences *silences, struct identifier *identifier, int64_t until_ns,
                         bool is_open)
{
    const int64_t period_ns = relied_period_ns(identifier);
    const int64_t length_ns = until_ns - identifier->last_ns;
    if (period_ns == 0 || !rhythm_is_rest(period_ns, length_ns)) {
        return;
    }
    struct episode silence = {.kind = EPISODE_SILENCE,
                              .start_ns = identifier->last_ns + period_ns,
                              .end_ns = until_ns,
                              .is_open = is_open,
                              .count = (uint64_t)((length_ns - period_ns / 2) / period_ns),
                              .period_ns = period_ns};
    episode_name_id(&silence, identifier->id);
    identifier->owing_silence = episodes_add(&silences->suspected, silence);
}

/* A sender that could not get through, or a logger that was held up, delivers its backlog at once. */
static bool makes_up_for_silence(struct silences *silences, struct identifier *identifier,
                                 int64_t interval_ns)
{
    struct episode *silence = episodes_numbered(&silences->suspected, identifier->owing_silence);
    if (silence == NULL || interval_ns >= silence->period_ns / 2 || silence->count == 0) {
        identifier->owing_silence = 0;
        return false;
    }
    silence->count--;
    silence->late_frames++;
    return true;
}

static void note_pause(struct silences *silences, int64_t until_ns, bool is_open)
{
    if (rhythm_is_rest(silences->shortest_period_ns, until_ns - silences->last_frame_ns)) {
        episodes_add(&silences->pauses, (struct episode){.kind = EPISODE_SILENCE,
                                                         .start_ns = silences->last_frame_ns,
                                                         .end_ns = until_ns,
                                                         .is_open = is_open,
                                                         .is_of_whole_bus = true});
    }
    silences->last_frame_ns = until_ns;
}

static void note_restart(struct silences *silences, const struct moment *now, struct identifier *identifier,
                         const struct frame *frame)
{
    const int64_t period_ns = identifier->rhythm.period_ns;
    const double periods =
        period_ns > 0 ? (double)(now->time_ns - identifier->last_ns) / (double)period_ns : 1;
    if (counting_restarts(&identifier->counting, &identifier->last, frame, periods)) {
        struct episode restart = moment_episode(now, EPISODE_RESTART);
        restart.start_ns = identifier->last_ns;
        restart.is_inferred = true;
        episode_name_id(&restart, identifier->id);
        episodes_add(&silences->suspected, restart);
    }
}

/* False for a duplicate, which leaves the time of the frame before it standing. */
static bool add_interval(struct silences *silences, const struct moment *now, struct identifier *identifier,
                         const struct frame *frame)
{
    const int64_t interval_ns = now->time_ns - identifier->last_ns;
    const bool is_backlog = makes_up_for_silence(silences, identifier, interval_ns);
    if (!is_backlog && identifier_period_ns(identifier) > 0 &&
        interval_ns < identifier->rhythm.period_ns / 4 && frame_equal(frame, &identifier->last)) {
        identifier->duplicates++;
        return false;
    }
    note_silence(silences, identifier, now->time_ns, false);
    note_restart(silences, now, identifier, frame);
    if (!is_backlog) {
        rhythm_add(&identifier->rhythm, interval_ns);
    }
    return true;
}

void silences_add_frame(struct silences *silences, const struct moment *now, struct identifier *identifier,
                        const struct frame *frame, bool is_copy)
{
    note_pause(silences, now->time_ns, false);
    if (!identifier->has_time) {
        identifier->rhythm.first_ns = now->time_ns;
    } else if (!is_copy && !add_interval(silences, now, identifier, frame)) {
        return;
    }
    identifier->has_time = true;
    identifier->last_ns = now->time_ns;
    const int64_t period_ns = relied_period_ns(identifier);
    if (period_ns > 0 && (silences->shortest_period_ns == 0 || period_ns < silences->shortest_period_ns)) {
        silences->shortest_period_ns = period_ns;
    }
}

static void join(struct episode *joined, const struct episode *part)
{
    if (joined->id_count < EPISODE_MAX_IDS) {
        joined->ids[joined->id_count++] = part->ids[0];
    } else {
        joined->further_ids++;
    }
    joined->count += part->count;
    joined->late_frames += part->late_frames;
}

/* The pause that is all there is to this silence, or NULL. `next` is the first that may be. */
static struct episode *pause_behind(const struct episodes *pauses, size_t *next,
                                    const struct episode *silence)
{
    if (silence->kind != EPISODE_SILENCE) {
        return NULL;
    }
    while (*next < pauses->count && pauses->items[*next].end_ns < silence->start_ns) {
        ++*next;
    }
    for (size_t i = *next; i < pauses->count && pauses->items[i].start_ns < silence->end_ns; i++) {
        const struct episode *pause = &pauses->items[i];
        const int64_t rest_ns = (silence->end_ns - silence->start_ns) - (pause->end_ns - pause->start_ns);
        if (rest_ns <= 2 * silence->period_ns) {
            return &pauses->items[i];
        }
        if (i - *next > LOOK_BACK) {
            break;
        }
    }
    return NULL;
}

/* Moves silences into the pauses that explain them. A pause that explains only one is dropped. */
static void explain_by_pauses(struct silences *silences)
{
    struct episodes *suspected = &silences->suspected;
    size_t next = 0;
    for (size_t i = 0; i < suspected->count; i++) {
        const struct episode *episode = &suspected->items[i];
        struct episode *pause = pause_behind(&silences->pauses, &next, episode);
        if (pause != NULL) {
            join(pause, episode);
        }
    }
    size_t kept = 0;
    next = 0;
    for (size_t i = 0; i < suspected->count; i++) {
        const struct episode *episode = &suspected->items[i];
        const struct episode *pause = pause_behind(&silences->pauses, &next, episode);
        if (pause == NULL || pause->id_count < FEWEST_OF_WHOLE_BUS) {
            suspected->items[kept++] = *episode;
        }
    }
    suspected->count = kept;
}

/* Two silences are one node's if they share most of the longer one, unless their senders are known. */
static bool belongs_to(const struct identifiers *identifiers, const struct episode *later,
                       const struct episode *earlier)
{
    if (later->kind != earlier->kind || later->ids[0] == earlier->ids[0] ||
        roles_differ_in_sender(&identifiers_find(identifiers, later->ids[0])->role,
                               &identifiers_find(identifiers, earlier->ids[0])->role)) {
        return false;
    }
    if (later->kind == EPISODE_SILENCE && later->start_ns - later->period_ns > earlier->start_ns) {
        return false; /* its last frame came while the other was missing already */
    }
    const int64_t shared_ns = earlier_of(later->end_ns, earlier->end_ns) - later->start_ns;
    return 2 * shared_ns > later_of(later->end_ns, earlier->end_ns) - earlier->start_ns;
}

static void join_by_node(struct episodes *episodes, const struct identifiers *identifiers)
{
    size_t kept = 0;
    for (size_t i = 0; i < episodes->count; i++) {
        const struct episode *episode = &episodes->items[i];
        size_t k = kept > LOOK_BACK ? kept - LOOK_BACK : 0;
        while (k < kept && !belongs_to(identifiers, episode, &episodes->items[k])) {
            k++;
        }
        if (k == kept) {
            episodes->items[kept++] = *episode;
            continue;
        }
        struct episode *joined = &episodes->items[k];
        join(joined, episode);
        joined->end_ns = earlier_of(joined->end_ns, episode->end_ns);
        joined->is_open = joined->is_open && episode->is_open;
    }
    episodes->count = kept;
}

static void drop_unfounded(struct episodes *suspected, const struct identifiers *identifiers)
{
    size_t kept = 0;
    for (size_t i = 0; i < suspected->count; i++) {
        struct episode episode = suspected->items[i];
        /* One early frame is no backlog: a sender that starts again picks a new phase. */
        if (episode.late_frames == 1) {
            episode.late_frames = 0;
            episode.count++;
        }
        if (identifier_period_ns(identifiers_find(identifiers, episode.ids[0])) > 0) {
            suspected->items[kept++] = episode;
        }
    }
    suspected->count = kept;
}

void silences_finish(struct silences *silences, const struct moment *end)
{
    const struct identifiers *identifiers = end->identifiers;
    for (size_t i = 0; i < identifiers->count; i++) {
        rhythm_finish(&identifiers->items[i].rhythm, end->time_ns - identifiers->items[i].last_ns);
        note_silence(silences, &identifiers->items[i], end->time_ns, true);
    }
    note_pause(silences, end->time_ns, true);
    drop_unfounded(&silences->suspected, identifiers);
    episodes_sort(&silences->suspected);
    explain_by_pauses(silences);
    join_by_node(&silences->suspected, identifiers);
    for (size_t i = 0; i < silences->suspected.count; i++) {
        episodes_add(end->episodes, silences->suspected.items[i]);
    }
    for (size_t i = 0; i < silences->pauses.count; i++) {
        if (silences->pauses.items[i].id_count >= FEWEST_OF_WHOLE_BUS) {
            episodes_add(end->episodes, silences->pauses.items[i]);
        }
    }
    end->episodes->left_out += silences->suspected.left_out;
}

void silences_release(struct silences *silences)
{
    free(silences->suspected.items);
    free(silences->pauses.items);
}
