#include "field/repro/repro.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "analyze/buses.h"
#include "base/text.h"
#include "can/timing.h"
#include "can/wire.h"
#include "capture/capture.h"
#include "config/target_known.h"
#include "field/repro/limit.h"
#include "field/repro/steps.h"

/* Each stretch is judged by itself, so a failure points at a few seconds of the log. */
#define STRETCH_NS (10 * SECOND_NS)
#define CALM_NS (2 * MILLISECOND_NS)
#define LONGEST_IDLE_NS (600 * SECOND_NS)

enum {
    MOST_LISTED_FRAMES = 24,
    MOST_SCENES = 1000
};

struct cutter {
    struct arena *arena;
    const struct repro_request *request;
    const struct analysis *analysis;
    struct repro_summary *summary;
    struct step_writer writer;
    struct stretch stretch;
    size_t next_scene;
    int64_t last_replayed_ns;
    uint64_t in_scenes, fd_frames;
};

static void end_stretch(struct cutter *cutter, int64_t end_ns)
{
    struct stretch *stretch = &cutter->stretch;
    stretch->is_overloaded = repro_is_overloaded(cutter->analysis, stretch->start_ns, end_ns);
    stretch->end_ns = earlier_of(end_ns, stretch->start_ns + STRETCH_NS + LONGEST_IDLE_NS);
    if (stretch->recording.count > MOST_LISTED_FRAMES) {
        stretch->log_path = suite_output_add_frames(cutter->request->output, &stretch->recording);
    }
    if (stretch->recording.count > 0 || end_ns - stretch->start_ns > CALM_NS) {
        steps_write_stretch(&cutter->writer, stretch);
    }
    free(stretch->recording.frames);
    *stretch = (struct stretch){.start_ns = end_ns};
}

static void pass_scenes(struct cutter *cutter, int64_t time_ns)
{
    const struct repro_plan *plan = &cutter->summary->plan;
    for (; cutter->next_scene < plan->scene_count && plan->scenes[cutter->next_scene].start_ns <= time_ns;
         cutter->next_scene++) {
        const struct scene *scene = &plan->scenes[cutter->next_scene];
        end_stretch(cutter, later_of(scene->start_ns, cutter->stretch.start_ns));
        steps_write_scene(&cutter->writer, scene);
        /* A few errors do not stop the other nodes' frames. */
        cutter->stretch.start_ns = scene->kind == SCENE_ERRORS ? scene->start_ns : scene->end_ns;
    }
}

/* A stretch begins with the device's periodic frame where it can, so that the replay keeps its phase. */
static void take_own_frame(struct cutter *cutter, uint32_t id, int64_t time_ns)
{
    const struct target *target = cutter->request->target;
    struct stretch *stretch = &cutter->stretch;
    cutter->summary->own_frames++;
    if (target->send_count == 0 || id != target->sends[0].id || time_ns < stretch->start_ns) {
        return;
    }
    const bool is_full =
        time_ns - stretch->start_ns >= STRETCH_NS && time_ns - cutter->last_replayed_ns >= CALM_NS;
    if (is_full) {
        end_stretch(cutter, time_ns);
    }
    if (stretch->recording.count == 0 && !stretch->starts_with_sync) {
        stretch->start_ns = time_ns;
        stretch->starts_with_sync = true;
    }
}

static bool take_row(struct cutter *cutter, const struct log_row *row, int64_t time_ns, struct error *error)
{
    const struct target *target = cutter->request->target;
    struct stretch *stretch = &cutter->stretch;
    pass_scenes(cutter, time_ns);
    if (row->frame.id & FRAME_ERROR) {
        return true;
    }
    if (target_transmits(target, row->frame.id) ||
        (cutter->analysis->logger_is_device && (row->flags & LOG_SENT))) {
        take_own_frame(cutter, row->frame.id, time_ns);
        return true;
    }
    const bool is_foreign = (row->frame.flags & FRAME_FD) && !target_is_fd(target);
    if (is_foreign || time_ns < stretch->start_ns) {
        *(is_foreign ? &cutter->fd_frames : &cutter->in_scenes) += 1;
        return true;
    }
    if (time_ns - stretch->start_ns >= 2 * STRETCH_NS || stretch->recording.count == RECORDING_MOST_FRAMES) {
        end_stretch(cutter, time_ns);
    }
    struct timed_frame item = {time_ns - stretch->start_ns, row->frame};
    /* A log stamps the end of a frame, and a capture its start. */
    item.time_ns -=
        cutter->analysis->is_capture
            ? 0
            : bits_duration_ns(wire_frame_bits(&item.frame, target_speedup(target)), target->bitrate);
    struct recording *recording = &stretch->recording;
    item.time_ns =
        later_of(item.time_ns, recording->count > 0 ? recording->frames[recording->count - 1].time_ns : 0);
    recording->frames = heap_grow(recording->frames, recording->count, sizeof item);
    recording->frames[recording->count++] = item;
    cutter->last_replayed_ns = time_ns;
    return repro_limit_check(cutter->request, ++cutter->summary->replayed, error);
}

static bool write_steps(struct cutter *cutter, struct error *error)
{
    const struct analysis *analysis = cutter->analysis;
    struct log_options options = cutter->request->options;
    options.on_problem = NULL; /* the first pass has told them */
    struct log *log = log_open(cutter->request->log_path, capture_formats, &options, error);
    if (log == NULL) {
        return false;
    }
    struct log_row row;
    enum log_step step = LOG_ROW;
    struct log_clock clock = {.has_started = false};
    while ((step = log_next(log, &row, error)) == LOG_ROW) {
        text_make_printable(row.channel);
        if (strcmp(row.channel, analysis->channel) != 0 || (row.flags & LOG_UNTIMED)) {
            continue;
        }
        if (!take_row(cutter, &row, earlier_of(log_clock_advance(&clock, row.time_ns), analysis->duration_ns),
                      error)) {
            break;
        }
    }
    log_close(log);
    if (step == LOG_END) {
        end_stretch(cutter, later_of(analysis->duration_ns, cutter->stretch.start_ns));
    }
    return step == LOG_END;
}

static void omit_count(struct cutter *cutter, uint64_t count, const char *what)
{
    if (count > 0) {
        repro_plan_omit(cutter->arena, &cutter->summary->plan,
                        arena_format(cutter->arena, "%" PRIu64 " %s", count, what));
    }
}

static void list_omissions(struct cutter *cutter)
{
    const struct repro_plan *plan = &cutter->summary->plan;
    uint64_t brief = 0;
    for (size_t i = 0; i < plan->scene_count; i++) {
        brief += plan->scenes[i].kind == SCENE_ERRORS;
    }
    omit_count(cutter, brief, "bursts of too few errors for bus-off, unless the rig has a disturber");
    omit_count(cutter, cutter->in_scenes,
               "frames of other nodes during the faults, when the rig cannot send");
    omit_count(cutter, cutter->fd_frames, "CAN FD frames");
    omit_count(cutter, cutter->analysis->untimed_rows, "rows without a time");
    omit_count(cutter, cutter->summary->problems, "lines that could not be read");
    omit_count(cutter, cutter->analysis->episodes.left_out, "episodes beyond those that an analysis keeps");
}

static const struct node *suite_of(const struct cutter *cutter)
{
    struct arena *arena = cutter->arena;
    const struct repro_request *request = cutter->request;
    const struct repro_plan *plan = &cutter->summary->plan;
    struct node *suite = node_block(arena, NODE_MAP);
    node_comment(arena, suite,
                 "Written by \"canrig repro\". Times in comments count from the log's first row.");
    if (plan->omission_count > 0) {
        node_comment(arena, suite, "Not recreated:");
    }
    for (size_t i = 0; i < plan->omission_count; i++) {
        node_comment(arena, suite, "  %s", plan->omissions[i]);
    }
    const char *slash = strrchr(request->log_path, '/');
    char *name = arena_text(arena, slash != NULL ? slash + 1 : request->log_path);
    text_make_printable(name);
    steps_make_suite(&cutter->writer, suite, "repro", node_text(arena, name));
    return suite;
}

static bool write_bus(struct cutter *cutter, struct error *error)
{
    const struct repro_request *request = cutter->request;
    const struct analysis *analysis = cutter->analysis;
    if (analysis->untimed_rows == analysis->frames + analysis->error_rows) {
        return error_set(error, "%s gives no times, so it cannot be replayed; record with \"candump -l\"",
                         request->log_path);
    }
    cutter->summary->plan = repro_plan_make(cutter->arena, analysis, request->target);
    if (cutter->summary->plan.scene_count > MOST_SCENES) {
        return error_set(error, "%s has over %d episodes of errors; cut it to the minutes before the fault",
                         request->log_path, MOST_SCENES);
    }
    cutter->writer = steps_begin(cutter->arena, request->target);
    const bool done = write_steps(cutter, error);
    free(cutter->stretch.recording.frames);
    list_omissions(cutter);
    if (done && cutter->writer.expectations == 0) {
        return error_set(error,
                         "%s is too short, or the target promises nothing that "
                         "it could test; declare \"sends\" or \"answers\"",
                         request->log_path);
    }
    cutter->summary->suite = suite_of(cutter);
    return done;
}

/* Of several channels, the one that carries the device's frames. */
static const struct analysis *pick_bus(const struct buses *buses, const struct repro_request *request,
                                       struct error *error)
{
    const struct analysis *picked = buses->count == 1 ? buses->items[0] : NULL;
    size_t carriers = 0;
    for (size_t i = 0; i < buses->count; i++) {
        const struct identifiers *identifiers = &buses->items[i]->identifiers;
        for (size_t k = 0; k < identifiers->count; k++) {
            if (target_transmits(request->target, identifiers->items[k].id)) {
                picked = carriers++ == 0 ? buses->items[i] : picked;
                break;
            }
        }
    }
    if (picked == NULL || carriers > 1) {
        error_set(error, "%s has %zu channels, such as %s and %s; pick the device's with --channel",
                  request->log_path, buses->count, buses->items[0]->channel, buses->items[1]->channel);
        return NULL;
    }
    return picked;
}

bool repro_make(struct arena *arena, const struct repro_request *request, struct repro_summary *summary,
                struct error *error)
{
    struct buses buses;
    struct cutter cutter = {.arena = arena, .request = request, .summary = summary};
    *summary = (struct repro_summary){.replayed = 0};
    if (!repro_limit_check_log(request, error)) {
        return false;
    }
    const struct known known = target_known(request->target);
    bool done = buses_analyze(request->log_path, &request->options, &known, &buses, error);
    summary->problems = buses.problems;
    cutter.analysis = done ? pick_bus(&buses, request, error) : NULL;
    done = cutter.analysis != NULL && write_bus(&cutter, error);
    summary->plan.scenes = NULL; /* they point into the analysis */
    buses_release(&buses);
    return done;
}
