#include "rig/socketcan/can_link.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <math.h>
#include <net/if.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>
#include <wchar.h>

#include "base/files.h"
#include "can/linux_can.h"
#include "can/wire.h"

#define CALL_TIMEOUT_S 5
#define DATING_PAUSE_MS 2

/* From linux/if.h, which cannot be included beside net/if.h. */
#define FLAG_DRIVER_ECHOES (1UL << 18)

/* Every mode that changes what a test sees. Modes persist, so each setting names them all. */
#define MANAGED_MODES                                                                                        \
    (CAN_CTRLMODE_LOOPBACK | CAN_CTRLMODE_LISTENONLY | CAN_CTRLMODE_ONE_SHOT | CAN_CTRLMODE_BERR_REPORTING | \
     CAN_CTRLMODE_PRESUME_ACK | CAN_CTRLMODE_CC_LEN8_DLC)

/* The kernel sets these only together with a data bit timing, so they cannot be tried like the others. */
#define FD_MODES (CAN_CTRLMODE_FD | CAN_CTRLMODE_FD_NON_ISO)

static void ignore_alarm(int number)
{
    (void)number;
}

/* A getter waits for ever if its interface vanishes in mid-call. A signal without SA_RESTART ends the wait.
 */
static void set_alarm(time_t seconds)
{
    (void)sigaction(SIGALRM, &(struct sigaction){.sa_handler = ignore_alarm}, NULL);
    (void)setitimer(ITIMER_REAL, &(struct itimerval){{seconds, 0}, {seconds, 0}}, NULL);
}

/*
 * Calls to libsocketcan stand between hush and unhush. It prints each refusal to standard error, and many are
 * expected here. Its perror can also change errno unless the stream already has an orientation.
 */
static int hush(void)
{
    set_alarm(CALL_TIMEOUT_S);
    (void)fwide(stderr, -1);
    const int saved = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0);
    const int sink = open("/dev/null", O_WRONLY | O_CLOEXEC);
    if (sink >= 0) {
        if (saved >= 0) {
            (void)dup2(sink, STDERR_FILENO);
        }
        (void)close(sink);
    }
    errno = 0;
    return saved;
}

static void unhush(int saved)
{
    const int cause = errno;
    set_alarm(0);
    if (saved >= 0) {
        (void)dup2(saved, STDERR_FILENO);
        (void)close(saved);
    }
    errno = cause;
}

static bool fail(const struct can_link *link, const char *action, struct error *error)
{
    if (errno == EPERM) {
        struct arena scratch = {NULL};
        error_set(error, "%s: no permission to %s; run canrig as root, or: sudo setcap cap_net_admin+ep '%s'",
                  link->name, action, path_of_program(&scratch));
        arena_release(&scratch);
        errno = EPERM;
        return false;
    }
    return error_set(error, "%s: cannot %s: %s; check that the adapter is still plugged in", link->name,
                     action, errno != 0 ? strerror(errno) : "the driver does not report it");
}

bool can_link_find(struct can_link *link, struct error *error)
{
    struct ifreq request = {0};
    (void)snprintf(request.ifr_name, sizeof request.ifr_name, "%s", link->name);
    const int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    const bool exists = fd >= 0 && ioctl(fd, SIOCGIFHWADDR, &request) == 0;
    const bool is_can = exists && request.ifr_hwaddr.sa_family == ARPHRD_CAN;
    link->found.is_up = exists && ioctl(fd, SIOCGIFFLAGS, &request) == 0 && (request.ifr_flags & IFF_UP) != 0;
    if (fd >= 0) {
        (void)close(fd);
    }
    return is_can ||
           error_set(error, "%s: %s; plug the adapter in, and see \"ip link show type can\" for its name",
                     link->name, exists ? "this is not a CAN interface" : "there is no such interface");
}

static bool set_modes(const struct can_link *link, uint32_t mask, uint32_t flags)
{
    struct can_ctrlmode modes = {.mask = mask, .flags = flags};
    return can_set_ctrlmode(link->name, &modes) == 0;
}

/* A controller may have either mode for good, which reading back shows. */
static void leave_fd_mode(const struct can_link *link)
{
    if (link->fd.has_data_phase && !set_modes(link, FD_MODES, 0)) {
        (void)set_modes(link, CAN_CTRLMODE_FD, 0);
    }
}

static struct timing_limits limits_of(const struct can_bittiming_const *limits, uint32_t clock_hz,
                                      bool is_for_data)
{
    return (struct timing_limits){clock_hz,          limits->tseg1_min, limits->tseg1_max, limits->tseg2_min,
                                  limits->tseg2_max, limits->sjw_max,   limits->brp_min,   limits->brp_max,
                                  limits->brp_inc,   is_for_data};
}

static void read_limits(struct can_link *link)
{
    struct can_bittiming_const limits = {0};
    struct can_clock clock = {0};
    link->has_limits = can_get_bittiming_const(link->name, &limits) == 0 &&
                       can_get_clock(link->name, &clock) == 0 && clock.freq > 0;
    (void)snprintf(link->model, sizeof link->model, "%.15s", limits.name);
    link->limits = limits_of(&limits, clock.freq, false);
}

static void remember_settings(struct can_link *link)
{
    struct link_settings noted;
    link->found.index = if_nametoindex(link->name);
    link->was_abandoned =
        lock_read_note(link->lock, &noted, sizeof noted) && noted.index == link->found.index;
    if (link->was_abandoned) {
        link->found = noted;
    }
    lock_write_note(link->lock, &link->found, sizeof link->found);
}

static bool take_over(struct can_link *link, struct error *error)
{
    struct can_ctrlmode modes = {0};
    if (!link_fd_read(link->name, &link->fd)) {
        return fail(link, "read its settings", error);
    }
    if (can_get_ctrlmode(link->name, &modes) != 0) {
        link->is_virtual = true;
        return link->found.is_up || can_do_start(link->name) == 0 || fail(link, "bring the link up", error);
    }
    link->found.modes = modes.flags;
    link->found.fd = link->fd.setting;
    (void)can_get_bittiming(link->name, &link->found.timing);
    (void)can_get_restart_ms(link->name, &link->found.restart_ms);
    read_limits(link);
    remember_settings(link);
    if (can_do_stop(link->name) != 0) {
        fail(link, "take the link down", error);
        if (!link->was_abandoned) {
            lock_erase_note(link->lock);
        }
        return false;
    }
    /* The kernel does not tell which modes exist. On old ones, even clearing one that does not fails the
     * call. */
    for (uint32_t mode = 1; mode <= MANAGED_MODES; mode <<= 1) {
        if ((mode & MANAGED_MODES) != 0 && set_modes(link, mode | link->supported_modes, mode)) {
            link->supported_modes |= mode;
        }
    }
    if (link->found.restart_ms != 0) {
        (void)can_set_restart_ms(link->name, 0);
    }
    return true;
}

static bool read_echo_flag(const struct can_link *link)
{
    char text[64];
    (void)snprintf(text, sizeof text, "/sys/class/net/%s/flags", link->name);
    FILE *file = fopen(text, "re");
    if (file == NULL) {
        return false;
    }
    const bool echoes =
        fgets(text, sizeof text, file) != NULL && (strtoul(text, NULL, 16) & FLAG_DRIVER_ECHOES) != 0;
    (void)fclose(file);
    return echoes;
}

/* Of the controllers without bit timing limits, those on a serial line have no device in sysfs. */
static const char *driver_name(const struct can_link *link)
{
    char path[64];
    (void)snprintf(path, sizeof path, "/sys/class/net/%s/device", link->name);
    const bool is_serial = !link->is_virtual && !link->has_limits && access(path, F_OK) != 0;
    return is_serial ? DRIVER_ON_SERIAL_LINE : link->model;
}

static bool is_only_channel(const struct can_link *link)
{
    char pattern[64];
    glob_t found = {0};
    (void)snprintf(pattern, sizeof pattern, "/sys/class/net/%s/device/net/*", link->name);
    const bool is_only = glob(pattern, GLOB_NOSORT, NULL, &found) == 0 && found.gl_pathc == 1;
    globfree(&found);
    return is_only;
}

bool can_link_open(struct can_link *link, const char *name, const struct lock *lock, uint64_t *abilities,
                   struct error *error)
{
    *link = (struct can_link){.name = name, .lock = lock};
    const int saved = hush();
    const bool opened = can_link_find(link, error) && take_over(link, error);
    unhush(saved);
    if (!opened) {
        return false;
    }
    link->driver_echoes = read_echo_flag(link);
    link->is_only_channel = is_only_channel(link);
    link->traits = driver_traits_for(driver_name(link));
    const uint64_t suggested =
        (link->is_virtual ? 0 : ABLE(ADAPTER_STATE)) |
        (link->driver_echoes && !link->is_virtual ? ABLE(PACED_ECHO) : 0) |
        (link->has_limits ? ABLE(SET_TIMING) : 0) |
        (link->supported_modes & CAN_CTRLMODE_LISTENONLY ? ABLE(LISTEN_ONLY) : 0) |
        (link->supported_modes & CAN_CTRLMODE_ONE_SHOT ? ABLE(ONE_SHOT) : 0) |
        (link->supported_modes & CAN_CTRLMODE_BERR_REPORTING ? ABLE(BUS_ERRORS) | ABLE(ERROR_REPORTS) : 0) |
        (link->supported_modes & CAN_CTRLMODE_CC_LEN8_DLC ? ABLE(RAW_DLC) : 0) |
        ((link->is_virtual ? link->fd.mtu >= CANFD_MTU : link->fd.has_data_phase) ? ABLE(FD) : 0);
    *abilities = driver_abilities(link->traits, suggested);
    return true;
}

/* Segments where they can be worked out, not a rate: the kernel's own choice of SJW differs between versions.
 */
static struct can_bittiming timing_for(const struct timing_limits *limits, double bitrate,
                                       double sample_point, struct bit_timing *timing)
{
    *timing = (struct bit_timing){.prescaler = 0};
    if (limits->clock_hz == 0 || limits->prescaler_max == 0 ||
        !timing_choose(limits, bitrate, sample_point, timing)) {
        return (struct can_bittiming){.bitrate = (uint32_t)lround(bitrate)};
    }
    return (struct can_bittiming){.tq = (uint32_t)lround(1e9 * timing->prescaler / timing->clock_hz),
                                  .prop_seg = timing->tseg1 / 2,
                                  .phase_seg1 = timing->tseg1 - timing->tseg1 / 2,
                                  .phase_seg2 = timing->tseg2,
                                  .sjw = timing->sjw};
}

static double rate_of(const struct can_link *link, const struct can_bittiming *timing)
{
    const double clocks = timing->brp * (1.0 + timing->prop_seg + timing->phase_seg1 + timing->phase_seg2);
    return link->has_limits && clocks > 0 ? link->limits.clock_hz / clocks : timing->bitrate;
}

/* ISO 11898-1 has delay compensation for a prescaler of 1 or 2. A controller that cannot measure refuses it.
 */
static bool enable_fd(const struct can_link *link, const struct can_bittiming *nominal,
                      const struct adapter_setup *setup, struct error *error)
{
    const struct timing_limits limits = limits_of(&link->fd.limits, link->limits.clock_hz, true);
    struct bit_timing timing;
    const struct link_fd_setting plain = {
        .timing = timing_for(&limits, setup->data_bitrate, setup->data_sample_point, &timing)};
    struct link_fd_setting compensated = plain;
    const uint32_t offset = timing_usual_offset(&timing);
    compensated.compensation = (struct link_compensation){
        .mode = MODE_DELAY_MEASURED, .offset = offset < link->fd.most_offset ? offset : link->fd.most_offset};
    const bool compensates = offset > 0 && timing.prescaler <= 2 && link->fd.most_offset > 0;
    if ((compensates && link_fd_enable(link->name, nominal, &compensated, false)) ||
        link_fd_enable(link->name, nominal, &plain, false)) {
        return true;
    }
    return errno == ENODEV
               ? fail(link, "set its data bit rate", error)
               : error_set(error,
                           "%s cannot run its data phase at %.0f bit/s: %s; choose another rate or adapter",
                           link->name, setup->data_bitrate, strerror(errno));
}

static bool set_timing(const struct can_link *link, struct can_bittiming wanted, double bitrate,
                       struct error *error)
{
    if (can_set_bittiming(link->name, &wanted) == 0) {
        return true;
    }
    return errno == ENODEV
               ? fail(link, "set its bit rate", error)
               : error_set(error, "%s cannot run at %.0f bit/s: %s; choose another rate or adapter",
                           link->name, bitrate, strerror(errno));
}

static bool read_back(const struct can_link *link, uint32_t wanted, struct adapter *adapter,
                      struct error *error)
{
    struct can_bittiming timing = {0};
    struct link_fd_state state;
    errno = 0;
    if (can_get_bittiming(link->name, &timing) != 0 || !link_fd_read(link->name, &state)) {
        return fail(link, "read its settings back", error);
    }
    adapter->bitrate = rate_of(link, &timing);
    adapter->data_bitrate = rate_of(link, &state.setting.timing);
    if ((wanted & CAN_CTRLMODE_FD) && (state.modes & CAN_CTRLMODE_FD_NON_ISO)) {
        return error_set(error, "%s has only the non-ISO kind of CAN FD; use another adapter", link->name);
    }
    return (state.modes & (MANAGED_MODES | CAN_CTRLMODE_FD)) == wanted ||
           error_set(error, "%s did not keep the mode that was set; stop whatever else configures it",
                     link->name);
}

static bool reconfigure(struct can_link *link, const struct adapter_setup *setup, struct adapter *adapter,
                        struct error *error)
{
    const uint32_t wanted = (setup->listen_only ? CAN_CTRLMODE_LISTENONLY : 0U) |
                            (setup->one_shot ? CAN_CTRLMODE_ONE_SHOT : 0U) |
                            (setup->bus_errors ? CAN_CTRLMODE_BERR_REPORTING : 0U) |
                            (link->supported_modes & CAN_CTRLMODE_CC_LEN8_DLC);
    if (can_do_stop(link->name) != 0) {
        return fail(link, "take the link down", error);
    }
    /* A device may tell its clock as of the last USB frame, which dates its stamps up to 1 ms late. */
    (void)poll(NULL, 0, link->traits->dates_stamps ? DATING_PAUSE_MS : 0);
    struct timespec date;
    (void)clock_gettime(CLOCK_REALTIME, &date);
    link->down_date_ns = date.tv_sec * SECOND_NS + date.tv_nsec;
    struct bit_timing chosen;
    const struct can_bittiming timing =
        timing_for(&link->limits, setup->bitrate, setup->sample_point, &chosen);
    const bool is_fd = setup->data_bitrate > 0;
    leave_fd_mode(link);
    if (!set_timing(link, timing, setup->bitrate, error)) {
        return false;
    }
    if (!set_modes(link, link->supported_modes | wanted, wanted)) {
        return fail(link, "set its mode", error);
    }
    if (is_fd && !enable_fd(link, &timing, setup, error)) {
        return false;
    }
    if (can_do_start(link->name) != 0) {
        return fail(link, "bring the link up", error);
    }
    return read_back(link, wanted | (is_fd ? CAN_CTRLMODE_FD : 0U), adapter, error);
}

bool can_link_configure(struct can_link *link, const struct adapter_setup *setup, struct adapter *adapter,
                        struct error *error)
{
    adapter->bitrate = setup->bitrate;
    adapter->data_bitrate = setup->data_bitrate;
    const int saved = hush();
    const bool done = link->is_virtual || reconfigure(link, setup, adapter, error);
    unhush(saved);
    return done;
}

bool can_link_status(const struct can_link *link, struct adapter_status *status, struct error *error)
{
    *status = (struct adapter_status){.state = STATE_ACTIVE};
    if (link->is_virtual) {
        return true;
    }

    if (if_nametoindex(link->name) == 0) {
        return fail(link, "read its state", error);
    }
    int state = CAN_STATE_ERROR_ACTIVE;
    struct can_berr_counter counters = {0};
    const int saved = hush();
    const bool known = can_get_state(link->name, &state) == 0 || fail(link, "read its state", error);
    status->has_counters = known && can_get_berr_counter(link->name, &counters) == 0;
    unhush(saved);
    status->tec = counters.txerr;
    status->rec = counters.rxerr;
    status->warning = state == CAN_STATE_ERROR_WARNING;
    /* A classic PCAN-USB may stay at the warning that it reported first. */
    if (state == CAN_STATE_ERROR_PASSIVE || state == CAN_STATE_BUS_OFF ||
        (status->warning && status->tec >= PASSIVE_COUNT)) {
        status->state = state == CAN_STATE_BUS_OFF ? STATE_BUS_OFF : STATE_PASSIVE;
    }
    return known && (state <= CAN_STATE_BUS_OFF ||
                     error_set(error, "%s went down; stop whatever else configures it", link->name));
}

bool can_link_restart(const struct can_link *link)
{
    if (link->traits->restart != RESTART_WORKS) {
        return false;
    }
    const int saved = hush();
    const bool restarted = can_do_restart(link->name) == 0;
    unhush(saved);
    return restarted;
}

void can_link_restore(const struct can_link *link)
{
    const int saved = hush();
    if (!link->is_virtual || !link->found.is_up) {
        (void)can_do_stop(link->name);
    }
    if (!link->is_virtual) {
        /* The kernel takes a rate or segments, never both. */
        struct can_bittiming timing = link->found.timing;
        timing.bitrate = link->has_limits ? 0 : timing.bitrate;
        leave_fd_mode(link);
        if (link->found.timing.bitrate != 0) {
            (void)can_set_bittiming(link->name, &timing);
        }
        (void)set_modes(link, link->supported_modes, link->found.modes & link->supported_modes);
        if (link->found.modes & CAN_CTRLMODE_FD) {
            struct link_fd_setting fd = link->found.fd;
            fd.timing.bitrate = link->fd.limits.brp_max > 0 ? 0 : fd.timing.bitrate;
            (void)link_fd_enable(link->name, &timing, &fd,
                                 (link->found.modes & CAN_CTRLMODE_FD_NON_ISO) != 0);
        }
        if (link->found.restart_ms != 0 && link->traits->restart != RESTART_ABSENT) {
            (void)can_set_restart_ms(link->name, link->found.restart_ms);
        }
        if (link->found.is_up) {
            (void)can_do_start(link->name);
        }
    }
    lock_erase_note(link->lock);
    unhush(saved);
}
