/* Where the analysis stands. */
#ifndef CANRIG_ANALYZE_MOMENT_H
#define CANRIG_ANALYZE_MOMENT_H

#include "analyze/episodes.h"

struct identifiers;

struct moment {
    int64_t time_ns; /* of the latest row that has a time */
    uint64_t line;
    bool is_untimed;
    double bit_ns; /* 0 if unknown */
    struct identifiers *identifiers;
    struct episodes *episodes;
};

/* An episode that begins and, so far, ends now. */
static inline struct episode moment_episode(const struct moment *now, enum episode_kind kind)
{
    return (struct episode){.kind = kind,
                            .start_ns = now->time_ns,
                            .end_ns = now->time_ns,
                            .line = now->line,
                            .is_untimed = now->is_untimed};
}

/* Counts one more event of an episode, which begins now unless it `is_open`. */
static inline void moment_extend(const struct moment *now, struct episode *episode, enum episode_kind kind)
{
    if (!episode->is_open) {
        *episode = moment_episode(now, kind);
        episode->is_open = true;
    }
    episode->end_ns = now->time_ns;
    episode->count++;
}

/* Puts an open episode into the timeline, as one that ended then. */
static inline void moment_close(const struct moment *now, struct episode *episode, int64_t end_ns)
{
    if (episode->is_open) {
        episode->is_open = false;
        episode->end_ns = end_ns;
        episodes_add(now->episodes, *episode);
    }
}

/* Puts an open episode into the timeline, as one that outlasts the log. */
static inline void moment_leave_open(const struct moment *end, struct episode *episode)
{
    if (episode->is_open) {
        episode->end_ns = end->time_ns;
        episodes_add(end->episodes, *episode);
    }
}

/* Ends a run of errors with its last one, once none has followed for a while. */
void moment_close_if_quiet(const struct moment *now, struct episode *run);

/* The same at the end of the log, where a run is open only if it has the last row. */
void moment_finish_run(const struct moment *end, struct episode *run);

#endif
