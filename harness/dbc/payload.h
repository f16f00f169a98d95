/* The payload with which a message asks least of its receivers. */
#ifndef CANRIG_DBC_PAYLOAD_H
#define CANRIG_DBC_PAYLOAD_H

#include "dbc/dbc.h"

/*
 * For a message of up to 8 bytes. Each signal has its start value. One without is "not available" in J1939,
 * and otherwise as near to a physical 0 as its range allows, since a raw 0 may well mean full reverse torque.
 */
struct frame dbc_resting_frame(const struct dbc_message *message);

#endif
