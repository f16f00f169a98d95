#include "engine/calibration.h"

#include "engine/board/presence.h"
#include "engine/bus/traffic.h"
#include "engine/observe.h"
#include "measure/echoes.h"

#include <math.h>
#include <stdlib.h>

/* A short sample does not show the worst delay. */
#define LATENCY_MARGIN 1.5
/* Only on a full bus do the gaps between echoes have a known length. */
#define NEARLY_FULL_LOAD 0.95

enum {
    MOST_READS = 256,
    QUEUE_FILLING_FRAMES = 1500,
    DEEPEST_QUEUE = 128
};

static const struct {
    uint32_t reads, single_frames, flood_frames;
} efforts[] = {[CALIBRATE_BRIEFLY] = {32, 12, 160}, [CALIBRATE_THOROUGHLY] = {MOST_READS, 100, 1000}};

/* One that the firmware may read too, for a monitor. */
static const struct field *harmless_field(const struct can_instance *instance)
{
    const struct role_fields *stopped = &instance->controller.roles[ROLE_STOPPED];
    if (instance->enabled.size_bytes > 0) {
        return &instance->enabled;
    }
    return stopped->pollable && stopped->count > 0 ? &stopped->parts[0].field : NULL;
}

static int by_time(const void *left, const void *right)
{
    return (*(const int64_t *)left > *(const int64_t *)right) -
           (*(const int64_t *)left < *(const int64_t *)right);
}

bool calibrate_probe(struct session *session, enum calibration_depth depth)
{
    struct rig *rig = session->rig;
    const struct field *field = harmless_field(chip_instance(&rig->chip));
    const uint32_t count = efforts[depth].reads;
    struct known_word word = {0};
    int64_t times_ns[MOST_READS];
    if (rig->chip.probe == NULL) {
        return true;
    }
    for (uint32_t i = 0; i < count; i++) {
        const int64_t start_ns = session_now_ns(session);
        uint32_t ignored = 0;
        if (!sleep_guard_read_known(&rig->sleep_guard, &word, &session->error) ||
            (word.reads == 0 && field != NULL &&
             !chip_read_field(&rig->chip, field, &ignored, &session->error))) {
            return false;
        }
        times_ns[i] = session_now_ns(session) - start_ns;
        if (!session_sleep(session, 0)) {
            return false;
        }
    }
    qsort(times_ns, count, sizeof *times_ns, by_time);
    const bool has_read = word.reads > 0 || field != NULL;
    rig->figures.read_ns = has_read ? times_ns[count / 2] : 0;
    rig->figures.slowest_read_ns = has_read ? times_ns[count - 1] : 0;
    rig->figures.probe_speed_hz = rig->chip.probe->speed_hz;
    rig->figures.sleep_reads = word.reads;
    rig->figures.false_reads = word.false_reads;
    return true;
}

/* `view` gets what came of it, or nothing if the bus was disturbed meanwhile. */
static bool send_spare(struct session *session, struct stream stream, uint32_t times, struct view *view)
{
    const struct record_mark mark = record_end(&session->test.record);
    bool drained = true;
    for (uint32_t i = 0; drained && i < times; i++) {
        if (!traffic_start(session, stream) || !traffic_drain(session, &drained)) {
            return false;
        }
    }
    *view = observe_view_since(session, mark);
    for (size_t i = 0; i < view->window.frame_count; i++) {
        drained = drained && view->window.frames[i].kind != SEEN_ERROR;
    }
    view->window.frame_count = drained ? view->window.frame_count : 0;
    return drained || traffic_flush(session);
}

static bool time_single_frames(struct session *session, enum calibration_depth depth)
{
    const struct stream single = {.frame.id = SPARE_IDENTIFIER, .logs_requests = true, .remaining = 1};
    struct view view;
    if (!send_spare(session, single, efforts[depth].single_frames, &view)) {
        return false;
    }
    session->rig->figures.round_trip_ns = echoes_round_trip_ns(&view);
    rig_assume_latency(session->rig, llround(LATENCY_MARGIN * (double)session->rig->figures.round_trip_ns));
    return true;
}

/*
 * An adapter that echoes a frame as it queues it either holds the host back once its queue is full, or drops
 * frames. Only in the first case do its echoes fall back to the pace of the bus.
 */
static bool fill_queue(struct session *session)
{
    struct adapter *adapter = session->rig->adapters[0];
    const struct stream stream = {.frame = {.id = SPARE_IDENTIFIER, .dlc = CLASSIC_MAX_BYTES},
                                  .remaining = QUEUE_FILLING_FRAMES};
    struct view view;
    if (!send_spare(session, stream, 1, &view)) {
        return false;
    }
    const uint32_t lead = echoes_lead(&view);
    if (lead > 0 && lead <= DEEPEST_QUEUE) {
        session->rig->figures.queued_frames = lead;
        adapter->queue.mailboxes = (uint32_t)later_of(adapter->queue.mailboxes, lead);
        adapter->abilities |= ABLE(STEADY_ECHO);
        session->abilities |= ABLE(STEADY_ECHO);
    }
    return traffic_flush(session);
}

static bool flood(struct session *session, enum calibration_depth depth)
{
    struct rig_figures *figures = &session->rig->figures;
    struct stream stream = {.frame = {.id = SPARE_IDENTIFIER, .dlc = CLASSIC_MAX_BYTES},
                            .remaining = efforts[depth].flood_frames + 4 * figures->queued_frames};
    struct view view;
    if (!send_spare(session, stream, 1, &view)) {
        return false;
    }
    const struct reading load = measure_load(&view);
    figures->highest_load = load.found ? fmin(1, (load.low + load.high) / 2) : 0;
    figures->stamp_jitter_ns = figures->highest_load >= NEARLY_FULL_LOAD ? echoes_stamp_jitter_ns(&view) : 0;
    rig_assume_stamp_jitter(session->rig, figures->stamp_jitter_ns);
    stream.frame.dlc = 0;
    const bool sent = send_spare(session, stream, 1, &view);
    figures->frames_per_second = sent ? echoes_per_second(&view) : 0;
    return sent;
}

bool calibrate_adapter(struct session *session, enum calibration_depth depth, bool floods)
{
    bool acknowledges = false;
    if (!session_has(session,
                     ABLE(OWN_BUS) | ABLE(ADAPTER_STATE) | (target_is_fd(session->target) ? ABLE(FD) : 0))) {
        return true;
    }
    if (!traffic_get_ready(session, false) || !await_ack(session, &acknowledges) ||
        (acknowledges && !time_single_frames(session, depth))) {
        return false;
    }
    if (!acknowledges || !floods) {
        return true;
    }
    return (!session->rig->adapters[0]->echoes_early || fill_queue(session)) &&
           (!session_has(session, ABLE(STEADY_ECHO)) || flood(session, depth));
}

bool calibrate_for_run(struct session *session)
{
    return calibrate_adapter(session, CALIBRATE_BRIEFLY, session_has(session, ABLE(RESET))) &&
           sleep_guard_secure(&session->rig->sleep_guard, &session->error) &&
           calibrate_probe(session, CALIBRATE_BRIEFLY);
}
