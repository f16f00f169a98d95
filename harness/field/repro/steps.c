#include "field/repro/steps.h"

#include <inttypes.h>
#include <string.h>

#include "config/promises.h"
#include "report/analysis.h"

#define STEP "      - "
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

void yaml_write_text(FILE *out, const char *text)
{
    (void)fputc('"', out);
    for (; *text != '\0'; text++) {
        const bool is_control = (unsigned char)*text < ' ' || *text == 0x7F;
        (void)fprintf(out, is_control ? "\\x%02X" : *text == '"' || *text == '\\' ? "\\%c" : "%c", *text);
    }
    (void)fputc('"', out);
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

static void expect(struct step_writer *writer, enum promise promise)
{
    const bool is_optional = promises[promise].is_optional;
    (void)fputs(is_optional ? STEP "optional:\n    " STEP : STEP, writer->out);
    if (writer->anchored >> promise & 1U) {
        (void)fprintf(writer->out, "expect: *%s\n", promises[promise].anchor);
    } else {
        const char *limits = promises[promise].limits;
        const size_t plain = strcspn(limits, "#");
        (void)fprintf(writer->out, "expect: &%s {%.*s", promises[promise].anchor, (int)plain, limits);
        if (limits[plain] != '\0') {
            (void)fprintf(writer->out, "%zu%s", slowest_answer(writer->target), limits + plain + 1);
        }
        (void)fprintf(writer->out, ", means: %s}\n", promises[promise].means);
    }
    writer->anchored |= 1U << promise;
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
        requests += target_answer_to(target, recording->frames[i].frame.id) != NULL;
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

static void write_replay(const struct step_writer *writer, const struct stretch *stretch)
{
    FILE *out = writer->out;
    const double duration_ms = (double)(stretch->end_ns - stretch->start_ns) / 1e6;
    if (stretch->recording.count == 0) {
        (void)fprintf(out, STEP "watch: {for: %.3fms, poll: []}\n", duration_ms);
        return;
    }
    (void)fprintf(out, STEP "replay:\n          for: %.3fms\n%s", duration_ms,
                  stretch->starts_with_sync ? "          sync: $target.sends.0.id\n" : "");
    if (stretch->log_path != NULL) {
        (void)fputs("          log: ", out);
        yaml_write_text(out, stretch->log_path);
        (void)fputc('\n', out);
        return;
    }
    (void)fputs("          frames:\n", out);
    for (size_t i = 0; i < stretch->recording.count; i++) {
        const struct timed_frame *item = &stretch->recording.frames[i];
        (void)fprintf(out, "      " STEP "\"%.3fms %s\"\n", (double)item->time_ns / 1e6,
                      frame_format(&item->frame).text);
    }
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
    (void)fputc('\n', writer->out);
    if (!writer->is_invented) {
        (void)fprintf(writer->out, "      # %.4f to %.4f s: %zu frames of other nodes\n",
                      (double)stretch->start_ns / 1e9, (double)stretch->end_ns / 1e9,
                      stretch->recording.count);
    }
    write_replay(writer, stretch);
    expect_answers(writer, &stretch->recording);
    if (target->send_count > 0 && !stretch->is_overloaded &&
        stretch->end_ns - stretch->start_ns > FEWEST_PERIODS * target->sends[0].every_ns) {
        expect(writer, PROMISE_PUNCTUAL);
        if (target->sends[0].has_counter) {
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
    (void)fputs(STEP "confirm: {unsent: 0, means: the rig could not replay every frame}\n", writer->out);
}

static void write_bus_off(FILE *out, double duration_ms)
{
    static const char *const faults[] = {"tx-open", "short", "collision"};
    (void)fputs(STEP "either:\n", out);
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        (void)fprintf(out, "    " STEP "[fault: %s, watch: {for: [%.3fms, %s], continue: true}, clear: %s]\n",
                      faults[i], duration_ms, i == 0 ? "1 period, 1000 bits" : "4 periods, 5000 bits",
                      faults[i]);
    }
}

void steps_write_scene(struct step_writer *writer, const struct scene *scene)
{
    const struct target *target = writer->target;
    FILE *out = writer->out;
    const double duration_ms = (double)earlier_of(scene->end_ns - scene->start_ns, LONGEST_FAULT_NS) / 1e6;
    (void)fputc('\n', out);
    if (!writer->is_invented) {
        (void)fprintf(out, "      # %.4f s: %s\n", (double)scene->start_ns / 1e9,
                      episode_describe(scene->episode).text);
    }
    (void)fputs(STEP "mark\n", out);
    if (scene->kind == SCENE_ERRORS) {
        (void)fprintf(out,
                      STEP "optional: [fault: {force-bit: {id: $target.sends.0.id, count: %" PRIu64
                           "}}, wait: [2 periods, %" PRIu64 " bits], clear: force-bit]\n",
                      scene->episode->count, 200 * scene->episode->count);
    } else if (scene->kind == SCENE_NO_ACK) {
        (void)fprintf(out,
                      STEP "fault: no-ack\n" STEP
                           "watch: {for: [%.3fms, 1 period, 3000 bits], continue: true}\n" STEP
                           "clear: no-ack\n",
                      duration_ms);
    } else {
        write_bus_off(out, duration_ms);
    }
    const bool recovers = declares(node_get(target->document, "recovery"), "within");
    if (scene->kind == SCENE_BUS_OFF && !recovers) {
        (void)fputs(STEP "reset # the target promises no recovery\n" STEP "wait: $target.boot_time\n" STEP
                         "mark\n",
                    out);
    } else if (scene->kind == SCENE_BUS_OFF) {
        expect(writer, PROMISE_RECOVERS);
    }
    if (scene->kind == SCENE_NO_ACK) {
        (void)fputs(STEP "mark\n", out);
    }
    expect(writer, PROMISE_SENDING);
    if (target->send_count > 0 && target->sends[0].has_counter) {
        expect(writer, PROMISE_COUNTED);
    }
}
