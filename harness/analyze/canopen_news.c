#include "analyze/canopen_news.h"

#include "analyze/exchanges.h"

#define REPEAT_NS (5 * SECOND_NS)

enum {
    BOOT_UP = 0x00,
    STOPPED = 0x04,
    OPERATIONAL = 0x05,
    PRE_OPERATIONAL = 0x7F,
    GUARDING_TOGGLE = 0x80,
    FEWEST_EMERGENCY_BYTES = 3, /* the code and the error register */
    GENERIC_ERROR = 0x01,
    MOST_UNPROVEN = 100
};

/* Counts a repeat into the episode that `latest` points to, or else starts one there. */
static void hold(struct canopen_news *news, size_t *latest, struct episode episode, int64_t time_ns)
{
    struct episode *earlier = episodes_numbered(&news->held, *latest);
    if (earlier != NULL && frame_equal(&earlier->frame, &episode.frame) &&
        time_ns - earlier->end_ns < REPEAT_NS) {
        earlier->count++;
        earlier->end_ns = time_ns;
        return;
    }
    episode.has_frame = true;
    episode.count = 1;
    episode_name_id(&episode, episode.frame.id);
    *latest = episodes_add(&news->held, episode);
}

static void add_heartbeat(struct canopen_news *news, struct canopen_node *node, const struct moment *now,
                          const struct identifier *identifier, const struct frame *frame)
{
    const uint8_t state = frame->data[0] & (uint8_t)~GUARDING_TOGGLE;
    const bool is_alive = state == STOPPED || state == OPERATIONAL || state == PRE_OPERATIONAL;
    node->is_no_heartbeat |= frame_bytes(frame) != 1 || (!is_alive && frame->data[0] != BOOT_UP);
    if (node->is_no_heartbeat || is_alive) {
        node->is_proven |= !node->is_no_heartbeat;
        node->latest_boot_up = 0;
        return;
    }
    const bool was_running = identifier->count > 1 && identifier->last.data[0] != BOOT_UP;
    struct episode boot = moment_episode(now, was_running ? EPISODE_RESTART : EPISODE_BOOT_UP);
    boot.start_ns = was_running && identifier->has_time ? identifier->last_ns : boot.start_ns;
    boot.frame = *frame;
    hold(news, &node->latest_boot_up, boot, now->time_ns);
    node->latest_boot_up = was_running ? 0 : node->latest_boot_up;
}

static void add_emergency(struct canopen_news *news, struct canopen_node *node, const struct moment *now,
                          const struct frame *frame)
{
    if (frame_bytes(frame) < FEWEST_EMERGENCY_BYTES ||
        (!node->is_proven && node->unproven_count == MOST_UNPROVEN)) {
        return;
    }
    const size_t before = news->held.count;
    struct episode emergency = moment_episode(now, EPISODE_EMERGENCY);
    emergency.frame = *frame;
    hold(news, &node->latest_emergency, emergency, now->time_ns);
    node->unproven_count += !node->is_proven && news->held.count > before;
}

void canopen_news_add(struct canopen_news *news, const struct moment *now,
                      const struct identifier *identifier, const struct frame *frame)
{
    const uint32_t beating = canopen_node(frame->id, CANOPEN_HEARTBEAT);
    const uint32_t alarmed = canopen_node(frame->id, CANOPEN_EMERGENCY);
    const uint32_t serving = canopen_node(frame->id, CANOPEN_SDO_REPLY);
    if (beating != 0) {
        add_heartbeat(news, &news->nodes[beating], now, identifier, frame);
    } else if (alarmed != 0) {
        add_emergency(news, &news->nodes[alarmed], now, frame);
    } else if (serving != 0) {
        news->nodes[serving].is_proven |= exchanges_sdo_client(now->identifiers, frame) != NULL;
    }
    news->has_nmt |= canopen_is_nmt_command(frame);
}

/* CiA 301 wants the generic bit with every error, and codes of these classes. */
static bool is_well_formed(const struct frame *emergency)
{
    const uint8_t code_class = emergency->data[1] >> 4;
    const bool is_reset = emergency->data[0] == 0 && emergency->data[1] == 0;
    return frame_bytes(emergency) == CLASSIC_MAX_BYTES && !is_reset && (emergency->data[2] & GENERIC_ERROR) &&
           code_class >= 1 && (code_class <= 9 || code_class == 0xF);
}

static bool has_booted(const struct canopen_news *news, const struct identifiers *identifiers,
                       uint32_t number)
{
    const struct identifier *heartbeat = identifiers_find(identifiers, CANOPEN_HEARTBEAT + number);
    return heartbeat != NULL && !news->nodes[number].is_no_heartbeat &&
           (news->nodes[number].is_proven || news->has_nmt || rhythm_period_ns(&heartbeat->rhythm) == 0);
}

static bool is_believed(const struct canopen_news *news, const struct identifiers *identifiers,
                        const struct episode *episode, bool bus_is_proven)
{
    const uint32_t number = episode->frame.id & CANOPEN_LAST_NODE;
    if (episode->kind != EPISODE_EMERGENCY) {
        return has_booted(news, identifiers, number);
    }
    if (news->nodes[number].is_proven || has_booted(news, identifiers, number) ||
        identifiers->known->device.heartbeat_id == CANOPEN_HEARTBEAT + number) {
        return true;
    }
    const struct identifier *identifier = identifiers_find(identifiers, episode->frame.id);
    const bool is_rare = news->nodes[number].unproven_count < MOST_UNPROVEN &&
                         rhythm_period_ns(&identifier->rhythm) == 0 && identifier->role.name == NULL;
    const bool has_pdo = identifiers_find(identifiers, CANOPEN_FIRST_PDO + number) != NULL;
    return is_rare &&
           (bus_is_proven || (is_well_formed(&episode->frame) && (has_pdo || identifiers->count == 1)));
}

void canopen_news_finish(struct canopen_news *news, const struct moment *end)
{
    bool bus_is_proven = news->has_nmt;
    for (size_t i = 0; i < COUNT_OF(news->nodes); i++) {
        bus_is_proven |= news->nodes[i].is_proven;
    }
    for (size_t i = 0; i < news->held.count; i++) {
        if (is_believed(news, end->identifiers, &news->held.items[i], bus_is_proven)) {
            episodes_add(end->episodes, news->held.items[i]);
        }
    }
    end->episodes->left_out += bus_is_proven ? news->held.left_out : 0;
}
