/* The software identification. It is longer than a frame, so it goes out as a broadcast transfer (BAM). */
#include "j1939.h"

/* The number of fields, and then each with a star behind it. */
static const uint8_t message[] = "\x01"
                                 "canrig node 1.0*";

enum {
    PRIORITY = 7,
    ANNOUNCE = 0x20,
    MESSAGE_BYTES = sizeof message - 1,
    PACKET_BYTES = 7,
    PACKETS = (MESSAGE_BYTES + PACKET_BYTES - 1) / PACKET_BYTES,
    GAP_MS = 50 /* the least that every edition of J1939-21 allows */
};

static bool is_requested;
static uint32_t next_packet; /* from 1; 0 while no transfer is under way */

void identification_request(void)
{
    is_requested = true;
}

static bool announce(void)
{
    const uint32_t pgn = (uint32_t)PGN_SOFTWARE + is_variant(WRONG_REPLY);
    const struct can_frame frame = {
        broadcast_id(PRIORITY, PGN_TRANSPORT_CONTROL),
        FRAME_BYTES,
        {ANNOUNCE | MESSAGE_BYTES << 8 | PACKETS << 24, NOT_AVAILABLE | pgn << 8}};
    return can_send(&frame);
}

static bool send_packet(uint32_t number)
{
    const uint32_t offset = (number - 1) * PACKET_BYTES;
    const struct can_frame frame = frame_padded(broadcast_id(PRIORITY, PGN_TRANSPORT_DATA), (uint8_t)number,
                                                &message[offset], MESSAGE_BYTES - offset, NOT_AVAILABLE);
    return (is_variant(LOSES_LAST_FRAME) && number == PACKETS) || can_send(&frame);
}

/* The gap counts from the last moment at which a frame of the transfer was seen waiting. */
void identification_poll(void)
{
    static uint32_t busy_ms;
    if (next_packet == 0) {
        if (is_requested && announce()) {
            is_requested = false;
            next_packet = 1;
            busy_ms = system_ms();
        }
    } else if (can_is_sending(broadcast_id(PRIORITY, PGN_TRANSPORT_CONTROL)) ||
               can_is_sending(broadcast_id(PRIORITY, PGN_TRANSPORT_DATA))) {
        busy_ms = system_ms();
    } else if (system_ms() - busy_ms > GAP_MS + 1 && send_packet(next_packet)) {
        next_packet = (next_packet + 1) % (PACKETS + 1);
        busy_ms = system_ms();
    }
}
