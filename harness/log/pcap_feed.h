/*
 * Hands a source to libpcap as a FILE. libpcap does not tell a pcapng packet's interface or direction, so the
 * feed hands over one block at a time and notes them on the way.
 */
#ifndef CANRIG_LOG_PCAP_FEED_H
#define CANRIG_LOG_PCAP_FEED_H

#include "log/log.h"
#include "log/source.h"

/* Of the packet that libpcap took last. Plain pcap has interface 0, with no name and no direction. */
struct packet_origin {
    uint32_t interface;
    const char *interface_name; /* empty if it has none that suits a channel */
    bool is_outbound;
    bool is_untimed;
};

struct pcap_feed;

/* Closing `*file` frees the feed. NULL without memory. */
struct pcap_feed *pcap_feed_open(struct source *source, FILE **file);
struct packet_origin pcap_feed_origin(const struct pcap_feed *feed);

#endif
