/* A CAN adapter, whatever drives it. */
#ifndef CANRIG_RIG_ADAPTER_H
#define CANRIG_RIG_ADAPTER_H

#include "can/timing.h"
#include "config/rig_file.h"
#include "rig/ability.h"
#include "rig/lock.h"
#include "rig/record.h"

enum {
    ADAPTER_BATCH = 64 /* the most frames in one send or receive */
};

struct adapter_setup {
    double bitrate, sample_point;
    double data_bitrate, data_sample_point; /* 0 for classic CAN */
    bool listen_only;
    bool one_shot;
    bool bus_errors;
};

struct adapter_status {
    enum node_state state;
    bool warning;
    bool has_counters;
    uint32_t tec, rec;
};

/* Where frames wait between the host and the wire. */
struct adapter_queue {
    uint32_t host_frames; /* in the kernel */
    uint32_t slots;       /* in the adapter, mailboxes included. A link-down may keep them */
    uint32_t mailboxes;   /* a frame may be echoed as it enters one, and a link-down empties them */
};

/* Linux's default queue, gs_usb's slots and bxCAN's mailboxes. It is assumed where nothing better is known.
 */
#define CANDLELIGHT_QUEUE                                                                                    \
    {                                                                                                        \
        .host_frames = 10, .slots = 10, .mailboxes = 3                                                       \
    }

struct adapter {
    const struct adapter_ops *ops;
    const struct adapter_config *config;
    const char *model;
    uint64_t abilities; /* found by asking the adapter, then overridden by the rig file */
    struct adapter_queue queue;
    bool echoes_early;    /* as it queues a frame, so that a full queue may hold its echoes to the pace of the
                             bus */
    bool stamps_at_start; /* of a frame, not at its end */
    int descriptor;       /* readable when there is something to receive, or -1 */
    double bitrate, data_bitrate; /* as read back after the last `configure` */
    uint64_t host_drops;
    /* Where its stamps are dates: one from while the link was last down. An earlier one is a leftover's.
     * Otherwise 0. */
    int64_t down_stamp_ns;
    bool is_hung;       /* the last `configure` timed out */
    bool was_abandoned; /* by a run that was killed, so it may still hold frames */
};

struct adapter_ops {
    /* Takes the link down, sets it up and brings it up. Frames that the host still held are dropped. */
    bool (*configure)(struct adapter *adapter, const struct adapter_setup *setup, struct error *error);

    /* Never blocks: a full queue takes fewer frames, or none. Taking a frame proves nothing about the wire.
     */
    bool (*send)(struct adapter *adapter, const struct frame *frames, size_t count, size_t *taken,
                 struct error *error);

    /* Never blocks; call it until it gives nothing. Fills the times, the frame, the kind and hardware_stamp.
     */
    bool (*receive)(struct adapter *adapter, struct seen_frame seen[ADAPTER_BATCH], size_t *count,
                    struct error *error);
    bool (*status)(struct adapter *adapter, struct adapter_status *status, struct error *error);

    /* Leaves bus-off. False if the adapter cannot; `configure` always can. */
    bool (*restart)(struct adapter *adapter);

    /* Leaves the equipment as it was found. The adapter's memory belongs to the arena it was opened with. */
    void (*close)(struct adapter *adapter);
};

/* For a back end whose link-up has timed out. Always returns false. */
bool adapter_note_hang(struct adapter *adapter, struct error *error);

/* Lets the rig file's word stand over what was found. */
void adapter_apply_overrides(struct adapter *adapter);

struct bench;

/* What an adapter is opened in. */
struct adapter_setting {
    struct bench *bench;
    const struct lock *lock;
};

/* Both return NULL on failure; errno is then EPERM if a privilege was lacking. */
struct adapter *socketcan_open(struct arena *arena, const struct adapter_config *config,
                               struct adapter_setting setting, struct error *error);
struct adapter *bench_adapter_open(struct arena *arena, const struct adapter_config *config,
                                   struct adapter_setting setting, struct error *error);

#endif
