/* The identifiers that CANopen gives each node. */
#ifndef CANRIG_CAN_CANOPEN_H
#define CANRIG_CAN_CANOPEN_H

#include <string.h>

#include "can/frame.h"

enum canopen_service {
    CANOPEN_NMT = 0x000,
    CANOPEN_EMERGENCY = 0x080,
    CANOPEN_FIRST_PDO = 0x180,
    CANOPEN_SDO_REPLY = 0x580,
    CANOPEN_SDO_REQUEST = 0x600,
    CANOPEN_HEARTBEAT = 0x700
};

enum {
    CANOPEN_LAST_NODE = 127
};

/* The node whose service the identifier is, or 0. */
static inline uint32_t canopen_node(uint32_t id, enum canopen_service service)
{
    const uint32_t node = id - (uint32_t)service;
    return node <= CANOPEN_LAST_NODE ? node : 0;
}

/* Start, stop, pre-operational or one of the two resets, for one node or for all. */
static inline bool canopen_is_nmt_command(const struct frame *frame)
{
    const uint8_t command = frame->data[0];
    return frame->id == CANOPEN_NMT && frame_bytes(frame) == 2 && frame->data[1] <= CANOPEN_LAST_NODE &&
           (command == 0x01 || command == 0x02 || (command >= 0x80 && command <= 0x82));
}

/* The reply to the start of an upload or a download, or its abort, repeats the object's index. */
static inline bool canopen_is_sdo_pair(const struct frame *request, const struct frame *reply)
{
    enum {
        DOWNLOAD = 1,
        UPLOAD = 2,
        DOWNLOAD_DONE = 3,
        ABORT = 4,
        OBJECT_BYTES = 3
    };
    const uint32_t asked = request->data[0] >> 5U;
    const uint32_t said = reply->data[0] >> 5U;
    const bool fits = (asked == UPLOAD && (said == UPLOAD || said == ABORT)) ||
                      (asked == DOWNLOAD && (said == DOWNLOAD_DONE || said == ABORT));
    return fits && frame_bytes(reply) > OBJECT_BYTES &&
           memcmp(request->data + 1, reply->data + 1, OBJECT_BYTES) == 0;
}

#endif
