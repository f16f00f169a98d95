/* A CANopen device (CiA 301) with no process data. */
#ifndef CANOPEN_H
#define CANOPEN_H

#include "node.h"

enum {
    NODE_ID = 10,
    NMT_ID = 0x000,
    SDO_REPLY_ID = 0x580 + NODE_ID,
    SDO_REQUEST_ID = 0x600 + NODE_ID,
    HEARTBEAT_ID = 0x700 + NODE_ID,
    HEARTBEAT_MS = 1000
};

/* As node_take. */
bool sdo_take(const struct can_frame *request);

#endif
