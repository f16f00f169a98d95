/* The key "protocol": shorthand for the messages that CANopen, UDS or J1939 gives every node. */
#ifndef CANRIG_CONFIG_PROTOCOL_H
#define CANRIG_CONFIG_PROTOCOL_H

#include "config/reader.h"

/*
 * The target's document with those messages under "sends", "answers" and "startup_frames". Their requests
 * only read. `*unpromised_id` gets an identifier that the node may send at times that the protocol leaves
 * open.
 */
const struct node *protocol_write_out(struct reader *reader, const struct node *root,
                                      uint32_t *unpromised_id);

#endif
