/* What traffic.c and traffic_setup.c share. Others use traffic.h. */
#ifndef CANRIG_ENGINE_BUS_TRAFFIC_STATE_H
#define CANRIG_ENGINE_BUS_TRAFFIC_STATE_H

#include "engine/bus/flow_control.h"
#include "engine/bus/traffic.h"

struct traffic {
    /* Wanted. */
    bool listen_only;
    bool second_acknowledges;
    bool one_shot, bus_errors;
    double skew, data_skew;
    bool fd;
    double sample_point, data_sample_point; /* the board's, or 0 */

    struct adapter_setup applied[MAX_ADAPTERS];
    /* Frames that reached the host before the last change belong to the setting before it. */
    int64_t changed_ns;
    bool was_acknowledging, is_acknowledging;
    float old_skew, new_skew;
    uint8_t link;
    bool has_stale_state; /* the driver has taken it from a leftover */

    struct stream stream;
    struct flow_control flow_control;
    uint32_t next_number;
    uint32_t in_flight; /* handed to the adapter and not yet echoed */
    int64_t progress_ns;
    uint64_t host_drops_counted;
    bool saw_bus_off;
};

/* Records all that this adapter has for the host. */
bool traffic_receive_all(struct session *session, size_t channel);

#endif
