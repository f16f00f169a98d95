/* An STM32F103 with an 8 MHz crystal. When main begins, it runs at 72 MHz with a watchdog of 250 ms. */
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

uint32_t board_ms(void);
void board_feed_watchdog(void);

/* Sleeps until the next interrupt, which is at most a millisecond away. */
void board_sleep(void);

/* The entry point, and what it calls. */
void board_reset(void);
int main(void);

#endif
