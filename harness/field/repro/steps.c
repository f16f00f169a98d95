#include "field/repro/steps.h"

#include <inttypes.h>
#include <string.h>

#include "config/promises.h"
#include "config/target_known.h"
#include "report/episode_text.h"

#define LONGEST_FAULT_NS (60 * SECOND_NS)

enum {
    FEWEST_PERIODS = 12 /* for a periodic frame to be judged */
};

enum promise {
    PROMISE_ANSWERED,
    PROMISE_INTACT,
    PROMISE_ORDERED,
    PROMISE_PUNCTUAL,
    PROMISE_COUNTED,
    PROMISE_RECEIVED,
    PROMISE_SENDING,
    PROMISE_RECOVERS,
    PROMISE_COUNT
};

/* Each stands on its own, so that "canrig shrink" may remove any step before it. */
static const struct {
    const char *anchor, *limits, *means;
    bool is_optional; /* it needs more of the rig than an adapter */
} promises[PROMISE_COUNT] = {
    [PROMISE_ANSWERED] = {"answered", "unanswered: 0, within: [$target.answers.#.within, 50ms]",
                          "a request gets no right answer", false},
    [PROMISE_INTACT] = {"intact", "damaged: 0, repeated: 0", "an answer is damaged or repeated", false},
    [PROMISE_ORDERED] = {"ordered", "reordered: 0", "answers leave out of order", false},
    [PROMISE_PUNCTUAL] = {"punctual", "lateness: {max: 1 period, resolution: 1s}",
                          "the periodic frame is late or missing", true},
    [PROMISE_COUNTED] = {"counted", "counter_repeats: 0", "a periodic frame is duplicated", false},
    [PROMISE_RECEIVED] = {"received", "unreceived: 0, within: 100ms", "the firmware loses frames", true},
    [PROMISE_SENDING] = {"sending", "frames: {min: 4, id: $target.sends.0.id}, within: 10 periods",
                         "the periodic frames do not resume", false},
    [PROMISE_RECOVERS] = {"recovers",
                          "recovery_time: {max: $target.recovery.within, resolution: 1 period}, within: "
                          "[$target.recovery.within, 2 periods, 5ms]",
                          "the board does not recover from bus-off by its deadline", false},
};

struct step_writer steps_begin(struct arena *arena, const struct target *target)
{
    return (struct step_writer){.arena = arena,
                                .target = target,
                                .steps = node_block(arena, NODE_LIST),
                                .limits = node_create(arena, NODE_MAP)};
}

void steps_make_suite(const struct step_writer *writer, struct node *suite, const char *suite_name,
                      const struct node *test_name)
{
    struct arena *arena = writer->arena;
    struct node *test = node_block(arena, NODE_MAP);
    node_add(arena, test, "name", test_name);
    node_add(arena, test, "needs", node_word(arena, "own-bus"));
    node_add(arena, test, "steps", writer->steps);
    struct node *tests = node_block(arena, NODE_LIST);
    node_add(arena, tests, NULL, test);
    node_add(arena, suite, "format", node_word(arena, "1"));
    node_add(arena, suite, "suite", node_word(arena, suite_name));
    node_add(arena, suite, "tests", tests);
}

void steps_add(struct step_writer *writer, const struct node *list)
{
    for (size_t i = 0; i < list->count; i++) {
        node_add(writer->arena, writer->steps, NULL, list->entries[i].value);
    }
}

/* `value` is NULL for a bare name. */
static void add_step(struct step_writer *writer, const char *name, const struct node *value)
{
    struct arena *arena = writer->arena;
    node_add(arena, writer->steps, NULL,
             value != NULL ? node_pair(arena, name, value) : node_word(arena, name));
}

/* Its index takes the place of "#" in the limits. */
static size_t slowest_answer(const struct target *target)
{
    size_t slowest = 0;
    for (size_t i = 1; i < target->answer_count; i++) {
        slowest = target->answers[i].within_ns > target->answers[slowest].within_ns ? i : slowest;
    }
    return slowest;
}

static const struct node *limits_of(struct step_writer *writer, enum promise promise)
{
    struct arena *arena = writer->arena;
    const struct node *known = node_get(writer->limits, promises[promise].anchor);
    if (known != NULL) {
        return known;
    }
    const char *text = promises[promise].limits;
    const char *mark = strchr(text, '#');
    if (mark != NULL) {
        text = arena_format(arena, "%.*s%zu%s", (int)(mark - text), text, slowest_answer(writer->target),
                            mark + 1);
    }
    struct node *limits = node_format(arena, "{%s}", text);
    node_add(arena, limits, "means", node_word(arena, promises[promise].means));
    limits->anchor = promises[promise].anchor;
    node_add(arena, writer->limits, limits->anchor, limits);
    return limits;
}

static void expect(struct step_writer *writer, enum promise promise)
{
    const struct node *limits = limits_of(writer, promise);
    if (promises[promise].is_optional) {
        struct node *steps = node_block(writer->arena, NODE_LIST);
        node_add(writer->arena, steps, NULL, node_pair(writer->arena, "expect", limits));
        add_step(writer, "optional", steps);
    } else {
        add_step(writer, "expect", limits);
    }
    writer->expectations++;
}

static const struct node *first_of(const struct node *node)
{
    return node != NULL && node->kind == NODE_LIST ? node->count > 0 ? node->entries[0].value : NULL : node;
}

static bool declares(const struct node *map, const char *key)
{
    const struct node *value = node_get(map, key);
    return value != NULL && !unit_is_false(value->text);
}

bool steps_expect_answers(const struct target *target)
{
    return declares(first_of(node_get(target->document, "answers")), "within");
}

static void expect_answers(struct step_writer *writer, const struct recording *recording)
{
    const struct target *target = writer->target;
    size_t requests = 0;
    for (size_t i = 0; i < recording->count; i++) {
        requests += target_rule_for(target, &recording->frames[i].frame) != NULL;
    }
    if (requests == 0 || !steps_expect_answers(target)) {
        return;
    }
    expect(writer, PROMISE_ANSWERED);
    if (target->answers[0].echo) {
        expect(writer, PROMISE_INTACT);
    }
    if (target->answers[0].echo && requests > 1 && declares(target->document, "keeps_order")) {
        expect(writer, PROMISE_ORDERED);
    }
}

static const struct node *listed_frames(struct arena *arena, const struct recording *recording)
{
    struct node *frames = node_block(arena, NODE_LIST);
    for (size_t i = 0; i < recording->count; i++) {
        const struct timed_frame *item = &recording->frames[i];
        const char *text =
            arena_format(arena, "%.3fms %s", (double)item->time_ns / 1e6, frame_format(&item->frame).text);
        node_add(arena, frames, NULL, node_text(arena, text));
    }
    return frames;
}

static void write_replay(struct step_writer *writer, const struct stretch *stretch)
{
    struct arena *arena = writer->arena;
    const double duration_ms = (double)(stretch->end_ns - stretch->start_ns) / 1e6;
    if (stretch->recording.count == 0) {
        add_step(writer, "watch", node_format(arena, "{for: %.3fms, poll: []}", duration_ms));
        return;
    }
    struct node *replay = node_block(arena, NODE_MAP);
    node_add(arena, replay, "for", node_format(arena, "%.3fms", duration_ms));
    if (stretch->starts_with_sync) {
        node_add(arena, replay, "sync", node_word(arena, "$target.sends.0.id"));
    }
    if (stretch->log_path != NULL) {
        node_add(arena, replay, "log", node_text(arena, stretch->log_path));
    } else {
        node_add(arena, replay, "frames", listed_frames(arena, &stretch->recording));
    }
    add_step(writer, "replay", replay);
}

/* No promise says that the firmware counts them. */
static bool has_remote_frames(const struct recording *recording)
{
    bool found = false;
    for (size_t i = 0; i < recording->count; i++) {
        found = found || (recording->frames[i].frame.id & FRAME_REMOTE);
    }
    return found;
}

void steps_write_stretch(struct step_writer *writer, const struct stretch *stretch)
{
    const struct target *target = writer->target;
    node_blank_line(writer->arena, writer->steps);
    if (!writer->is_invented) {
        node_comment(writer->arena, writer->steps, "%.4f to %.4f s: %zu frames of other nodes",
                     (double)stretch->start_ns / 1e9, (double)stretch->end_ns / 1e9,
                     stretch->recording.count);
    }
    write_replay(writer, stretch);
    expect_answers(writer, &stretch->recording);
    if (target->send_count > 0 && !stretch->is_overloaded &&
        stretch->end_ns - stretch->start_ns > FEWEST_PERIODS * target->sends[0].every_ns) {
        expect(writer, PROMISE_PUNCTUAL);
        if (counter_is_present(&target->sends[0].counter)) {
            expect(writer, PROMISE_COUNTED);
        }
    }
    if (stretch->recording.count == 0) {
        return;
    }
    if (!has_remote_frames(&stretch->recording) && declares(target->document, "accepts_all") &&
        declares(first_of(node_get(target->document, "receives")), "lossless")) {
        expect(writer, PROMISE_RECEIVED);
    }
    add_step(writer, "confirm",
             node_format(writer->arena, "{unsent: 0, means: the rig could not replay every frame}"));
}

static void write_bus_off(struct step_writer *writer, double duration_ms)
{
    static const struct {
        const char *fault, *time_to_land;
    } ways[] = {{"tx-open", "1 period, 1000 bits"},
                {"short", "4 periods, 5000 bits"},
                {"collision", "4 periods, 5000 bits"}};
    struct node *branches = node_block(writer->arena, NODE_LIST);
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        struct node *branch =
            node_format(writer->arena, "[fault: %s, watch: {for: [%.3fms, %s], continue: true}, clear: %s]",
                        ways[i].fault, duration_ms, ways[i].time_to_land, ways[i].fault);
        branch->is_block = true;
        node_add(writer->arena, branches, NULL, branch);
    }
    add_step(writer, "either", branches);
}

void steps_write_scene(struct step_writer *writer, const struct scene *scene)
{
    const struct target *target = writer->target;
    struct arena *arena = writer->arena;
    const double duration_ms = (double)earlier_of(scene->end_ns - scene->start_ns, LONGEST_FAULT_NS) / 1e6;
    node_blank_line(arena, writer->steps);
    if (!writer->is_invented) {
        const struct known known = target_known(target);
        node_comment(arena, writer->steps, "%.4f s: %s", (double)scene->start_ns / 1e9,
                     episode_describe(scene->episode, &known).text);
    }
    add_step(writer, "mark", NULL);
    if (scene->kind == SCENE_ERRORS) {
        add_step(writer, "optional",
                 node_format(arena,
                             "[fault: {force-bit: {id: $target.sends.0.id, count: %" PRIu64
                             "}}, wait: [2 periods, %" PRIu64 " bits], clear: force-bit]",
                             scene->errors, 200 * scene->errors));
    } else if (scene->kind == SCENE_NO_ACK) {
        steps_add(writer,
                  node_format(arena,
                              "[fault: no-ack, watch: {for: [%.3fms, 1 period, 3000 bits], continue: true}, "
                              "clear: no-ack]",
                              duration_ms));
    } else {
        write_bus_off(writer, duration_ms);
    }
    const bool recovers = declares(node_get(target->document, "recovery"), "within");
    if (scene->kind == SCENE_BUS_OFF && !recovers) {
        add_step(writer, "reset", NULL);
        node_remark(arena, writer->steps, "the target promises no recovery");
        steps_add(writer, node_format(arena, "[wait: $target.boot_time, mark]"));
    } else if (scene->kind == SCENE_BUS_OFF) {
        expect(writer, PROMISE_RECOVERS);
    }
    if (scene->kind == SCENE_NO_ACK) {
        add_step(writer, "mark", NULL);
    }
    expect(writer, PROMISE_SENDING);
    if (target->send_count > 0 && counter_is_present(&target->sends[0].counter)) {
        expect(writer, PROMISE_COUNTED);
    }
}
