/* An SAE J1939 node with a fixed address. */
#ifndef J1939_H
#define J1939_H

#include "node.h"

enum {
    OWN_ADDRESS = 0x80,
    GLOBAL_ADDRESS = 0xFF,
    NOT_AVAILABLE = 0xFF
};

/* Below 0xF000, a PGN's low byte is 0, and an identifier holds the destination in its place. */
enum pgn {
    PGN_ACKNOWLEDGEMENT = 0xE800,
    PGN_REQUEST = 0xEA00,
    PGN_TRANSPORT_DATA = 0xEB00,
    PGN_TRANSPORT_CONTROL = 0xEC00,
    PGN_ADDRESS_CLAIMED = 0xEE00,
    PGN_SOFTWARE = 0xFEDA,
    PGN_STATUS = 0xFF00,
    PGN_CELLS = 0xFF01
};

/* The identifier of a frame from this node to all. Priority 0 is the most urgent. */
static inline uint32_t broadcast_id(uint32_t priority, enum pgn pgn)
{
    const uint32_t destination = pgn < 0xF000 ? GLOBAL_ADDRESS : 0;
    return CAN_EXTENDED | priority << 26 | (pgn | destination) << 8 | OWN_ADDRESS;
}

void periodic_start(void);
void periodic_poll(void);

/* Requests that come while the identification is being sent are all answered by one more. */
void identification_request(void);
void identification_poll(void);

#endif
