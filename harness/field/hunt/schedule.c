#include "field/hunt/schedule.h"

#include <math.h>
#include <string.h>

#include "base/random.h"
#include "can/timing.h"
#include "can/wire.h"
#include "engine/plan/planner.h"
#include "field/repro/steps.h"
#include "field/shrink/cuts.h"
#include "field/suite_output.h"

enum {
    MOST_MOVES = 5,
    MOST_FRAMES = 40,
    MOST_FORCED_BITS = 3, /* so that those of all moves do not take an error-passive board to bus-off */
    LONGEST_BURST = 60
};

struct author {
    struct step_writer writer;
    struct arena *arena;
    uint64_t abilities;
    uint64_t random;
    int64_t answer_ns;
};

static uint32_t pick(struct author *author, uint32_t least, uint32_t most)
{
    return least + (uint32_t)(random_next(&author->random) % (most - least + 1));
}

/* Each order of magnitude is as likely as another. */
static int64_t pick_ns(struct author *author, int64_t least_ns, int64_t most_ns)
{
    return (int64_t)((double)least_ns * pow((double)most_ns / (double)least_ns, pick(author, 0, 1000) / 1e3));
}

/* Whether the rig and the target allow these steps. */
static bool can(const struct author *author, const char *steps)
{
    struct error error;
    const struct scope scope = scope_create(author->arena, author->writer.target, false);
    struct reader reader = {.arena = author->arena, .error = &error, .scope = &scope};
    struct planner planner = {.reader = &reader, .abilities = author->abilities};
    (void)steps_read(&planner, document_parse(author->arena, "(move)", steps, strlen(steps), &error));
    return !reader.failed && demands_are_met(&planner.demands, author->abilities);
}

/* An identifier that the target does not name could be a command, such as one to restart. */
static bool pick_frame(struct author *author, bool with_remote, struct frame *frame)
{
    const struct target *target = author->writer.target;
    if (target->receive_count > 0 && (target->answer_count == 0 || pick(author, 0, 2) == 0)) {
        frame->id = target->receives[pick(author, 0, (uint32_t)target->receive_count - 1)].frame.id;
    } else if (target->answer_count > 0) {
        frame->id = target->answers[pick(author, 0, (uint32_t)target->answer_count - 1)].to;
    } else {
        return false;
    }
    const struct frame *declared = target_frame_for(target, frame->id);
    if (declared != NULL) {
        *frame = *declared;
        return true;
    }
    frame->flags = target_format_for(target, frame->id).flags;
    frame_set_bytes(frame, target_max_bytes(target, frame->flags));
    frame->dlc = (uint8_t)(pick(author, 0, 1) == 0 ? frame->dlc : pick(author, 0, frame->dlc));
    if (with_remote && pick(author, 0, 7) == 0) {
        *frame = (struct frame){.id = frame->id | FRAME_REMOTE,
                                .dlc = (uint8_t)earlier_of(frame->dlc, CLASSIC_MAX_BYTES)};
        return true;
    }
    for (uint32_t i = 0; i < frame_bytes(frame); i++) {
        frame->data[i] = (uint8_t)pick(author, 0, UINT8_MAX);
    }
    return true;
}

/* A request never comes before the answer to the last one is due, as no promise says how many may wait. */
static void write_conversation(struct author *author)
{
    const struct target *target = author->writer.target;
    const int64_t gap_ns =
        author->answer_ns + bits_duration_ns(4 * target_longest_bits(target), target->bitrate);
    struct timed_frame frames[MOST_FRAMES] = {{0}};
    struct stretch stretch = {.recording.frames = frames};
    const bool with_remote = pick(author, 0, 2) == 0;
    for (size_t *count = &stretch.recording.count, wanted = pick(author, 2, MOST_FRAMES);
         *count < wanted && pick_frame(author, with_remote, &frames[*count].frame); ++*count) {
        frames[*count].time_ns = stretch.end_ns;
        stretch.end_ns += pick_ns(author, gap_ns, 3 * gap_ns);
    }
    if (stretch.recording.count == 0 && target->send_count > 0) {
        stretch.end_ns = pick(author, 15, 100) * target->sends[0].every_ns;
    }
    steps_write_stretch(&author->writer, &stretch);
}

static void write_idle(struct author *author)
{
    const int64_t least_ns = 15 * author->writer.target->sends[0].every_ns;
    steps_write_stretch(
        &author->writer,
        &(struct stretch){.end_ns = least_ns + pick_ns(author, SECOND_NS / 100, 10 * SECOND_NS)});
}

static void write_scene(struct author *author, enum scene_kind kind, int64_t longest_ns)
{
    const uint64_t errors = pick(author, 1, MOST_FORCED_BITS);
    const int64_t duration_ns = pick_ns(author, 5 * MILLISECOND_NS, longest_ns);
    steps_write_scene(&author->writer, &(struct scene){kind, 0, duration_ns, errors, NULL});
}

static void write_no_ack(struct author *author)
{
    write_scene(author, SCENE_NO_ACK, SECOND_NS);
}

static void write_bus_off(struct author *author)
{
    for (uint32_t times = pick(author, 0, 3) == 0 ? pick(author, 2, 8) : 1; times > 0; times--) {
        write_scene(author, SCENE_BUS_OFF, SECOND_NS / 4);
    }
}

static void write_errors(struct author *author)
{
    write_scene(author, SCENE_ERRORS, SECOND_NS);
}

static void write_move(struct author *author, const struct node *steps)
{
    node_blank_line(author->arena, author->writer.steps);
    steps_add(&author->writer, steps);
}

/* Nothing is promised for these frames themselves, but the board has to work after them. */
static void write_burst(struct author *author)
{
    const struct target *target = author->writer.target;
    const uint32_t count = pick(author, 2, LONGEST_BURST);
    struct frame request = {.flags = target->answers[0].format.flags};
    frame_set_bytes(&request, target_max_bytes(target, request.flags));
    request.dlc = (uint8_t)pick(author, 2, request.dlc);
    write_move(
        author,
        node_format(author->arena,
                    "[send: {id: $target.answers.0.to, count: %u, length: %u%s}, wait: [%.3fms, %u bits]]",
                    count, frame_bytes(&request), request.flags & FRAME_FD ? ", fd: true" : "",
                    (double)(count * author->answer_ns) / 1e6, 2 * count * target_longest_bits(target)));
}

static void write_overrun(struct author *author)
{
    write_move(author,
               node_format(author->arena,
                           "[fault: stall, send: {id: $target.receives.0.id, count: %u}, clear: stall, "
                           "wait: [100ms, 2000 bits]]",
                           pick(author, 2, 12)));
}

static void write_load(struct author *author)
{
    const uint32_t level = pick(author, 20, 100);
    write_move(
        author,
        node_format(author->arena,
                    "[load: {id: $target.receives.0.id, level: %u%%, for: %.0fms}, "
                    "optional: [expect: {unreceived: 0, within: 100ms, means: the firmware loses frames}], "
                    "wait: [20ms, 2000 bits]]",
                    level, (double)pick_ns(author, 20 * MILLISECOND_NS, 3 * SECOND_NS / 2) / 1e6));
}

static const struct {
    void (*write)(struct author *author);
    const char *needs;
} moves[] = {
    {write_conversation, "[]"},
    {write_idle, "[needs: $target.sends]"},
    {write_no_ack, "[needs: $target.sends, fault: no-ack]"},
    {write_bus_off, "[needs: [$target.sends, $target.recovery.within], "
                    "either: [[fault: tx-open], [fault: short], [fault: collision]]]"},
    {write_errors, "[fault: {force-bit: {id: $target.sends.0.id, count: 1}}]"},
    {write_burst, "[needs: $target.answers.0.within]"},
    {write_overrun, "[needs: $target.receives, fault: stall]"},
    {write_load, "[needs: $target.receives.0.lossless]"},
};

bool schedule_is_possible(const struct target *target)
{
    return target->send_count > 0 || steps_expect_answers(target);
}

bool schedule_save(const struct schedule *schedule, const char *path, const struct file_set *inputs,
                   struct error *error)
{
    struct arena arena = {NULL};
    struct author author = {.writer = steps_begin(&arena, schedule->target),
                            .arena = &arena,
                            .abilities = schedule->abilities,
                            .random = (uint64_t)schedule->seed << 32 | schedule->number,
                            .answer_ns = cutting_create(&arena, schedule->target).answer_ns};
    author.writer.is_invented = true;
    for (uint32_t left = pick(&author, 1, MOST_MOVES); left > 0;) {
        const uint32_t move = pick(&author, 0, COUNT_OF(moves) - 1);
        if (can(&author, moves[move].needs)) {
            moves[move].write(&author);
            left--;
        }
    }
    /* It ends with what shows that the board still listens, or at least still talks. */
    write_conversation(&author);
    if (author.writer.expectations == 0 && schedule->target->send_count > 0) {
        write_idle(&author);
    }
    struct node *suite = node_block(&arena, NODE_MAP);
    node_comment(&arena, suite, "Written by \"canrig hunt\".");
    steps_make_suite(&author.writer, suite, "hunt",
                     node_format(&arena, "seed %u, schedule %u", schedule->seed, schedule->number));
    const struct suite_output output = {.arena = &arena, .path = path, .inputs = inputs};
    const bool is_saved = suite_output_save(&output, suite, error);
    arena_release(&arena);
    return is_saved;
}
