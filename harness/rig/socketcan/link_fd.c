#include "rig/socketcan/link_fd.h"

#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <string.h>

/* IFLA_CAN_TDC and what it holds, which headers before Linux 5.16 lack. */
enum {
    ATTRIBUTE_COMPENSATION = 16,
    COMPENSATION_MOST_OFFSET = 4,
    COMPENSATION_DELAY = 7,
    COMPENSATION_OFFSET = 8,
    COMPENSATION_FILTER = 9
};

enum {
    MESSAGE_BYTES = 8192
};

static void copy_payload(void *to, size_t size, const struct nlattr *attribute)
{
    const size_t length = mnl_attr_get_payload_len(attribute);
    memcpy(to, mnl_attr_get_payload(attribute), length < size ? length : size);
}

static int take_compensation(const struct nlattr *attribute, void *data)
{
    struct link_fd_state *state = data;
    struct link_compensation *compensation = &state->setting.compensation;
    uint32_t *const fields[] = {[COMPENSATION_MOST_OFFSET] = &state->most_offset,
                                [COMPENSATION_DELAY] = &compensation->delay,
                                [COMPENSATION_OFFSET] = &compensation->offset,
                                [COMPENSATION_FILTER] = &compensation->filter};
    const uint16_t type = mnl_attr_get_type(attribute);
    if (type <= COMPENSATION_FILTER && fields[type] != NULL) {
        copy_payload(fields[type], sizeof *fields[type], attribute);
    }
    return MNL_CB_OK;
}

static int take_can_attribute(const struct nlattr *attribute, void *data)
{
    struct link_fd_state *state = data;
    const uint16_t type = mnl_attr_get_type(attribute);
    state->has_data_phase |= type == IFLA_CAN_DATA_BITTIMING_CONST || type == IFLA_CAN_DATA_BITRATE_CONST;
    if (type == IFLA_CAN_CTRLMODE) {
        struct can_ctrlmode modes = {0};
        copy_payload(&modes, sizeof modes, attribute);
        state->modes = modes.flags;
        state->setting.compensation.mode = modes.flags & DELAY_MODES;
    } else if (type == IFLA_CAN_DATA_BITTIMING) {
        copy_payload(&state->setting.timing, sizeof state->setting.timing, attribute);
    } else if (type == IFLA_CAN_DATA_BITTIMING_CONST) {
        copy_payload(&state->limits, sizeof state->limits, attribute);
    }
    return type == ATTRIBUTE_COMPENSATION ? mnl_attr_parse_nested(attribute, take_compensation, state)
                                          : MNL_CB_OK;
}

static int take_link_info(const struct nlattr *attribute, void *state)
{
    return mnl_attr_get_type(attribute) == IFLA_INFO_DATA
               ? mnl_attr_parse_nested(attribute, take_can_attribute, state)
               : MNL_CB_OK;
}

static int take_link_attribute(const struct nlattr *attribute, void *data)
{
    struct link_fd_state *state = data;
    if (mnl_attr_get_type(attribute) == IFLA_MTU) {
        copy_payload(&state->mtu, sizeof state->mtu, attribute);
    }
    return mnl_attr_get_type(attribute) == IFLA_LINKINFO
               ? mnl_attr_parse_nested(attribute, take_link_info, state)
               : MNL_CB_OK;
}

int link_fd_take_state(const struct nlmsghdr *message, void *state)
{
    return mnl_attr_parse(message, sizeof(struct ifinfomsg), take_link_attribute, state);
}

static void put_compensation(struct nlmsghdr *message, const struct link_compensation *compensation)
{
    struct nlattr *nest = mnl_attr_nest_start(message, ATTRIBUTE_COMPENSATION);
    if (compensation->mode == MODE_DELAY_GIVEN) {
        mnl_attr_put_u32(message, COMPENSATION_DELAY, compensation->delay);
    }
    mnl_attr_put_u32(message, COMPENSATION_OFFSET, compensation->offset);
    if (compensation->filter != 0) {
        mnl_attr_put_u32(message, COMPENSATION_FILTER, compensation->filter);
    }
    mnl_attr_nest_end(message, nest);
}

void link_fd_put_setting(struct nlmsghdr *message, const struct can_bittiming *nominal,
                         const struct link_fd_setting *setting, bool non_iso)
{
    const uint32_t wanted =
        CAN_CTRLMODE_FD | setting->compensation.mode | (non_iso ? CAN_CTRLMODE_FD_NON_ISO : 0U);
    const struct can_ctrlmode modes = {.mask = wanted, .flags = wanted};
    struct nlattr *info = mnl_attr_nest_start(message, IFLA_LINKINFO);
    mnl_attr_put_strz(message, IFLA_INFO_KIND, "can");
    struct nlattr *data = mnl_attr_nest_start(message, IFLA_INFO_DATA);
    mnl_attr_put(message, IFLA_CAN_CTRLMODE, sizeof modes, &modes);
    mnl_attr_put(message, IFLA_CAN_BITTIMING, sizeof *nominal, nominal);
    mnl_attr_put(message, IFLA_CAN_DATA_BITTIMING, sizeof setting->timing, &setting->timing);
    if (setting->compensation.mode != 0) {
        put_compensation(message, &setting->compensation);
    }
    mnl_attr_nest_end(message, data);
    mnl_attr_nest_end(message, info);
}

/* NULL if the interface is gone. */
static struct nlmsghdr *begin_message(char *buffer, uint16_t type, const char *name)
{
    struct nlmsghdr *message = mnl_nlmsg_put_header(buffer);
    message->nlmsg_type = type;
    message->nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK;
    message->nlmsg_seq = 1;
    struct ifinfomsg *link = mnl_nlmsg_put_extra_header(message, sizeof *link);
    link->ifi_index = (int)if_nametoindex(name);
    return link->ifi_index != 0 ? message : NULL;
}

/* The answers overwrite the request, which lies at the start of the buffer. */
static bool exchange(char *buffer, size_t length, struct link_fd_state *state)
{
    struct mnl_socket *socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
    if (socket == NULL) {
        return false;
    }
    int status =
        mnl_socket_bind(socket, 0, MNL_SOCKET_AUTOPID) == 0 && mnl_socket_sendto(socket, buffer, length) >= 0
            ? MNL_CB_OK
            : MNL_CB_ERROR;
    while (status == MNL_CB_OK) {
        const ssize_t received = mnl_socket_recvfrom(socket, buffer, MESSAGE_BYTES);
        status = received < 0 ? MNL_CB_ERROR
                              : mnl_cb_run(buffer, (size_t)received, 1, mnl_socket_get_portid(socket),
                                           state != NULL ? link_fd_take_state : NULL, state);
    }
    const int cause = errno;
    (void)mnl_socket_close(socket);
    errno = cause;
    return status == MNL_CB_STOP;
}

bool link_fd_read(const char *name, struct link_fd_state *state)
{
    _Alignas(struct nlmsghdr) char buffer[MESSAGE_BYTES] = {0};
    const struct nlmsghdr *message = begin_message(buffer, RTM_GETLINK, name);
    *state = (struct link_fd_state){.mtu = 0};
    return message != NULL && exchange(buffer, message->nlmsg_len, state);
}

bool link_fd_enable(const char *name, const struct can_bittiming *nominal,
                    const struct link_fd_setting *setting, bool non_iso)
{
    _Alignas(struct nlmsghdr) char buffer[MESSAGE_BYTES] = {0};
    struct nlmsghdr *message = begin_message(buffer, RTM_NEWLINK, name);
    if (message == NULL) {
        return false;
    }
    link_fd_put_setting(message, nominal, setting, non_iso);
    return exchange(buffer, message->nlmsg_len, NULL);
}
