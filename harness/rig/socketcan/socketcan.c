/* An adapter behind a Linux SocketCAN interface: its frames. can_link.c has its settings. */
#include <errno.h>
#include <linux/can.h>
#include <linux/can/raw.h>
#include <linux/net_tstamp.h>
#include <linux/sock_diag.h>
#include <net/if.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "rig/child.h"
#include "rig/clock.h"
#include "rig/socketcan/can_link.h"
#include "rig/socketcan/driver_traits.h"

enum {
    RECEIVE_BUFFER_BYTES = 4 << 20, /* the default holds 250 frames, which one slow probe call can fill */
    CONTROL_BYTES = 128
};

struct socketcan {
    struct adapter adapter;
    struct can_link link;
    /* An echo that the kernel would make on the spot says nothing, and costs half the frame rate: these stand
     * in. */
    struct seen_frame own_echoes[ADAPTER_BATCH];
    size_t own_echo_count;
    int lost; /* the errno with which the socket failed, which it reports only once */
};

/* Its size tells which it is. */
union raw_frame {
    struct can_frame classic;
    struct canfd_frame fd;
};

static bool fail(const struct adapter *adapter, const char *action, struct error *error)
{
    return error_set(error, "%s: cannot %s: %s; check that the adapter is still plugged in",
                     adapter->config->interface, action, strerror(errno));
}

/* Taking the link down, or binding while it is, leaves ENETDOWN for the socket's next call. Reading clears
 * it. */
static void forget_link_down(struct socketcan *self)
{
    int pending = 0;
    socklen_t size = sizeof pending;
    (void)getsockopt(self->adapter.descriptor, SOL_SOCKET, SO_ERROR, &pending, &size);
    self->lost = pending == ENODEV ? ENODEV : self->lost;
}

static bool configure(struct adapter *adapter, const struct adapter_setup *setup, struct error *error)
{
    struct socketcan *self = (struct socketcan *)adapter;
    const bool configured = can_link_configure(&self->link, setup, adapter, error);
    adapter->is_hung = !configured && errno == ETIMEDOUT;
    forget_link_down(self);
    if (!configured) {
        return adapter->is_hung && adapter_note_hang(adapter, error);
    }
    adapter->down_stamp_ns =
        self->link.traits->dates_stamps && self->link.is_only_channel ? self->link.down_date_ns : 0;
    struct adapter_status status;
    if (!can_link_status(&self->link, &status, error)) {
        return false;
    }
    adapter->abilities |= status.has_counters ? ABLE(ADAPTER_COUNTERS) : 0;
    return true;
}

/* Returns the size. */
static size_t to_raw(const struct frame *frame, union raw_frame *raw)
{
    if (frame->flags & FRAME_FD) {
        raw->fd = (struct canfd_frame){
            .can_id = frame->id, .len = (uint8_t)frame_bytes(frame), .flags = frame_flags_for_linux(frame)};
        memcpy(raw->fd.data, frame->data, sizeof raw->fd.data);
        return CANFD_MTU;
    }
    raw->classic =
        (struct can_frame){.can_id = frame->id, .len8_dlc = frame_has_raw_dlc(frame) ? frame->dlc : 0};
    raw->classic.len = frame_has_raw_dlc(frame) ? CAN_MAX_DLEN : frame->dlc;
    memcpy(raw->classic.data, frame->data, sizeof raw->classic.data);
    return CAN_MTU;
}

static bool send_frames(struct adapter *adapter, const struct frame *frames, size_t count, size_t *taken,
                        struct error *error)
{
    struct socketcan *self = (struct socketcan *)adapter;
    union raw_frame raw[ADAPTER_BATCH];
    struct iovec vectors[ADAPTER_BATCH];
    struct mmsghdr messages[ADAPTER_BATCH];
    count = count < ADAPTER_BATCH - self->own_echo_count ? count : ADAPTER_BATCH - self->own_echo_count;
    for (size_t i = 0; i < count; i++) {
        vectors[i] = (struct iovec){&raw[i], to_raw(&frames[i], &raw[i])};
        messages[i] = (struct mmsghdr){.msg_hdr = {.msg_iov = &vectors[i], .msg_iovlen = 1}};
    }
    const int sent = sendmmsg(adapter->descriptor, messages, (unsigned int)count, MSG_DONTWAIT);
    *taken = sent > 0 ? (size_t)sent : 0;
    const int64_t now_ns = self->link.driver_echoes ? 0 : wall_now_ns();
    for (size_t i = 0; i < *taken && !self->link.driver_echoes; i++) {
        self->own_echoes[self->own_echo_count++] =
            (struct seen_frame){.host_ns = now_ns, .stamp_ns = now_ns, .frame = frames[i], .kind = SEEN_ECHO};
    }
    return sent >= 0 || errno == ENOBUFS || errno == EAGAIN || errno == EINTR || fail(adapter, "send", error);
}

static int64_t to_ns(const struct timespec *time)
{
    return time->tv_sec * SECOND_NS + time->tv_nsec;
}

static void read_control(const struct driver_traits *traits, struct msghdr *message, int64_t date_offset_ns,
                         struct seen_frame *seen)
{
    for (struct cmsghdr *item = CMSG_FIRSTHDR(message); item != NULL; item = CMSG_NXTHDR(message, item)) {
        if (item->cmsg_level == SOL_SOCKET && item->cmsg_type == SO_TIMESTAMPING) {
            struct timespec stamps[3]; /* software, unused, hardware; zero where absent */
            memcpy(stamps, CMSG_DATA(item), sizeof stamps);
            if (to_ns(&stamps[0]) != 0) {
                seen->host_ns = earlier_of(to_ns(&stamps[0]) + date_offset_ns, seen->host_ns);
            }
            seen->stamp_ns = traits->stamps_unusable ? 0 : to_ns(&stamps[2]);
        }
    }
    seen->hardware_stamp = seen->stamp_ns != 0;
    seen->stamp_ns = seen->hardware_stamp ? seen->stamp_ns : seen->host_ns;
}

/* SO_RXQ_OVFL tells of drops only with the next frame, which may never come. This asks outright. */
static void count_drops(struct adapter *adapter)
{
    uint32_t memory[SK_MEMINFO_VARS] = {0};
    socklen_t size = sizeof memory;
    if (getsockopt(adapter->descriptor, SOL_SOCKET, SO_MEMINFO, memory, &size) == 0) {
        adapter->host_drops = memory[SK_MEMINFO_DROPS];
    }
}

static struct frame from_raw(const union raw_frame *raw, size_t size)
{
    const struct can_frame *classic = &raw->classic;
    struct frame frame = {.id = classic->can_id, .dlc = classic->len};
    if (size == CANFD_MTU) {
        frame.flags = frame_flags_from_linux(raw->fd.flags);
        frame_set_bytes(&frame, raw->fd.len);
    } else if (classic->len == CAN_MAX_DLEN && classic->len8_dlc > CAN_MAX_DLEN &&
               classic->len8_dlc <= CAN_MAX_RAW_DLC) {
        frame.dlc = classic->len8_dlc;
    }
    memcpy(frame.data, raw->fd.data, frame_bytes(&frame));
    return frame;
}

static struct seen_frame convert(const struct driver_traits *traits, struct frame frame, int flags)
{
    struct seen_frame seen = {.frame = frame};
    seen.kind = flags & MSG_CONFIRM ? SEEN_ECHO : SEEN_RECEIVED;
    if (seen.kind == SEEN_RECEIVED) {
        driver_repair_frame(traits, &seen.frame);
    }
    seen.kind = seen.frame.id & FRAME_ERROR ? SEEN_ERROR : seen.kind;
    return seen;
}

static bool read_socket(struct adapter *adapter, struct seen_frame seen[ADAPTER_BATCH], size_t *count,
                        struct error *error)
{
    union raw_frame raw[ADAPTER_BATCH];
    struct iovec vectors[ADAPTER_BATCH];
    struct mmsghdr messages[ADAPTER_BATCH];
    _Alignas(struct cmsghdr) char controls[ADAPTER_BATCH][CONTROL_BYTES];
    for (size_t i = 0; i < ADAPTER_BATCH; i++) {
        vectors[i] = (struct iovec){&raw[i], sizeof raw[i]};
        messages[i] = (struct mmsghdr){.msg_hdr = {.msg_iov = &vectors[i],
                                                   .msg_iovlen = 1,
                                                   .msg_control = controls[i],
                                                   .msg_controllen = CONTROL_BYTES}};
    }
    struct socketcan *self = (struct socketcan *)adapter;
    const int received = recvmmsg(adapter->descriptor, messages, ADAPTER_BATCH, MSG_DONTWAIT, NULL);
    *count = received > 0 ? (size_t)received : 0;
    if (received < 0 && errno != EAGAIN && errno != EINTR && self->lost == 0) {
        self->lost = errno;
    }
    if (self->lost != 0) {
        errno = self->lost;
        return fail(adapter, "receive", error);
    }
    if (received <= 0) {
        return true;
    }
    /* A buffer that overflowed holds more than one batch. */
    if (received == ADAPTER_BATCH) {
        count_drops(adapter);
    }
    const int64_t date_offset_ns = host_clock_from_date_ns(0);
    const int64_t now_ns = wall_now_ns();
    for (size_t i = 0; i < *count; i++) {
        seen[i] =
            convert(self->link.traits, from_raw(&raw[i], messages[i].msg_len), messages[i].msg_hdr.msg_flags);
        seen[i].host_ns = now_ns;
        read_control(self->link.traits, &messages[i].msg_hdr, date_offset_ns, &seen[i]);
    }
    return true;
}

static bool receive(struct adapter *adapter, struct seen_frame seen[ADAPTER_BATCH], size_t *count,
                    struct error *error)
{
    struct socketcan *self = (struct socketcan *)adapter;
    if (self->own_echo_count == 0) {
        return read_socket(adapter, seen, count, error);
    }
    *count = self->own_echo_count;
    memcpy(seen, self->own_echoes, *count * sizeof *seen);
    self->own_echo_count = 0;
    return true;
}

static bool read_status(struct adapter *adapter, struct adapter_status *status, struct error *error)
{
    return can_link_status(&((struct socketcan *)adapter)->link, status, error);
}

static bool restart(struct adapter *adapter)
{
    return can_link_restart(&((struct socketcan *)adapter)->link);
}

static void close_adapter(struct adapter *adapter)
{
    if (adapter->descriptor >= 0) {
        (void)close(adapter->descriptor);
    }
    can_link_restore(&((struct socketcan *)adapter)->link);
}

static bool set_option(int fd, int level, int name, int value)
{
    return setsockopt(fd, level, name, &value, sizeof value) == 0;
}

static bool open_socket(struct adapter *adapter, struct error *error)
{
    const int fd = adapter->descriptor = socket(PF_CAN, SOCK_RAW | SOCK_CLOEXEC, CAN_RAW);
    if (fd < 0) {
        return error_set(error, "cannot open a CAN socket: %s; run: sudo modprobe can-raw", strerror(errno));
    }
    if (!set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, RECEIVE_BUFFER_BYTES)) {
        (void)set_option(fd, SOL_SOCKET, SO_RCVBUF, RECEIVE_BUFFER_BYTES);
    }
    const int stamps = SOF_TIMESTAMPING_RX_SOFTWARE | SOF_TIMESTAMPING_SOFTWARE |
                       SOF_TIMESTAMPING_RX_HARDWARE | SOF_TIMESTAMPING_RAW_HARDWARE;
    const struct sockaddr_can address = {.can_family = AF_CAN,
                                         .can_ifindex = (int)if_nametoindex(adapter->config->interface)};
    /* Index 0 would mean every interface. */
    return (address.can_ifindex != 0 &&
            set_option(fd, SOL_CAN_RAW, CAN_RAW_RECV_OWN_MSGS,
                       ((struct socketcan *)adapter)->link.driver_echoes) &&
            set_option(fd, SOL_CAN_RAW, CAN_RAW_FD_FRAMES, 1) &&
            set_option(fd, SOL_CAN_RAW, CAN_RAW_ERR_FILTER, CAN_ERR_MASK) &&

            set_option(fd, SOL_SOCKET, SO_TIMESTAMPING, stamps) &&
            bind(fd, (const struct sockaddr *)&address, sizeof address) == 0) ||
           fail(adapter, "set its socket up", error);
}

struct adapter *socketcan_open(struct arena *arena, const struct adapter_config *config,
                               struct adapter_setting setting, struct error *error)
{
    static const struct adapter_ops ops = {configure,   send_frames, receive,
                                           read_status, restart,     close_adapter};

    struct socketcan *self = arena_array(arena, 1, sizeof *self);
    self->adapter =
        (struct adapter){.ops = &ops, .config = config, .queue = CANDLELIGHT_QUEUE, .descriptor = -1};
    if (!can_link_open(&self->link, config->interface, setting.lock, &self->adapter.abilities, error)) {
        return NULL;
    }
    self->adapter.was_abandoned = self->link.was_abandoned;
    self->adapter.echoes_early = self->link.traits->echoes_early;
    self->adapter.stamps_at_start = self->link.traits->stamps_at_start;
    self->adapter.model = self->link.is_virtual   ? "virtual"
                          : self->link.has_limits ? self->link.model
                                                  : "fixed bit rates";
    if (!open_socket(&self->adapter, error)) {
        close_adapter(&self->adapter);
        return NULL;
    }
    forget_link_down(self);
    return &self->adapter;
}
