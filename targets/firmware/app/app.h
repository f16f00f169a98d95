/* The parts of the application. Those that take a frame run in the interrupt, and the others in the main
 * loop. */
#ifndef APP_H
#define APP_H

#include "can.h"

/* Frames taken from the controller, and overruns of its buffers. */
extern volatile uint32_t rx_count, rx_lost;

/* Passes of the main loop. */
extern volatile uint32_t loop_count;

void reception_poll(void);

void answers_take(const struct can_frame *frame);
void answers_send(void);
void answers_drop(void);

/* Call once a period. */
void status_send(void);

void guard_take(const struct can_frame *frame);
bool guard_allows_sending(void);

#endif
