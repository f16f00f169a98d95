/* A DBC file: the nodes of a bus, their messages, and the signals in those. */
#ifndef CANRIG_DBC_DBC_H
#define CANRIG_DBC_DBC_H

#include "base/byte_map.h"
#include "can/frame.h"
#include "can/j1939.h"

enum {
    DBC_MOST_MIB = 32,
    DBC_MOST_NODES = 10000,
    DBC_MOST_MESSAGES = 50000,
    DBC_MOST_SIGNALS = 500000,
    DBC_LONGEST_NAME_BYTES = 255,
    DBC_DEEPEST_MULTIPLEXING = 16
};

enum dbc_encoding {
    DBC_UNSIGNED,
    DBC_SIGNED,
    DBC_FLOAT,
    DBC_DOUBLE
};

struct dbc_range {
    uint64_t first, last;
};

struct dbc_signal {
    const char *name;
    uint32_t start_bit; /* the most significant if big-endian, and otherwise the least */
    uint32_t length_bits;
    bool is_big_endian;
    enum dbc_encoding encoding;
    double factor, offset;
    double minimum, maximum; /* equal if the file gives no range */
    bool has_start_value;    /* of its own, and not just the attribute's default */
    double start_raw;        /* what its sender transmits until it knows better */

    const struct dbc_signal *multiplexor; /* NULL if every frame of the message has the signal */
    const struct dbc_range *selectors;    /* the multiplexor's raw values with which a frame has it */
    size_t selector_count;

    const char *flaw; /* why it cannot be decoded, such as "it is longer than 64 bits"; or NULL */
};

/* Every name is printable UTF-8, and is the long one where the file has both. */
struct dbc_message {
    uint32_t id; /* with FRAME_EXTENDED */
    const char *name;
    uint32_t length_bytes;
    bool is_fd;
    bool is_j1939;         /* with more than 8 bytes it then travels by the transport protocol */
    int64_t cycle_ns;      /* 0 if it has none, or if its send type is not cyclic */
    bool is_also_on_event; /* frames may come between those of the cycle */
    bool is_multiplexed;
    bool is_service; /* diagnostics or network management, by an attribute or by its identifier */

    const char *const *senders; /* ends in NULL; a placeholder such as Vector__XXX is no node */
    size_t sender_count;
    const char *const *receivers; /* of any of its signals, likewise */
    size_t receiver_count;
    const struct dbc_signal *signals;
    size_t signal_count;
};

struct dbc {
    const char *path;
    const char *const *nodes; /* ends in NULL; those declared, and those that only a message names */
    size_t node_count;
    const struct dbc_message *messages; /* in the file's order */
    size_t message_count;
    size_t left_out_count; /* messages whose number is no CAN identifier */
    struct byte_map index; /* for dbc_find */
};

/* Both return NULL on failure. The result lasts as long as the arena. */
const struct dbc *dbc_load(struct arena *arena, const char *path, struct error *error);
const struct dbc *dbc_parse(struct arena *arena, const char *path, const char *bytes, size_t size,
                            struct error *error);

/*
 * The message with this identifier, in constant time. NULL if there is none, if `dbc` is NULL, and for an
 * error frame. FRAME_REMOTE is ignored. Of two messages with one identifier the later counts. A J1939 message
 * is also found by its PGN, and then one with the frame's source address is preferred.
 */
const struct dbc_message *dbc_find(const struct dbc *dbc, uint32_t id);

/* Whether the senders hold for a frame that found this message: not if it has another J1939 source address.
 */
bool dbc_senders_apply(const struct dbc_message *message, uint32_t id);

bool dbc_is_sent_by(const struct dbc_message *message, const char *node);
bool dbc_is_received_by(const struct dbc_message *message, const char *node);

#endif
