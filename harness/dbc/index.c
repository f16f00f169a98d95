#include "dbc/index.h"

#include "base/text.h"

enum {
    J1939_DESTINATION_MASK = 0xFF00,
    J1939_PGN_MASK = 0x3FFFF00,
    J1939_FIRST_BROADCAST_FORMAT = 0xF0
};

/* From the closest to the loosest. */
enum match {
    MATCH_IDENTIFIER,
    MATCH_ALL_BUT_PRIORITY,
    MATCH_PGN_AND_SOURCE,
    MATCH_PGN,
    MATCH_COUNT
};

static uint64_t key_of(uint32_t id, enum match match)
{
    const bool has_destination = (id >> 16 & 0xFF) < J1939_FIRST_BROADCAST_FORMAT;
    const uint32_t pgn_mask = has_destination ? J1939_PGN_MASK & ~J1939_DESTINATION_MASK : J1939_PGN_MASK;
    const uint32_t masks[MATCH_COUNT] = {[MATCH_IDENTIFIER] = FRAME_EXTENDED | FRAME_EXTENDED_MASK,
                                         [MATCH_ALL_BUT_PRIORITY] = J1939_PGN_MASK | J1939_SOURCE_MASK,
                                         [MATCH_PGN_AND_SOURCE] = pgn_mask | J1939_SOURCE_MASK,
                                         [MATCH_PGN] = pgn_mask};
    return (uint64_t)match << 32 | (id & masks[match]);
}

static void add(struct arena *arena, struct dbc *dbc, const struct dbc_message *message, enum match match)
{
    const uint64_t key = key_of(message->id, match);
    const struct dbc_message **kept = byte_map_obtain(&dbc->index, arena, (struct byte_key){&key, sizeof key},
                                                      sizeof(const struct dbc_message *));
    if (*kept == NULL || (*kept)->id == message->id) {
        *kept = message;
    }
}

void dbc_index_messages(struct arena *arena, struct dbc *dbc)
{
    for (size_t i = 0; i < dbc->message_count; i++) {
        const struct dbc_message *message = &dbc->messages[i];
        const enum match loosest = message->is_j1939 ? MATCH_PGN : MATCH_IDENTIFIER;
        for (enum match match = MATCH_IDENTIFIER; match <= loosest; match++) {
            add(arena, dbc, message, match);
        }
    }
}

const struct dbc_message *dbc_find(const struct dbc *dbc, uint32_t id)
{
    if (dbc == NULL || (id & FRAME_ERROR)) {
        return NULL;
    }
    const enum match loosest = id & FRAME_EXTENDED ? MATCH_PGN : MATCH_IDENTIFIER;
    for (enum match match = MATCH_IDENTIFIER; match <= loosest; match++) {
        const uint64_t key = key_of(id, match);
        const struct dbc_message *const *found =
            byte_map_find(&dbc->index, (struct byte_key){&key, sizeof key});
        if (found != NULL) {
            return *found;
        }
    }
    return NULL;
}

bool dbc_senders_apply(const struct dbc_message *message, uint32_t id)
{
    return ((message->id ^ id) & J1939_SOURCE_MASK) == 0;
}

bool dbc_is_sent_by(const struct dbc_message *message, const char *node)
{
    return text_find(node, message->senders) >= 0;
}

bool dbc_is_received_by(const struct dbc_message *message, const char *node)
{
    return text_find(node, message->receivers) >= 0;
}
