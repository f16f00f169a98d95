/* The layout of pcapng, as far as canrig itself touches it. */
#ifndef CANRIG_LOG_PCAPNG_H
#define CANRIG_LOG_PCAPNG_H

#define PCAPNG_OUR_PROGRAM "canrig"

enum pcapng_block {
    PCAPNG_SECTION = 0x0A0D0D0A,
    PCAPNG_INTERFACE = 1,
    PCAPNG_OLD_PACKET = 2,
    PCAPNG_SIMPLE_PACKET = 3,
    PCAPNG_PACKET = 6
};

enum {
    PCAPNG_BYTE_ORDER_MAGIC = 0x1A2B3C4D,
    PCAPNG_SECTION_OPTIONS_AT = 24,
    PCAPNG_OPTION_END = 0,
    PCAPNG_OPTION_PROGRAM = 4, /* of a section */
    PCAPNG_OPTION_NAME = 2,    /* of an interface */
    PCAPNG_OPTION_FLAGS = 2,   /* of a packet */
    PCAPNG_DIRECTION_MASK = 3,
    PCAPNG_OUTBOUND = 2,
    PCAPNG_MOST_INTERFACES = 256 /* our own limit */
};

/* A packet of the link type SocketCAN: the identifier, these bytes, and the data. */
enum {
    SOCKETCAN_LENGTH_AT = 4,
    SOCKETCAN_FLAGS_AT = 5,
    SOCKETCAN_RESERVED_AT = 6,
    SOCKETCAN_LONG_DLC_AT = 7,
    SOCKETCAN_DATA_AT = 8,
    SOCKETCAN_FD_FLAG = 0x04, /* beside CANFD_BRS and CANFD_ESI */
    SOCKETCAN_XL_FLAG = 0x80  /* in place of the length */
};

#endif
