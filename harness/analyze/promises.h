/* What a target promises, checked against a log. */
#ifndef CANRIG_ANALYZE_PROMISES_H
#define CANRIG_ANALYZE_PROMISES_H

#include "analyze/pairing.h"

/* One entry under "sends". */
struct send_check {
    struct tally punctual, period, length, counter, checksum;

    uint64_t messages;
    int64_t message_ns; /* when the latest began */
    uint32_t frames_owed;
    bool has_count;
    uint32_t count;
    uint64_t usual_intervals;
    double usual_sum_ns;
    int64_t shortest_usual_ns, longest_usual_ns;
};

enum recovery_stage {
    RECOVERY_ON_BUS,
    RECOVERY_OFF,       /* and the bus may still be at fault */
    RECOVERY_BUS_HEALED /* off, while the frames of others get through */
};

struct promises {
    const struct device *device;
    bool is_heard; /* a frame of the device is on this bus */
    struct circumstances circumstances;
    struct send_check *sends; /* one for each of the device's */
    struct pairing pairing;

    struct tally recovery;
    enum recovery_stage stage;
    int64_t fault_ns, healed_ns;
};

struct promises promises_create(const struct device *device);

/* An error, a loss in the logger or too high a load, which excuses what the device owes around then. */
void promises_note_trouble(struct promises *promises, const struct moment *now);

/* An error on the bus, which may be the fault that keeps the device bus-off. */
void promises_note_error(struct promises *promises, const struct moment *now, bool lacks_only_ack);

/* The latest row shows the device bus-off. */
void promises_note_bus_off(struct promises *promises, const struct moment *now);
void promises_add_frame(struct promises *promises, const struct moment *now, const struct id_role *role,
                        const struct frame *frame);
void promises_finish(struct promises *promises, const struct moment *end);
void promises_release(struct promises *promises);

/* 0 if the log does not show one. */
double send_check_period_ns(const struct send_check *check);

/* By how much the mean period may be off, as a share. */
double send_tolerance(const struct periodic_frame *promise);

#endif
