#include "config/node_shape.h"

#include <string.h>

#include "base/text.h"
#include "can/wire.h"
#include "config/nodes.h"

#define SLOWEST_PACE_NS (50 * MILLISECOND_NS)
#define LOAD_SHORTFALL_PERCENT 5.0
#define SHORTEST_GAP_NS (10 * MILLISECOND_NS)

enum {
    USUAL_YIELDING_ID = 0x7F0,
    RETRIES_TO_SHOW = 32,
    RETRIES_TO_TIME = 64,  /* the first 16 of them do not reach a listener */
    SHORTEST_SEQUENCE = 14 /* a counter that comes round sooner cannot tell a repeat from an outage */
};

/* A node that ignores made-up payloads still has its periodic frames, however slow. */
bool node_is_best_asked(const struct target *target)
{
    return target->listed_answer_count > 0 &&
           (target->send_count == 0 ||
            (target_period_ns(target) > SLOWEST_PACE_NS && rule_has_valid_request(&target->answers[0])));
}

int64_t node_prompt_gap_ns(const struct target *target)
{
    return later_of(SHORTEST_GAP_NS,
                    bits_duration_ns(RETRIES_TO_SHOW * target_longest_bits(target), target->bitrate));
}

int64_t node_beat_ns(const struct target *target, bool is_prompted)
{
    if (is_prompted) {
        return rule_patience_ns(&target->answers[0]) + node_prompt_gap_ns(target);
    }
    return target->send_count > 0 ? target_period_ns(target) : SHORTEST_GAP_NS;
}

bool node_makes_trains(const struct target *target)
{
    return target->retransmits &&
           (target->retry_ns == 0 ||
            target->retry_ns >=
                bits_duration_ns(RETRIES_TO_TIME * target_longest_bits(target), target->bitrate));
}

static void add_if(struct arena *arena, struct node *shape, const char *key, bool applies)
{
    if (applies) {
        node_add(arena, shape, key, node_word(arena, "true"));
    }
}

static void describe_protection(struct arena *arena, const struct target *target, size_t entry,
                                struct node *shape)
{
    bool counters = false;
    bool checksums = false;
    bool long_messages = false;
    int64_t longest_ns = 0;
    for (size_t i = 0; i < target->send_count; i++) {
        const struct periodic_frame *message = &target->sends[i];
        counters |= counter_is_present(&message->counter);
        checksums |= message->checksum.present;
        long_messages |= message->extra_frames > 0;
        if (counter_is_present(&message->counter) || message->checksum.present || message->extra_frames > 0) {
            longest_ns = later_of(longest_ns, message->every_ns);
        }
    }
    add_if(arena, shape, "counters", counters);
    add_if(arena, shape, "checksums", checksums);
    add_if(arena, shape, "long_messages", long_messages);
    if (longest_ns > 0) {
        node_add(arena, shape, "checked_period", node_time(arena, longest_ns));
    }
    const struct periodic_frame *first = target->send_count > 0 ? &target->sends[entry] : NULL;
    add_if(arena, shape, "sequence",
           first != NULL && counter_is_present(&first->counter) && first->extra_frames == 0 &&
               counter_cycle(&first->counter) >= SHORTEST_SEQUENCE);
}

/* A node that is asked is taken to answer in the format of its entry. */
static void describe_formats(struct arena *arena, const struct target *target, bool is_prompted, size_t entry,
                             struct node *shape)
{
    struct message_format talk = {0};
    if (is_prompted || target->send_count > 0) {
        talk = is_prompted ? target->answers[0].format : target->sends[0].format;
    }
    const struct node *reaction = node_get(node_get(target->document, "can"), "fd_frames");
    add_if(arena, shape, "switches_rate", (target_usual_format(target) & FRAME_FAST_DATA) != 0);
    add_if(arena, shape, "talks_fd", (talk.flags & talk.stated & FRAME_FD) != 0);
    add_if(arena, shape, "talks_fast", (talk.flags & talk.stated & FRAME_FAST_DATA) != 0);
    add_if(arena, shape, "stated_format", target->send_count > 0 && target->sends[entry].format.stated != 0);
    add_if(arena, shape, "destroys_fd", reaction != NULL && strcmp(reaction->text, "destroys") == 0);
    add_if(arena, shape, "tolerates_fd", reaction != NULL && strcmp(reaction->text, "tolerates") == 0);
}

/* The 11 bits with which arbitration begins. */
static uint32_t first_id_bits(uint32_t id)
{
    return id & FRAME_EXTENDED ? (id & FRAME_EXTENDED_MASK) >> ID_EXTENSION_BITS : id;
}

/* One that loses arbitration to all that the node is known to send. Few recessive bits make the harder bus.
 */
static uint32_t yielding_id(const struct target *target)
{
    bool is_beaten = !target_uses(target, USUAL_YIELDING_ID);
    for (size_t i = 0; i < target->send_count; i++) {
        is_beaten = is_beaten && first_id_bits(target->sends[i].id) < USUAL_YIELDING_ID;
    }
    for (size_t i = 0; i < target->answer_count; i++) {
        is_beaten = is_beaten && first_id_bits(target->answers[i].with) < USUAL_YIELDING_ID;
    }
    return is_beaten ? USUAL_YIELDING_ID : FRAME_EXTENDED | FRAME_EXTENDED_MASK;
}

const struct node *node_shape_describe(struct arena *arena, const struct target *target, bool is_prompted,
                                       const size_t entries[LIST_COUNT])
{
    struct node *shape = node_create(arena, NODE_MAP);
    node_add(arena, shape, "yielding", node_identifier(arena, yielding_id(target)));
    const struct answer_rule *rule =
        target->listed_answer_count > 0 ? &target->answers[entries[LIST_ANSWERS]] : NULL;
    if (is_prompted || target->send_count > 0) {
        node_add(arena, shape, "talks",
                 node_identifier(arena, is_prompted ? target->answers[0].with : target->sends[0].id));
    }
    if (target->receive_count + target->listed_answer_count > 0) {
        node_add(arena, shape, "takes",
                 node_identifier(arena, target->receive_count > 0
                                            ? target->receives[entries[LIST_RECEIVES]].frame.id
                                            : target->answers[entries[LIST_ANSWERS]].to));
    }

    describe_formats(arena, target, is_prompted, entries[LIST_SENDS], shape);
    add_if(arena, shape, "prompted", is_prompted);
    add_if(arena, shape, "steady", !is_prompted && target->send_count > 0);
    add_if(arena, shape, "starts_directly",
           target->preload_count + target->protected_count == 0 &&
               target->load_address == target->board.flash_address);
    add_if(arena, shape, "short_answer", rule != NULL && rule->extra_frames == 0);
    add_if(arena, shape, "known_answer", rule != NULL && (rule->echo || rule->reply.length > 0));
    add_if(arena, shape, "makes_trains", node_makes_trains(target));
    add_if(arena, shape, "holds_frames", target->retransmits && target->retry_ns == 0);
    node_add(arena, shape, "nearly_max_load",
             node_format(arena, "%.1f%%", 100 * target->max_load - LOAD_SHORTFALL_PERCENT));
    describe_protection(arena, target, entries[LIST_SENDS], shape);
    return shape;
}

const char *node_shape_lack(const struct target *target, const char *key)
{
    if (text_find(key, WORDS("makes_trains", "holds_frames")) >= 0 &&
        node_get(target->document, "retransmits") == NULL) {
        return "target.retransmits";
    }
    static const struct {
        const char *key, *lack;
    } lacks[] = {
        {"talks", "target.sends|target.answers"},
        {"takes", "target.receives|target.answers"},
        {"prompted", "target.answers.0.data"},
        {"steady", "target.sends.0.every: 50ms or less"},
        {"starts_directly", "target.preload: []"},
        {"short_answer", "target.answers.0.frames: 1"},
        {"known_answer", "target.answers.0.reply|target.answers.0.echo"},
        {"makes_trains", "target.retransmits: true"},
        {"holds_frames", "target.retransmits: true"},
        {"counters", "target.sends.0.counter"},
        {"checksums", "target.sends.0.checksum"},
        {"long_messages", "target.sends.0.frames"},
        {"checked_period", "target.sends.0.counter|target.sends.0.checksum"},
        {"sequence", "target.sends.0.counter"},
        {"switches_rate", "target.can.data_bitrate: a rate above the nominal one"},
        {"talks_fd", "target.sends.0.fd: true"},
        {"talks_fast", "target.sends.0.brs: true"},
        {"stated_format", "target.sends.0.fd|target.sends.0.brs"},
        {"destroys_fd", "target.can.fd_frames"},
        {"tolerates_fd", "target.can.fd_frames"},
    };
    for (size_t i = 0; i < COUNT_OF(lacks); i++) {
        if (strcmp(lacks[i].key, key) == 0) {
            return lacks[i].lack;
        }
    }
    return key;
}
