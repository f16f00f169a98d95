/* CANopen's boot-ups and emergencies. Other buses use the same identifiers, so they need evidence. */
#ifndef CANRIG_ANALYZE_CANOPEN_NEWS_H
#define CANRIG_ANALYZE_CANOPEN_NEWS_H

#include "analyze/identifiers.h"
#include "analyze/moment.h"
#include "can/canopen.h"

struct canopen_node {
    bool is_proven;          /* by a heartbeat, a boot-up or an SDO transfer */
    bool is_no_heartbeat;    /* its heartbeat's identifier has carried something else */
    size_t latest_emergency; /* its number among those held */
    size_t latest_boot_up;   /* the same, and 0 once the node has done more than boot */
    uint32_t unproven_count;
};

/* A zeroed one has seen nothing. */
struct canopen_news {
    struct episodes held; /* until the end of the log has shown whether the bus speaks CANopen */
    struct canopen_node nodes[CANOPEN_LAST_NODE + 1];
    bool has_nmt;
};

/* `identifier` does not know of the frame's time or data yet. */
void canopen_news_add(struct canopen_news *news, const struct moment *now,
                      const struct identifier *identifier, const struct frame *frame);
void canopen_news_finish(struct canopen_news *news, const struct moment *end);

#endif
