/* What a node sends by itself, and what it answers. */
#ifndef CANRIG_CAN_MESSAGE_H
#define CANRIG_CAN_MESSAGE_H

#include "can/pattern.h"
#include "can/protection.h"

/* Both are sets of FRAME_FD and FRAME_FAST_DATA. */
struct message_format {
    uint8_t flags;
    uint8_t stated; /* the flags that are no mere default */
};

/* What fills a frame up to a length of CAN FD. */
struct padding {
    bool present;
    uint8_t first_byte, value;
};

struct periodic_frame {
    uint32_t id;
    int64_t every_ns;
    double tolerance; /* of the mean period; 0 if not declared */
    bool has_length;
    uint8_t length;
    struct message_format format;
    struct padding padding;
    uint32_t extra_frames; /* in one message, beyond the first, which holds the counter and the checksum */
    struct message_counter counter;
    struct checksum checksum;
};

struct answer_rule {
    uint32_t to, with;
    uint32_t free_bits; /* of `to`, in which a request may differ */
    bool has_request;   /* otherwise any data frame on `to` is one */
    struct frame request;
    struct message_format format; /* of the request */
    bool echo;
    uint8_t increment; /* added to each byte of an echo */
    struct pattern reply;
    uint32_t extra_frames; /* in one answer, beyond the first */
    bool has_flow_control; /* for an answer that begins with an ISO-TP first frame */
    struct frame flow_control;
    int64_t within_ns; /* for all of it; 0 if not declared */
};

bool rule_is_asked_by(const struct answer_rule *rule, const struct frame *frame);

/* Whether the rig knows a request that the node must answer. Others may ignore a made-up payload. */
static inline bool rule_has_valid_request(const struct answer_rule *rule)
{
    return rule->has_request || rule->echo;
}

/* How long to wait for the answer. */
static inline int64_t rule_patience_ns(const struct answer_rule *rule)
{
    return rule->within_ns > 0 ? rule->within_ns : 100 * MILLISECOND_NS;
}

#endif
