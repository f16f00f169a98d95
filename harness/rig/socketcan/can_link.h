/* The settings of a SocketCAN interface, through libsocketcan and link_fd.h. */
#ifndef CANRIG_RIG_SOCKETCAN_CAN_LINK_H
#define CANRIG_RIG_SOCKETCAN_CAN_LINK_H

#include <libsocketcan.h>

#include "rig/adapter.h"
#include "rig/socketcan/driver_traits.h"
#include "rig/socketcan/link_fd.h"

/* Kept as the lock's note until they have been put back. */
struct link_settings {
    uint32_t index; /* an adapter that was plugged in anew has another */
    uint32_t is_up;
    struct can_bittiming timing;
    uint32_t modes;
    uint32_t restart_ms;
    struct link_fd_setting fd; /* if `modes` has FD */
};

struct can_link {
    const char *name;
    bool is_virtual;    /* it has no controller behind it, as vcan has none */
    bool driver_echoes; /* otherwise the kernel echoes a frame as soon as it is written */
    char model[16];     /* the driver's name for it, if it gives one */
    const struct driver_traits *traits;
    bool has_limits;
    struct timing_limits limits;
    uint32_t supported_modes;
    struct link_fd_state fd; /* as it was opened */
    bool is_only_channel;    /* of its device */
    int64_t down_date_ns;    /* from while it was last down */

    const struct lock *lock;
    struct link_settings found;
    bool was_abandoned; /* `found` is what a killed run found, not what it left */
};

/* Whether `link->name` is a CAN interface. */
bool can_link_find(struct can_link *link, struct error *error);

/* Saves the settings, and finds the abilities by trying each. Leaves a real interface down. Keeps errno. */
bool can_link_open(struct can_link *link, const char *name, const struct lock *lock, uint64_t *abilities,
                   struct error *error);

/* Down, set, up, and read back. The adapter gets the rates that the driver really chose. Keeps errno. */
bool can_link_configure(struct can_link *link, const struct adapter_setup *setup, struct adapter *adapter,
                        struct error *error);
bool can_link_status(const struct can_link *link, struct adapter_status *status, struct error *error);

/* False, with nothing asked of the kernel, unless the driver is known to restart its controller. */
bool can_link_restart(const struct can_link *link);

/* Puts back what was found, except a restart-ms on a driver that is known to have no restart. */
void can_link_restore(const struct can_link *link);

#endif
