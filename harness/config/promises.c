#include "config/promises.h"

int64_t read_interval(struct reader *reader, const struct node *node)
{
    return (int64_t)read_value(reader, node, UNIT_TIME, 1e3, LONGEST_INTERVAL_NS, 1e9);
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
    target->recovery_within_ns = map != NULL ? within_ns : 0;
    (void)read_flag(reader, read_optional(reader, map, "keeps_frames"), false);
    for (size_t i = 0; i < COUNT_OF(policy_keys); i++) {
        if (node_get(map, policy_keys[i]) != NULL) {
            check_fast_then_slow(reader, map, within_ns);
            return;
        }
    }
}

static void read_retransmits(struct reader *reader, const struct node *node, struct target *target)
{
    const bool gives_up = node != NULL && node->kind == NODE_MAP;
    target->retransmits = gives_up || read_flag(reader, node, false);
    if (gives_up) {
        target->retry_ns =
            read_interval(reader, read_required(reader, read_map(reader, node, WORDS("for")), "for"));
    }
}

void promises_read(struct reader *reader, const struct node *root, struct target *target)
{
    static const char *const flags[] = {"exact_ids", "keeps_order", "urgent_first", "accepts_all",
                                        "back_to_back"};
    messages_read(reader, root, target);
    read_retransmits(reader, read_optional(reader, root, "retransmits"), target);
    target->max_load = read_value(reader, read_optional(reader, root, "max_load"), UNIT_RATIO, 0.1, 1, 1);
    read_recovery(reader, read_optional(reader, root, "recovery"), target);
    for (size_t i = 0; i < COUNT_OF(flags); i++) {
        (void)read_flag(reader, read_optional(reader, root, flags[i]), false);
    }
    target->alive_every_ns =
        (int64_t)read_value(reader, read_optional(reader, root, "alive_every"), UNIT_TIME, 1e3, 60e9, 100e6);
    const struct node *watchdog = read_optional(reader, root, "watchdog");
    target->watchdog_ns = watchdog != NULL ? read_interval(reader, watchdog) : 0;
    (void)read_value(reader, read_optional(reader, root, "endurance"), UNIT_TIME, 1e6, 1800e9, 0);
}
