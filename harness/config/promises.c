#include "config/promises.h"

/* The identifiers that can-utils' canfdtest uses unless told otherwise. */
enum {
    CANFDTEST_PING = 0x77,
    CANFDTEST_PONG = 0x78
};

static int64_t read_interval(struct reader *reader, const struct node *node)
{
    return (int64_t)read_value(reader, node, UNIT_TIME, 1e3, 60e9, 1e9);
}

static void read_sends(struct reader *reader, const struct node *node, struct target *target)
{
    const struct node *list = read_list(reader, node);
    struct periodic_frame *sends = arena_array(reader->arena, list->count, sizeof *sends);
    for (size_t i = 0; i < list->count; i++) {
        const struct node *map =
            read_map(reader, list->entries[i].value, WORDS("id", "every", "jitter", "counter"));
        sends[i].id = read_identifier(reader, read_required(reader, map, "id"));
        sends[i].every_ns = read_interval(reader, read_required(reader, map, "every"));
        (void)read_interval(reader, read_optional(reader, map, "jitter"));
        const struct node *counter = read_map(reader, read_optional(reader, map, "counter"), WORDS("byte"));
        sends[i].has_counter = counter != NULL;
        sends[i].counter_byte = (uint8_t)read_integer(reader, read_required(reader, counter, "byte"), 0,
                                                      CLASSIC_MAX_BYTES - 1, 0);
    }
    target->sends = sends;
    target->send_count = list->count;
}

static struct answer_rule read_answer(struct reader *reader, const struct node *node,
                                      const struct target *target)
{
    const struct node *map = read_map(reader, node, WORDS("to", "with", "echo", "within"));
    struct answer_rule rule = {.to = read_identifier(reader, read_required(reader, map, "to"))};
    rule.with = read_identifier(reader, read_required(reader, map, "with"));
    rule.echo = read_flag(reader, read_optional(reader, map, "echo"), false);
    const struct node *within = read_optional(reader, map, "within");
    rule.within_ns = within != NULL ? read_interval(reader, within) : 0;
    for (size_t i = 0; i < target->send_count; i++) {
        if (target->sends[i].id == rule.with) {
            reader_fail(reader, node,
                        "this answer's identifier is under \"sends\" too, so any periodic frame would pass "
                        "for it; leave this answer out");
        }
    }
    return rule;
}

static struct answer_rule read_canfdtest(struct reader *reader, const struct node *node)
{
    const struct node *map = read_map(reader, node, WORDS("in_flight", "ping", "pong"));
    const struct node *ping = read_optional(reader, map, "ping");
    const struct node *pong = read_optional(reader, map, "pong");
    (void)read_integer(reader, read_required(reader, map, "in_flight"), 1, 128, 1);
    struct answer_rule rule = {CANFDTEST_PING, CANFDTEST_PONG, .echo = true, .increment = 1};
    rule.to = ping != NULL ? read_identifier(reader, ping) : rule.to;
    rule.with = pong != NULL ? read_identifier(reader, pong) : rule.with;
    return rule;
}

static void read_answers(struct reader *reader, const struct node *root, struct target *target)
{
    const struct node *list = read_list(reader, read_optional(reader, root, "answers"));
    struct answer_rule *answers = arena_array(reader->arena, list->count + 1, sizeof *answers);
    for (size_t i = 0; i < list->count; i++) {
        answers[target->answer_count++] = read_answer(reader, list->entries[i].value, target);
    }
    const struct node *canfdtest = read_optional(reader, root, "canfdtest");
    if (canfdtest != NULL) {
        answers[target->answer_count++] = read_canfdtest(reader, canfdtest);
    }
    target->answers = answers;
}

static void check_receives(struct reader *reader, const struct node *node)
{
    const struct node *list = read_list(reader, node);
    for (size_t i = 0; i < list->count; i++) {
        const struct node *map = read_map(reader, list->entries[i].value, WORDS("id", "lossless"));
        (void)read_identifier(reader, read_required(reader, map, "id"));
        (void)read_flag(reader, read_optional(reader, map, "lossless"), false);
    }
}

static void check_fast_then_slow(struct reader *reader, const struct node *map, int64_t within_ns)
{
    const int64_t fast_ns = read_interval(reader, read_required(reader, map, "fast"));
    (void)read_integer(reader, read_required(reader, map, "fast_count"), 1, 256, 1);
    const struct node *slow = read_required(reader, map, "slow");
    const int64_t slow_ns = read_interval(reader, slow);
    if (slow != NULL && (slow_ns < fast_ns || slow_ns > within_ns)) {
        reader_fail(reader, slow, "\"slow\" must lie between \"fast\" and \"within\"; correct one of them");
    }
    (void)read_tolerance(reader, read_optional(reader, map, "tolerance"), UNIT_TIME, (double)fast_ns);
    (void)read_interval(reader, read_optional(reader, map, "fast_again_after"));
}

static void read_recovery(struct reader *reader, const struct node *node, struct target *target)
{
    static const char *const policy_keys[] = {"fast", "fast_count", "slow", "tolerance", "fast_again_after"};
    const struct node *map = read_map(reader, node,
                                      WORDS("within", "stays_off", "keeps_frames", "fast", "fast_count",
                                            "slow", "tolerance", "fast_again_after", "tick"));
    target->recovery_tick_ns =
        (int64_t)read_value(reader, read_optional(reader, map, "tick"), UNIT_TIME, 0, 1e9, 1e6);
    const struct node *stays_off = read_optional(reader, map, "stays_off");
    if (read_flag(reader, stays_off, false)) {
        if (map->count > 1) {
            reader_fail(reader, stays_off, "a board that stays off does not recover; remove the other keys");
        }
        return;
    }
    const int64_t within_ns = read_interval(reader, read_required(reader, map, "within"));
    (void)read_flag(reader, read_optional(reader, map, "keeps_frames"), false);
    for (size_t i = 0; i < COUNT_OF(policy_keys); i++) {
        if (node_get(map, policy_keys[i]) != NULL) {
            check_fast_then_slow(reader, map, within_ns);
            return;
        }
    }
}

const struct answer_rule *target_answer_to(const struct target *target, uint32_t id)
{
    for (size_t i = 0; i < target->answer_count; i++) {
        if (target->answers[i].to == id) {
            return &target->answers[i];
        }
    }
    return NULL;
}

void promises_read(struct reader *reader, const struct node *root, struct target *target)
{
    static const char *const flags[] = {"retransmits", "keeps_order", "urgent_first", "accepts_all",
                                        "back_to_back"};
    read_sends(reader, read_optional(reader, root, "sends"), target);
    read_answers(reader, root, target);
    check_receives(reader, read_optional(reader, root, "receives"));
    read_recovery(reader, read_optional(reader, root, "recovery"), target);
    for (size_t i = 0; i < COUNT_OF(flags); i++) {
        (void)read_flag(reader, read_optional(reader, root, flags[i]), false);
    }
    target->alive_every_ns =
        (int64_t)read_value(reader, read_optional(reader, root, "alive_every"), UNIT_TIME, 1e3, 60e9, 100e6);
    (void)read_interval(reader, read_optional(reader, root, "watchdog"));
    (void)read_value(reader, read_optional(reader, root, "endurance"), UNIT_TIME, 1e6, 1800e9, 0);
}
