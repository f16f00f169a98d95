/* The fields of an SAE J1939 identifier, which NMEA 2000 and ISOBUS share. */
#ifndef CANRIG_CAN_J1939_H
#define CANRIG_CAN_J1939_H

#include "can/frame.h"

/* PDU formats on data page 0. */
enum j1939_format {
    J1939_EXTENDED_DATA = 0xC7,
    J1939_EXTENDED_CONTROL = 0xC8,
    J1939_UDS_PHYSICAL = 0xDA,
    J1939_UDS_FUNCTIONAL = 0xDB,
    J1939_ACKNOWLEDGEMENT = 0xE8,
    J1939_REQUEST = 0xEA,
    J1939_TRANSPORT_DATA = 0xEB,
    J1939_TRANSPORT_CONTROL = 0xEC,
    J1939_ADDRESS_CLAIM = 0xEE
};

enum {
    J1939_SOURCE_MASK = 0xFF,
    J1939_SERVICE_TOOL = 0xF9,
    J1939_LAST_ADDRESS = 0xFD,
    J1939_NO_ADDRESS = 0xFE, /* in a DBC file, that of a message which any node may send */
    J1939_EVERY_ADDRESS = 0xFF
};

static inline bool j1939_has_format(uint32_t id, uint32_t format)
{
    return (id & (FRAME_EXTENDED | FRAME_REMOTE)) == FRAME_EXTENDED && (id >> 16 & 0x3FFU) == format;
}

static inline uint8_t j1939_destination(uint32_t id)
{
    return (uint8_t)(id >> 8);
}

static inline uint8_t j1939_source(uint32_t id)
{
    return (uint8_t)id;
}

/* The NAME in an address claim. Of two nodes that want one address, the lower keeps it. */
static inline uint64_t j1939_name(const struct frame *claim)
{
    uint64_t name = 0;
    for (uint32_t i = 0; i < CLASSIC_MAX_BYTES; i++) {
        name |= (uint64_t)claim->data[i] << 8 * i;
    }
    return name;
}

#endif
