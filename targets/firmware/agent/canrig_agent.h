/*
 * The canrig agent: lets a test tell the firmware to send chosen frames, keep quiet, or stop receiving.
 *
 * Link canrig_agent.c, call canrig_agent_poll() from the main loop, and write canrig_port_send(). canrig
 * reaches the agent through a debug probe, so it adds nothing to the bus. It uses no heap, interrupt or
 * library.
 */
#ifndef CANRIG_AGENT_H
#define CANRIG_AGENT_H

#include <stdint.h>

#define CANRIG_ID_EXTENDED 0x80000000UL
#define CANRIG_ID_REMOTE 0x40000000UL

struct canrig_frame {
    uint32_t id;       /* 11 or 29 bits, and the flags above */
    uint_least8_t dlc; /* 0 to 15; above 8 still means 8 bytes */
    uint_least8_t data[8];
};

/* Call at least every 100 ms, and whenever a transmit buffer comes free. */
void canrig_agent_poll(void);

/* While this is non-zero, the application sends no frames of its own. */
uint_least8_t canrig_agent_is_muted(void);

/* While this is non-zero, the driver leaves received frames in the controller. */
uint_least8_t canrig_agent_is_receiving_paused(void);

/*
 * Written by you. Hands the frame to the controller and returns non-zero, or returns zero if there is no room
 * now; the agent then tries again. It must not block. With `single_shot`, a failed attempt is not repeated.
 */
uint_least8_t canrig_port_send(const struct canrig_frame *frame, uint_least8_t single_shot);

/* For CAN FD, define this for the whole build. It costs about 130 bytes of RAM. */
#ifdef CANRIG_AGENT_FD
struct canrig_fd_frame {
    uint32_t id;               /* 11 or 29 bits, and CANRIG_ID_EXTENDED */
    uint_least8_t dlc;         /* the length code, 0 to 15 */
    uint_least8_t length;      /* the same in bytes, 0 to 64 */
    uint_least8_t rate_switch; /* BRS */
    uint_least8_t data[64];
};

/* Written by you, and like canrig_port_send(). */
uint_least8_t canrig_port_send_fd(const struct canrig_fd_frame *frame, uint_least8_t single_shot);
#endif

/* The rest is optional. It lets suites/controller reach what only some controllers can do. */

enum canrig_operation {
    /* Undo the next three. Asked for when a test ends. */
    CANRIG_RESTORE = 0,
    /* `value` is 0 for normal, 1 for listen-only, or 2 for self-test, in which frames need no ACK and are
     * received too. */
    CANRIG_SET_MODE = 1,
    /* `value` is in bit/s. The mode stays. */
    CANRIG_SET_BITRATE = 2,
    /* Accept the identifiers that equal the frame's wherever `value` has a 1. 0 accepts every frame. */
    CANRIG_SET_FILTER = 3,
    /* Have the controller itself send the frame for each remote frame of its identifier. */
    CANRIG_SET_ANSWER = 4,
    /* Rewrite the frame in its transmit object, sent or not, and request it. Pause for `value` bit times
     * between bytes 3 and 4, and for 10 at the end. */
    CANRIG_UPDATE = 5,
    /* Put a bus error since the last such request in `value`: 0 none, 1 bit, 2 stuff, 3 form, 4 ACK, 5 CRC,
     * 6 other. */
    CANRIG_TAKE_ERROR = 6,
    /* Likewise the bit at which arbitration was lost, from 0 for the identifier's first; 32 if it was not. */
    CANRIG_TAKE_LOST_BIT = 7,
    /* Put the number of frames received so far in `value`. */
    CANRIG_COUNT_RECEIVED = 8
};

struct canrig_request {
    uint_least8_t operation; /* enum canrig_operation */
    uint32_t value;
    struct canrig_frame frame;
};

/* Written by you. Returns zero if the operation is unknown or cannot be done; the test is then skipped. */
typedef uint_least8_t (*canrig_port_control)(struct canrig_request *request);

/* Call before the first canrig_agent_poll(). */
void canrig_agent_set_control(canrig_port_control control);

#endif
