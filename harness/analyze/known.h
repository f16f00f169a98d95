/* What a target file and a DBC file tell about a bus, before its log is read. */
#ifndef CANRIG_ANALYZE_KNOWN_H
#define CANRIG_ANALYZE_KNOWN_H

#include "can/message.h"
#include "dbc/dbc.h"

/* The node that a target describes. */
struct device {
    double bitrate, data_bitrate; /* the second is 0 for a classic node */
    const struct periodic_frame *sends;
    size_t send_count;
    const struct answer_rule *answers;
    size_t answer_count;
    size_t listed_answer_count; /* without canfdtest's, which is the last */
    const char *dbc_node;       /* its name in the DBC file, or NULL */
    uint32_t heartbeat_id;      /* of a CANopen node; else 0 */
    int64_t recovery_within_ns; /* 0 if it is not promised */
    double max_load;            /* up to which its deadlines hold */
};

/* A zeroed one knows nothing. */
struct known {
    struct device device;
    bool has_device;
    const struct dbc *dbc;
};

/* What is known of one identifier. */
struct id_role {
    const struct periodic_frame *promise; /* NULL unless the device promises a period */
    bool is_request;                      /* that the device may have to answer */
    bool is_answer;                       /* of the device */
    bool is_own;                          /* the device sends it */
    bool is_cyclic;                       /* by either file */
    const char *name, *sender;            /* from the DBC file, or NULL */
};

struct id_role known_role(const struct known *known, uint32_t id);

/* Whether one node is known to send both, or two different nodes are. */
bool roles_share_sender(const struct id_role *a, const struct id_role *b);
bool roles_differ_in_sender(const struct id_role *a, const struct id_role *b);

#endif
