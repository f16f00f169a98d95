/* The keys of a target file that say how the firmware behaves on the bus. */
#ifndef CANRIG_CONFIG_PROMISES_H
#define CANRIG_CONFIG_PROMISES_H

#include "config/target.h"

#define PROMISE_KEYS                                                                                         \
    "protocol", "sends", "answers", "receives", "retransmits", "exact_ids", "max_load", "recovery",          \
        "alive_every", "watchdog", "keeps_order", "urgent_first", "accepts_all", "canfdtest", "endurance",   \
        "back_to_back"

#define LONGEST_INTERVAL_NS (60 * SECOND_NS)

void promises_read(struct reader *reader, const struct node *root, struct target *target);

/* From a microsecond to a minute. */
int64_t read_interval(struct reader *reader, const struct node *node);

#endif
