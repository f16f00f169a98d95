/* The settings of a SocketCAN interface that libsocketcan cannot reach: CAN FD, through libmnl. */
#ifndef CANRIG_RIG_SOCKETCAN_LINK_FD_H
#define CANRIG_RIG_SOCKETCAN_LINK_FD_H

#include <linux/can/netlink.h>
#include <stdbool.h>
#include <stdint.h>

/* The modes of delay compensation, from Linux 5.16. The controller measures the delay, or it is given. */
enum {
    MODE_DELAY_MEASURED = 0x200,
    MODE_DELAY_GIVEN = 0x400,
    DELAY_MODES = MODE_DELAY_MEASURED | MODE_DELAY_GIVEN
};

/* In clock cycles. With no mode, a kernel that knows the controller's limits chooses for itself. */
struct link_compensation {
    uint32_t mode;
    uint32_t delay, offset, filter;
};

struct link_fd_setting {
    struct can_bittiming timing;
    struct link_compensation compensation;
};

struct link_fd_state {
    uint32_t mtu;
    uint32_t modes;
    bool has_data_phase;               /* it names limits, or fixed rates */
    struct can_bittiming_const limits; /* all zero for fixed rates */
    uint32_t most_offset;              /* 0 where the driver sees to delay compensation */
    struct link_fd_setting setting;
};

/* These two return false with errno set. */
bool link_fd_read(const char *name, struct link_fd_state *state);

/* The kernel takes FD mode only together with both timings. A later change of any mode ends the compensation.
 */
bool link_fd_enable(const char *name, const struct can_bittiming *nominal,
                    const struct link_fd_setting *setting, bool non_iso);

/* Their messages, for tests. */
struct nlmsghdr;
void link_fd_put_setting(struct nlmsghdr *message, const struct can_bittiming *nominal,
                         const struct link_fd_setting *setting, bool non_iso);
int link_fd_take_state(const struct nlmsghdr *message, void *state);

#endif
