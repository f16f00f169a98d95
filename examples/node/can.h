/* A bxCAN driver for the STM32F103: 500 kbit/s on PA11 and PA12. Call it from the main loop only. */
#ifndef CAN_H
#define CAN_H

#include <stdbool.h>
#include <stdint.h>

/* These flags are part of `id`, so a comparison with 0x601 matches only the standard data frame. */
#define CAN_EXTENDED (UINT32_C(1) << 31)
#define CAN_REMOTE (UINT32_C(1) << 30)

struct can_frame {
    uint32_t id;
    uint32_t length;  /* 0 to 8 bytes */
    uint32_t data[2]; /* the first byte on the wire is the lowest */
};

/* Frames taken from the controller, and the times that one was lost for want of room. */
extern volatile uint32_t can_received, can_lost;

/* Joins the bus, and accepts every frame. APB1 must run at 36 MHz. */
void can_start(void);

/* Never waits: false means that the queue is full. Frames leave in the order given, and outlast bus-off. */
bool can_send(const struct can_frame *frame);

/* True until every frame given with this identifier has been acknowledged. */
bool can_is_sending(uint32_t id);

/* False if no frame waits. */
bool can_receive(struct can_frame *frame);

/* For the vector table. */
void can_transmit_interrupt(void);
void can_receive_interrupt(void);

#endif
