#include "report/promise_rows.h"

#include <inttypes.h>

#include "base/text.h"
#include "config/units.h"
#include "report/episode_text.h"

const char *const standing_names[STANDING_BROKEN + 1] = {[STANDING_NOT_SHOWN] = "not shown",
                                                         [STANDING_KEPT] = "kept",
                                                         [STANDING_DOUBTFUL] = "doubtful",
                                                         [STANDING_BROKEN] = "broken"};

struct maker {
    struct arena *arena;
    struct promise_rows rows;
};

static void add_row(struct maker *maker, const char *key, const struct tally *tally, struct error text)
{
    if (tally->excused > 0) {
        text_append(text.text, sizeof text.text, "; %" PRIu64 " while the bus or the logger was in trouble",
                    tally->excused);
    }
    if (tally->broken > 0 && tally->first_broken_ns > 0) {
        text_append(text.text, sizeof text.text, "; first broken at %.4f s",
                    (double)tally->first_broken_ns / 1e9);
    }
    struct promise_rows *rows = &maker->rows;
    rows->items = arena_grow(maker->arena, rows->items, rows->count, sizeof *rows->items);
    rows->items[rows->count++] = (struct promise_row){key, tally, arena_text(maker->arena, text.text)};
}

static uint64_t lapses_of(const struct tally *tally)
{
    return tally->broken + tally->excused;
}

static void add_count(struct maker *maker, size_t index, const char *key, const struct tally *tally,
                      uint32_t id)
{
    struct error text = {""};
    error_set(&text, "the %s of %s is wrong in %" PRIu64 " of %" PRIu64 " frames", key,
              identifier_format(id).text, lapses_of(tally), tally->checked);
    add_row(maker, arena_format(maker->arena, "sends.%zu.%s", index, key), tally, text);
}

static void add_timing(struct maker *maker, size_t index, const struct periodic_frame *promise,
                       const struct send_check *check)
{
    const struct frame_text id = identifier_format(promise->id);
    struct error text = {""};
    error_set(&text, "%s every %s: %" PRIu64 " came", id.text, unit_time_text(promise->every_ns).text,
              check->messages);
    if (lapses_of(&check->punctual) > 0) {
        text_append(text.text, sizeof text.text, ", with %" PRIu64 " gap%s of up to %s",
                    lapses_of(&check->punctual), lapses_of(&check->punctual) == 1 ? "" : "s",
                    unit_time_text(check->punctual.worst_ns).text);
    }
    add_row(maker, arena_format(maker->arena, "sends.%zu.every", index), &check->punctual, text);
    const double period_ns = send_check_period_ns(check);
    error_set(&text, "the mean period of %s within %.3g %%: %s", id.text, 100 * send_tolerance(promise),
              check->period.checked > 0 ? unit_format(period_ns, UNIT_TIME).text
                                        : "too few frames, or too much jitter, to tell");
    add_row(maker, arena_format(maker->arena, "sends.%zu.tolerance", index), &check->period, text);
}

static void add_send(struct maker *maker, size_t index, const struct periodic_frame *promise,
                     const struct send_check *check)
{
    add_timing(maker, index, promise, check);
    if (promise->has_length) {
        add_count(maker, index, "length", &check->length, promise->id);
    }
    if (counter_is_present(&promise->counter)) {
        add_count(maker, index, "counter", &check->counter, promise->id);
    }
    if (promise->checksum.present) {
        add_count(maker, index, "checksum", &check->checksum, promise->id);
    }
}

static void add_answer(struct maker *maker, const char *key, const struct answer_rule *rule,
                       const struct rule_pairing *pairing)
{
    struct error text = {""};
    error_set(&text, "%s is answered on %s", identifier_format(rule->to).text,
              identifier_format(rule->with).text);
    if (rule->within_ns > 0) {
        text_append(text.text, sizeof text.text, " within %s", unit_time_text(rule->within_ns).text);
    }
    text_append(text.text, sizeof text.text, ": %" PRIu64 " request%s", pairing->tally.checked,
                pairing->tally.checked == 1 ? "" : "s");
    if (pairing->tally.checked > 0) {
        text_append(text.text, sizeof text.text,
                    ", %" PRIu64 " unanswered, %" PRIu64 " late, %" PRIu64 " wrong", pairing->unanswered,
                    pairing->late, pairing->wrong);
    }
    if (pairing->tally.worst_ns > 0) {
        text_append(text.text, sizeof text.text, "; the slowest answer took %s",
                    unit_time_text(pairing->tally.worst_ns).text);
    }
    add_row(maker, key, &pairing->tally, text);
}

static void add_recovery(struct maker *maker, const struct promises *promises)
{
    const struct tally *tally = &promises->recovery;
    struct error text = {""};
    error_set(&text, "back within %s of a bus-off: %" PRIu64 " seen",
              unit_time_text(promises->device->recovery_within_ns).text, tally->checked);
    if (tally->checked > 0) {
        text_append(text.text, sizeof text.text, ", with no frame for up to %s",
                    unit_time_text(tally->worst_ns).text);
    }
    add_row(maker, "recovery.within", tally, text);
}

struct promise_rows promise_rows_make(struct arena *arena, const struct promises *promises)
{
    const struct device *device = promises->device;
    struct maker maker = {.arena = arena};
    for (size_t i = 0; i < device->send_count; i++) {
        add_send(&maker, i, &device->sends[i], &promises->sends[i]);
    }
    for (size_t i = 0; i < device->answer_count; i++) {
        add_answer(&maker,
                   i < device->listed_answer_count ? arena_format(arena, "answers.%zu", i) : "canfdtest",
                   &device->answers[i], &promises->pairing.rules[i]);
    }
    if (device->recovery_within_ns > 0) {
        add_recovery(&maker, promises);
    }
    return maker.rows;
}
