/* What the application asks of a CAN driver, and what the driver tells it. Each board has one. */
#ifndef CAN_H
#define CAN_H

#include <stdbool.h>
#include <stdint.h>

#ifndef BITRATE
#define BITRATE 500000
#endif

/* 0 for a classic node. */
#ifndef DATA_BITRATE
#define DATA_BITRATE 0
#endif

/* Which of the chip's controllers to use, from 1. */
#ifndef CAN_INSTANCE
#define CAN_INSTANCE 1
#endif

#define CAN_EXTENDED UINT32_C(0x80000000)
#define CAN_REMOTE UINT32_C(0x40000000)

enum {
    HAS_FD = DATA_BITRATE > 0,
    CAN_DATA_WORDS = HAS_FD ? 16 : 2,
    /* In the `dlc` of a frame. */
    CAN_LENGTH_CODE = 0xF,
    CAN_FD_FRAME = 1 << 8,
    CAN_RATE_SWITCH = 1 << 9
};

struct can_frame {
    uint32_t id;                   /* 11 or 29 bits, and the flags above */
    uint32_t dlc;                  /* as on the wire, so up to 15; and the two flags of CAN FD */
    uint32_t data[CAN_DATA_WORDS]; /* the first byte is the lowest */
};

/* How many bytes an FD frame with this `dlc` has. */
static inline uint32_t can_fd_bytes(uint32_t dlc)
{
    static const uint8_t bytes[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64};
    return bytes[dlc & CAN_LENGTH_CODE];
}

/* Passes the frames of `id`'s format, remote ones too, that equal it wherever `mask` has a 1. */
struct can_filter {
    uint32_t id, mask;
};

/* The driver's part, for the main loop only. */

/* Joins the bus at BITRATE, and accepts every frame, or with a protocol those of can_filters. */
void can_start(void);

/* False if the frame cannot be taken now. Frames of one identifier leave in the order given. */
bool can_send(const struct can_frame *frame);
bool can_is_sending(uint32_t id);
void can_set_single_shot(bool single_shot);

/* While this is off, received frames stay in the controller. on_overrun may call it too. */
void can_set_receiving(bool receiving);

/* Called at least once a millisecond, for the work that no interrupt does. */
void can_supervise(void);

/* Only the variant GIVES_UP_EARLY needs this one. */
void can_abort(uint32_t id);

/* Only the variants that go wrong after a fault need these two. */
bool can_has_been_bus_off(void);
bool can_lacks_ack(void);

/* The application's part. These two are called from the interrupt. */
void on_frame(const struct can_frame *frame);
void on_overrun(void);

/* Called from can_supervise, by a driver that drops its pending frames at bus-off. */
void on_frames_dropped(void);

/* Only a flavour with a protocol defines these. */
enum {
    CAN_FILTERS = 2
};
extern const struct can_filter can_filters[CAN_FILTERS];

#endif
