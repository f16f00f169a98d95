#include "log/pcap_feed.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "log/bytes.h"
#include "log/pcapng.h"

enum {
    BLOCK_SIZE_AT = 4,
    BLOCK_BODY_AT = 8,
    LEAST_BLOCK_SIZE = 12,
    INTERFACE_OPTIONS_AT = 16,
    PACKET_SIZE_AT = 20,
    PACKET_DATA_AT = 28,
    PIECE_SIZE = 4096 /* a longer block is only looked at this far */
};

struct pcap_feed {
    struct source *source;
    bool has_blocks, is_big_endian;
    uint32_t unread_bytes; /* of this block */
    struct packet_origin origin;
    uint32_t interfaces;
    char names[PCAPNG_MOST_INTERFACES][LOG_CHANNEL_SIZE];
    size_t start, end;
    uint8_t piece[PIECE_SIZE];
};

static uint16_t half_at(const struct pcap_feed *feed, size_t at)
{
    return feed->is_big_endian ? big16(feed->piece + at) : little16(feed->piece + at);
}

static uint32_t word_at(const struct pcap_feed *feed, size_t at)
{
    return feed->is_big_endian ? big32(feed->piece + at) : little32(feed->piece + at);
}

static uint64_t padded(uint64_t size)
{
    return (size + 3) / 4 * 4;
}

/* The place of an option's value in the piece, or 0. */
static size_t find_option(const struct pcap_feed *feed, uint64_t at, uint16_t code, size_t *size)
{
    while (at + 4 <= feed->end && half_at(feed, at) != PCAPNG_OPTION_END) {
        *size = half_at(feed, at + 2);
        if (half_at(feed, at) == code && at + 4 + *size + 4 <= feed->end) {
            return at + 4;
        }
        at += 4 + padded(*size);
    }
    return 0;
}

/* A pipe's path or a Windows device would not survive as an interface of a candump log. */
static bool suits_a_channel(const char *name, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (!isalnum((uint8_t)name[i]) && (i == 0 || strchr("_.-@", name[i]) == NULL)) {
            return false;
        }
    }
    return length < LOG_CHANNEL_SIZE;
}

static void note_interface(struct pcap_feed *feed)
{
    if (feed->interfaces == PCAPNG_MOST_INTERFACES) {
        return;
    }
    char *name = memset(feed->names[feed->interfaces++], 0, LOG_CHANNEL_SIZE);
    size_t size = 0;
    const size_t at = find_option(feed, INTERFACE_OPTIONS_AT, PCAPNG_OPTION_NAME, &size);
    const char *stated = (const char *)feed->piece + at;
    const size_t length = at != 0 ? strnlen(stated, size) : 0;
    if (suits_a_channel(stated, length)) {
        memcpy(name, stated, length);
    }
}

static void note_packet(struct pcap_feed *feed, uint32_t interface)
{
    size_t size = 0;
    const uint64_t options_at = PACKET_DATA_AT + padded(word_at(feed, PACKET_SIZE_AT));
    const size_t at = find_option(feed, options_at, PCAPNG_OPTION_FLAGS, &size);
    const uint32_t flags = at != 0 && size == sizeof flags ? word_at(feed, at) : 0;
    feed->origin = (struct packet_origin){.interface = interface,
                                          .is_outbound = (flags & PCAPNG_DIRECTION_MASK) == PCAPNG_OUTBOUND};
}

/* Whether a block is sound is for libpcap to judge. Here nothing is read beyond the piece. */
static void note_block(struct pcap_feed *feed)
{
    switch (word_at(feed, 0)) {
    case PCAPNG_SECTION:
        feed->interfaces = 0;
        break;
    case PCAPNG_INTERFACE:
        note_interface(feed);
        break;
    case PCAPNG_PACKET:
        note_packet(feed, word_at(feed, BLOCK_BODY_AT));
        break;
    case PCAPNG_OLD_PACKET:
        note_packet(feed, half_at(feed, BLOCK_BODY_AT));
        break;
    case PCAPNG_SIMPLE_PACKET:
        feed->origin = (struct packet_origin){.is_untimed = true};
        break;
    default:
        break;
    }
}

static void read_more_of_block(struct pcap_feed *feed)
{
    const size_t got = source_read(feed->source, feed->piece + feed->end,
                                   smaller_size(feed->unread_bytes, PIECE_SIZE - feed->end));
    feed->end += got;
    feed->unread_bytes -= (uint32_t)got;
}

static void read_piece(struct pcap_feed *feed)
{
    feed->start = feed->end = 0;
    if (feed->unread_bytes > 0) {
        read_more_of_block(feed);
        return;
    }
    feed->end = source_read(feed->source, feed->piece, LEAST_BLOCK_SIZE);
    if (feed->end < LEAST_BLOCK_SIZE) {
        return;
    }
    if (little32(feed->piece) == PCAPNG_SECTION) {
        feed->is_big_endian = big32(feed->piece + BLOCK_BODY_AT) == PCAPNG_BYTE_ORDER_MAGIC;
    }
    const uint32_t size = word_at(feed, BLOCK_SIZE_AT);
    feed->unread_bytes = size > LEAST_BLOCK_SIZE ? size - LEAST_BLOCK_SIZE : 0;
    read_more_of_block(feed);
    note_block(feed);
}

/* stdio asks again only once it has run dry, so it never holds a block beyond the one that libpcap reads. */
static ssize_t read_feed(void *context, char *bytes, size_t size)
{
    struct pcap_feed *feed = context;
    if (!feed->has_blocks) {
        return (ssize_t)source_read(feed->source, bytes, size);
    }
    if (feed->start == feed->end) {
        read_piece(feed);
    }
    const size_t part = smaller_size(size, feed->end - feed->start);
    memcpy(bytes, feed->piece + feed->start, part);
    feed->start += part;
    return (ssize_t)part;
}

static int close_feed(void *context)
{
    free(context);
    return 0;
}

struct pcap_feed *pcap_feed_open(struct source *source, FILE **file)
{
    struct pcap_feed *feed = calloc(1, sizeof *feed);
    if (feed == NULL) {
        return NULL;
    }
    const struct span head = source_peek(source);
    feed->source = source;
    feed->has_blocks = head.size >= 4 && little32((const uint8_t *)head.bytes) == PCAPNG_SECTION;
    *file = fopencookie(feed, "r", (cookie_io_functions_t){.read = read_feed, .close = close_feed});
    if (*file == NULL) {
        free(feed);
        return NULL;
    }
    return feed;
}

struct packet_origin pcap_feed_origin(const struct pcap_feed *feed)
{
    struct packet_origin origin = feed->origin;
    origin.interface_name = origin.interface < feed->interfaces ? feed->names[origin.interface] : "";
    return origin;
}
