/* pcap and pcapng, through libpcap, with the link types SocketCAN and Linux cooked 1 and 2. */
#include <inttypes.h>
#include <linux/if_packet.h>
#include <pcap/pcap.h>
#include <pcap/sll.h>
#include <stdlib.h>
#include <string.h>

#include "log/bytes.h"
#include "log/format.h"
#include "log/pcap_feed.h"
#include "log/pcapng.h"
#include "log/row.h"
#include "log/scan.h"

enum {
    PROTOCOL_UNSTATED = 0,
    PROTOCOL_CAN_XL = 0x0E, /* older headers lack it */
    KNOWN_ERROR_CLASSES = 0x3FF
};

struct pcap_log {
    struct log_input *input;
    pcap_t *handle;
    struct pcap_feed *feed;
    bool has_swapped_ids;
    uint64_t packets, other_packets;
    int64_t time_ns;
    struct log_row outgoing; /* the last cooked packet, if it was on its way out */
};

/* A packet without its link's header. */
struct packet {
    const uint8_t *bytes;
    size_t size;
    uint32_t id;
    uint16_t protocol;
    uint16_t direction;       /* a PACKET_ type */
    uint32_t interface_index; /* the kernel's, or 0 */
};

static bool is_of_can(uint16_t protocol)
{
    return protocol == LINUX_SLL_P_CAN || protocol == LINUX_SLL_P_CANFD || protocol == PROTOCOL_CAN_XL;
}

/* False if it is not of CAN. libpcap has put a cooked packet's identifier into our own byte order. */
static bool unwrap(int link_type, const uint8_t *bytes, size_t size, struct packet *packet)
{
    *packet = (struct packet){.bytes = bytes, .size = size};
    if (link_type == DLT_CAN_SOCKETCAN) {
        packet->id = size >= sizeof packet->id ? big32(bytes) : 0;
        return true;
    }
    const size_t header_size = link_type == DLT_LINUX_SLL ? SLL_HDR_LEN : SLL2_HDR_LEN;
    if (size < header_size) {
        return false;
    }
    if (link_type == DLT_LINUX_SLL) {
        packet->direction = big16(bytes + offsetof(struct sll_header, sll_pkttype));
        packet->protocol = big16(bytes + offsetof(struct sll_header, sll_protocol));
    } else {
        packet->direction = bytes[offsetof(struct sll2_header, sll2_pkttype)];
        packet->protocol = big16(bytes + offsetof(struct sll2_header, sll2_protocol));
        packet->interface_index = big32(bytes + offsetof(struct sll2_header, sll2_if_index));
    }
    packet->bytes += header_size;
    packet->size -= header_size;
    memcpy(&packet->id, packet->bytes, smaller_size(sizeof packet->id, packet->size));
    return is_of_can(packet->protocol);
}

static bool is_can_link(int link_type)
{
    return link_type == DLT_CAN_SOCKETCAN || link_type == DLT_LINUX_SLL || link_type == DLT_LINUX_SLL2;
}

static bool is_sound_id(uint32_t id)
{
    if (id & FRAME_ERROR) {
        return (id & ~(FRAME_ERROR | KNOWN_ERROR_CLASSES)) == 0;
    }
    return (id & FRAME_EXTENDED) || (id & FRAME_EXTENDED_MASK) <= FRAME_STANDARD_MASK;
}

/* Then the byte order is right, however odd the error frames that it was given. */
static bool is_written_by_us(struct span head)
{
    const size_t at = PCAPNG_SECTION_OPTIONS_AT + sizeof(uint32_t);
    return head.size > at && strcmp(head.bytes + at, PCAPNG_OUR_PROGRAM) == 0;
}

/* Some writers leave the identifier in the wrong byte order. */
static bool shows_swapped_ids(struct span head)
{
    char unused[PCAP_ERRBUF_SIZE];
    FILE *file = fmemopen((void *)head.bytes, head.size, "r");
    pcap_t *handle = file != NULL ? pcap_fopen_offline(file, unused) : NULL;
    if (handle == NULL) {
        if (file != NULL) {
            (void)fclose(file);
        }
        return false;
    }
    uint32_t unsound = 0;
    uint32_t unsound_if_swapped = 0;
    struct pcap_pkthdr *header = NULL;
    const u_char *bytes = NULL;
    struct packet packet;
    while (is_can_link(pcap_datalink(handle)) && pcap_next_ex(handle, &header, &bytes) == 1) {
        if (unwrap(pcap_datalink(handle), bytes, header->caplen, &packet) &&
            packet.size >= SOCKETCAN_DATA_AT && !(packet.bytes[SOCKETCAN_LENGTH_AT] & SOCKETCAN_XL_FLAG)) {
            unsound += !is_sound_id(packet.id);
            unsound_if_swapped += !is_sound_id(__builtin_bswap32(packet.id));
        }
    }
    pcap_close(handle);
    return unsound > 0 && unsound_if_swapped == 0;
}

static void close_pcap(void *state)
{
    struct pcap_log *log = state;
    if (log != NULL && log->handle != NULL) {
        pcap_close(log->handle);
    }
    free(log);
}

static bool start_reading(struct pcap_log *log, struct error *error)
{
    const char *name = log->input->name;
    FILE *file = NULL;
    const struct span head = source_peek(log->input->source);
    log->has_swapped_ids = !is_written_by_us(head) && shows_swapped_ids(head);
    log->feed = pcap_feed_open(log->input->source, &file);
    if (log->feed == NULL) {
        return error_set(error, "%s: out of memory", name);
    }
    char cause[PCAP_ERRBUF_SIZE] = "";
    log->handle = pcap_fopen_offline_with_tstamp_precision(file, PCAP_TSTAMP_PRECISION_NANO, cause);
    if (log->handle == NULL) {
        (void)fclose(file);
        return error_set(error,
                         "%s: libpcap cannot read it: %s; copy the file again, or save it anew in Wireshark",
                         name, cause);
    }
    if (!is_can_link(pcap_datalink(log->handle))) {
        return error_set(error,
                         "%s: its link type is %s, and not SocketCAN or Linux cooked; capture on the CAN "
                         "interface itself, as with \"tcpdump -i can0 -w FILE\"",
                         name, pcap_datalink_val_to_description_or_dlt(pcap_datalink(log->handle)));
    }
    if (log->has_swapped_ids) {
        log_warn(log->input, 0, "the identifiers make sense only in the other byte order, and are read so");
    }
    return true;
}

static void *open_pcap(struct log_input *input, struct error *error)
{
    struct pcap_log *log = calloc(1, sizeof *log);
    if (log == NULL) {
        error_set(error, "%s: out of memory", input->name);
        return NULL;
    }
    log->input = input;
    if (!start_reading(log, error)) {
        close_pcap(log);
        return NULL;
    }
    return log;
}

/* Old kernels left rubbish in the bytes after the length, and did not set the flag of CAN FD. */
static bool is_fd(const struct packet *packet)
{
    if (packet->protocol != PROTOCOL_UNSTATED) {
        return packet->protocol == LINUX_SLL_P_CANFD;
    }
    const uint8_t *bytes = packet->bytes;
    const bool is_flagged = (bytes[SOCKETCAN_FLAGS_AT] & ~(CANFD_BRS | CANFD_ESI)) == SOCKETCAN_FD_FLAG &&
                            bytes[SOCKETCAN_RESERVED_AT] == 0 && bytes[SOCKETCAN_LONG_DLC_AT] == 0;
    const bool may_be_fd = (packet->id & (FRAME_REMOTE | FRAME_ERROR)) == 0;
    return bytes[SOCKETCAN_LENGTH_AT] > CLASSIC_MAX_BYTES ||
           (may_be_fd && (is_flagged || packet->size == CANFD_MTU));
}

/* Returns what is wrong with the packet, or NULL. */
static const char *read_frame(const struct packet *packet, struct log_row *row)
{
    const uint8_t *bytes = packet->bytes;
    if (packet->size < SOCKETCAN_DATA_AT) {
        return "it is too short for a CAN frame";
    }
    const uint8_t length = bytes[SOCKETCAN_LENGTH_AT];
    if (packet->protocol == PROTOCOL_CAN_XL || (length & SOCKETCAN_XL_FLAG)) {
        return "canrig does not read CAN XL";
    }
    if (packet->id & FRAME_ERROR) {
        row->frame.id = packet->id & (FRAME_ERROR | FRAME_EXTENDED_MASK);
    } else {
        (void)row_set_id(row, packet->id & FRAME_EXTENDED_MASK, (packet->id & FRAME_EXTENDED) != 0);
        row->frame.id |= packet->id & FRAME_REMOTE;
    }
    if (is_fd(packet)) {
        row->frame.flags = frame_flags_from_linux(bytes[SOCKETCAN_FLAGS_AT]);
    }
    if (!row_set_length(row, length)) {
        return "no CAN frame has its length";
    }
    if (length == CLASSIC_MAX_BYTES && row->frame.flags == 0 && bytes[SOCKETCAN_LONG_DLC_AT] > length &&
        bytes[SOCKETCAN_FLAGS_AT] == 0 && bytes[SOCKETCAN_RESERVED_AT] == 0) {
        (void)row_set_dlc(row, bytes[SOCKETCAN_LONG_DLC_AT]);
    }
    if (packet->size < SOCKETCAN_DATA_AT + frame_bytes(&row->frame)) {
        return "the capture kept only its start";
    }
    memcpy(row->frame.data, bytes + SOCKETCAN_DATA_AT, frame_bytes(&row->frame));
    return NULL;
}

static void warn_once(struct pcap_log *log, const char *warning)
{
    if (log_is_new_warning(log->input, warning)) {
        log_warn(log->input, 0, "packet %" PRIu64 ": %s", log->packets, warning);
    }
}

/* On the interface "any", only the second cooked header tells the buses apart, and only by number. */
static void name_channel(struct pcap_log *log, const struct packet *packet, struct packet_origin origin,
                         struct log_row *row)
{
    const bool is_any = strcmp(origin.interface_name, "any") == 0;
    if (origin.interface_name[0] != '\0' && !is_any) {
        memcpy(row->channel, origin.interface_name, LOG_CHANNEL_SIZE);
    } else if (packet->interface_index != 0) {
        (void)snprintf(row->channel, sizeof row->channel, "if%" PRIu32, packet->interface_index);
    } else {
        row_set_bus(row, origin.interface);
    }
    if (is_any && packet->interface_index == 0) {
        warn_once(log,
                  "this capture of all interfaces does not tell them apart, so they are read as one bus; "
                  "capture on one, or with \"-y LINUX_SLL2\"");
    }
}

/* Linux hands each sent frame back, and some versions of libpcap keep it both times. */
static void watch_for_echo(struct pcap_log *log, const struct packet *packet, const struct log_row *row)
{
    if (packet->direction == PACKET_OUTGOING) {
        log->outgoing = *row;
        return;
    }
    if ((log->outgoing.flags & LOG_SENT) && frame_equal(&log->outgoing.frame, &row->frame) &&
        strcmp(log->outgoing.channel, row->channel) == 0) {
        warn_once(log, "this frame repeats the one just sent, so sent frames may count twice; keep one copy "
                       "with the filter \"sll.pkttype != 4\" in Wireshark");
    }
    log->outgoing.flags = 0;
}

static bool read_packet(struct pcap_log *log, const struct pcap_pkthdr *header, const uint8_t *bytes,
                        struct log_row *row)
{
    struct packet packet;
    if (!unwrap(pcap_datalink(log->handle), bytes, header->caplen, &packet)) {
        log->other_packets++;
        return false;
    }
    packet.id = log->has_swapped_ids ? __builtin_bswap32(packet.id) : packet.id;
    *row = (struct log_row){0};
    const char *fault = read_frame(&packet, row);
    /* libpcap takes the 32 bits of a pcap file as signed. */
    const int64_t second = header->ts.tv_sec < 0 && header->ts.tv_sec >= INT32_MIN
                               ? (uint32_t)header->ts.tv_sec
                               : header->ts.tv_sec;
    if (second < 0 || second >= LATEST_TIME_NS / SECOND_NS || header->ts.tv_usec < 0 ||
        header->ts.tv_usec >= SECOND_NS) {
        fault = "its time is not one between 1970 and 2112";
    }
    if (fault != NULL) {
        log_report(log->input, 0, "packet %" PRIu64 " is left out: %s", log->packets, fault);
        return false;
    }
    const struct packet_origin origin = pcap_feed_origin(log->feed);
    if (origin.is_untimed) {
        row->flags |= LOG_UNTIMED;
    } else {
        log->time_ns = second * SECOND_NS + header->ts.tv_usec;
    }
    if (origin.is_outbound || packet.direction == PACKET_OUTGOING || packet.direction == PACKET_LOOPBACK) {
        row->flags |= LOG_SENT;
    }
    row->time_ns = log->time_ns;
    name_channel(log, &packet, origin, row);
    watch_for_echo(log, &packet, row);
    return true;
}

static enum log_step finish(struct pcap_log *log, int status, struct error *error)
{
    struct log_input *input = log->input;
    if (status == PCAP_ERROR && !feof(pcap_file(log->handle))) {
        error_set(error,
                  "%s: libpcap stops after packet %" PRIu64 ": %s; save one CAN interface's packets anew, as "
                  "with \"tshark -r FILE -Y 'frame.interface_id == 0' -F pcap -w NEW\"",
                  input->name, log->packets, pcap_geterr(log->handle));
        return LOG_FAILED;
    }
    if (status == PCAP_ERROR) {
        input->facts.is_cut_off = true;
        log_report(input, 0, "the file is cut off after packet %" PRIu64 "; copy it again if there was more",
                   log->packets);
    }
    if (log->other_packets > 0) {
        log_warn(input, 0, "%" PRIu64 " of %" PRIu64 " packets are not of CAN, and are passed over",
                 log->other_packets, log->packets);
    }
    return LOG_END;
}

static enum log_step next_row(void *state, struct log_row *row, struct error *error)
{
    struct pcap_log *log = state;
    struct pcap_pkthdr *header = NULL;
    const u_char *bytes = NULL;
    int status = 0;
    while ((status = pcap_next_ex(log->handle, &header, &bytes)) == 1) {
        log->packets++;
        if (read_packet(log, header, bytes, row)) {
            return LOG_ROW;
        }
    }
    return finish(log, status, error);
}

static bool has_magic(struct span head, size_t offset, uint32_t magic)
{
    const uint8_t *bytes = (const uint8_t *)head.bytes;
    return head.size >= offset + sizeof magic &&
           (little32(bytes + offset) == magic || big32(bytes + offset) == magic);
}

/* With microseconds or nanoseconds. */
static bool is_pcap(struct span head)
{
    return has_magic(head, 0, 0xA1B2C3D4) || has_magic(head, 0, 0xA1B23C4D);
}

/* Its first word is four line ends, with which text may start too. */
static bool is_pcapng(struct span head)
{
    return has_magic(head, 0, PCAPNG_SECTION) && has_magic(head, 8, PCAPNG_BYTE_ORDER_MAGIC);
}

const struct log_format pcap_format = {
    .name = "pcap",
    .stream =
        &(const struct stream_format){
            .recognise = is_pcap, .open = open_pcap, .next = next_row, .close = close_pcap},
};

const struct log_format pcapng_format = {
    .name = "pcapng",
    .stream =
        &(const struct stream_format){
            .recognise = is_pcapng, .open = open_pcap, .next = next_row, .close = close_pcap},
};
