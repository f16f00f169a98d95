#include "engine/bus/listen.h"

#include <math.h>

#include "engine/bus/traffic.h"

#define SLOWEST_FD_BITRATE 125e3

bool listen_at(struct session *session, double bitrate, int64_t duration_ns, bool declared_only, bool *heard)
{
    *heard = false;
    traffic_want_listening(session, true);
    traffic_want_skew(session, bitrate / session->target->bitrate - 1);
    if (!traffic_apply(session)) {
        /* An adapter that is gone, or a signal, shows again here. */
        return !session->rig->adapters[0]->is_hung && session_sleep(session, 0);
    }
    const int64_t start_ns = session_now_ns(session);
    size_t next = session->test.record.frame_count;
    for (uint32_t frames = 0; !*heard && session_now_ns(session) < start_ns + duration_ns;) {
        if (!session_turn(session, start_ns + duration_ns)) {
            return false;
        }
        for (; next < session->test.record.frame_count; next++) {
            const struct seen_frame *seen = &session->test.record.frames[next];
            /* A frame from before the change may still have been on its way. */
            frames += seen_from_board(seen) && seen->host_ns > start_ns + session_latency_ns(session) &&
                      (!declared_only || target_transmits(session->target, seen->frame.id));
        }
        *heard = frames > 0;
    }
    return true;
}

/* A lone node repeats its frame without a pause, so a short time does for each further rate. */
bool listen_at_any_data_rate(struct session *session, double bitrate, bool *heard)
{
    const int64_t listen_ns = session->rig->file->listen_ns;
    const double usual = target_data_bitrate(session->target);
    const double first = traffic_wanted_setup(session).data_bitrate;
    bool works = listen_at(session, bitrate, listen_ns, false, heard);
    for (const double *rate = usual_data_bitrates; first > 0 && works && !*heard && *rate > 0; rate++) {
        if (*rate != first && *rate > bitrate && bitrate >= SLOWEST_FD_BITRATE) {
            traffic_want_data_skew(session, *rate / usual - 1);
            works = listen_at(session, bitrate, listen_ns / 4, false, heard);
        }
    }
    if (!*heard) {
        traffic_want_data_skew(session, 0);
    }
    return works;
}

double next_slower_rate(const double *rates, double bitrate)
{
    double next = 0;
    for (; *rates > 0; rates++) {
        next = *rates<bitrate && * rates> next ? *rates : next;
    }
    return next;
}

bool listen_for_bitrate(struct session *session, bool is_guess, double *bitrate)
{
    const bool can_search = session_has(session, ABLE(LISTEN_ONLY) | ABLE(ADAPTER_STATE));
    const double first = is_guess && can_search ? 0 : session->target->bitrate;
    bool heard = false;
    *bitrate = first;
    if (first > 0 && !listen_at_any_data_rate(session, first, &heard)) {
        return false;
    }
    for (double rate = next_slower_rate(usual_bitrates, INFINITY); can_search && !heard && rate > 0;
         rate = next_slower_rate(usual_bitrates, rate)) {
        *bitrate = rate;
        if (rate != first && !listen_at_any_data_rate(session, rate, &heard)) {
            return false;
        }
    }
    *bitrate = heard ? *bitrate : 0;
    return true;
}

double listen_heard_data_rate(const struct session *session)
{
    const struct record *record = &session->test.record;
    for (size_t i = 0; i < record->frame_count; i++) {
        if (seen_from_board(&record->frames[i]) && (record->frames[i].frame.flags & FRAME_FAST_DATA)) {
            return traffic_wanted_setup(session).data_bitrate;
        }
    }
    return 0;
}

void listen_adopt(struct session *session, struct target *target, double bitrate)
{
    const double data_bitrate = listen_heard_data_rate(session);
    target->bitrate = bitrate > 0 ? bitrate : target->bitrate;
    target->data_bitrate = data_bitrate > 0 ? data_bitrate : target->data_bitrate;
    traffic_want_skew(session, 0);
    traffic_want_data_skew(session, 0);
}
