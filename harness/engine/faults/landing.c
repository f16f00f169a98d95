/* The evidence that a fault has met the board's transmissions. */
#include "can/wire.h"
#include "engine/faults/kind.h"
#include "engine/observe.h"

enum {
    SILENT_PERIODS = 3
};

static bool shows_errors(const struct record *since)
{
    for (size_t i = 0; i < since->status_count; i++) {
        if (sample_shows_errors(&since->statuses[i]) || since->statuses[i].withdrawn) {
            return true;
        }
    }
    return false;
}

/* Retries that nobody acknowledges, or silence where periodic frames were due. */
static bool wire_shows_errors(const struct session *session, const struct record *since, int64_t since_ns)
{
    const struct seen_frame *previous = NULL;
    /* A board that is told to keep quiet is silent with or without the fault. */
    const int64_t period_ns = faults_any_active(session, FAULT_SILENCES) ? 0 : session_period_ns(session);
    int64_t last_ns = later_of(since_ns, session->faults->silenced_until_ns);
    for (size_t i = 0; i < since->frame_count; i++) {
        const struct seen_frame *seen = &since->frames[i];
        if (!seen_from_board(seen)) {
            continue;
        }
        const bool retried = previous != NULL && !seen->acknowledged &&
                             frame_equal(&seen->frame, &previous->frame) &&
                             seen_gap_ns(previous, seen) < session_frames_ns(session, 2);
        if (retried || (period_ns > 0 && seen->host_ns - last_ns > SILENT_PERIODS * period_ns)) {
            return true;
        }
        previous = seen;
        last_ns = later_of(last_ns, seen->host_ns);
    }
    return period_ns > 0 && session_now_ns(session) - last_ns > SILENT_PERIODS * period_ns;
}

bool fault_check_transmit_errors(struct session *session, enum fault_id fault, bool *landed)
{
    const struct faults *faults = session->faults;
    struct record since = record_since(&session->test.record, faults->since[fault]);
    *landed = shows_errors(&since) || wire_shows_errors(session, &since, faults->since_ns[fault]);
    if (*landed || !(session_has(session, ABLE(STATE)) || session_has(session, ABLE(WARNING_FLAG)))) {
        return true;
    }
    if (!observe_sources(session, SOURCE_STATUS)) {
        return false;
    }
    since = record_since(&session->test.record, faults->since[fault]);
    *landed = shows_errors(&since);
    return true;
}
