/*
 * What the files of the bxCAN driver share. It works by interrupts. The chip's bxcan_port.h gives it:
 *
 *   CAN_BASE, FILTER_BASE, FIRST_BANK      where the controller and its filter banks are
 *   CAN_CLOCK_HZ, QUANTA                   its clock, and the quanta in a bit
 *   IRQ_CAN_TX, IRQ_CAN_RX0, IRQ_CAN_SCE   its interrupts
 *   port_connect, port_enable_interrupts, port_reset
 */
#ifndef DRIVER_H
#define DRIVER_H

#include "can.h"
#include "registers.h"
#include "system.h"
#include "variant.h"

/* Changes these bits of BTR, which takes a pass through initialisation mode. */
void controller_change_timing(uint32_t mask, uint32_t bits);

/* One 32-bit filter, in the layout of a mailbox's identifier word. */
void controller_set_filter(uint32_t id_word, uint32_t mask_word);

static inline uint32_t identifier_word(uint32_t id)
{
    const uint32_t word = id & CAN_EXTENDED ? id << ID_EXTENDED_SHIFT | ID_IDE : id << ID_STANDARD_SHIFT;
    return word | (id & CAN_REMOTE ? ID_RTR : 0);
}

/* Passes through initialisation mode, which starts the count of 128 recessive runs. */
void controller_restart(void);

/* Clears the whole controller, its error state included, and sets it up again. */
void controller_reset(void);

/* Runs the handlers whose flags are set. Only the variants that poll need it. */
void controller_poll(void);

void transmit_abort_all(void);

/* Only the variant ACKS_WHILE_LISTENING refuses. */
void transmit_refuse(bool refuses);

bool bus_off_recovers_in_hardware(void);
bool bus_off_refuses_frames(void);
void bus_off_end_streak(void);

void on_can_sent(void);
void on_can_received(void);
void on_can_error(void);

#endif
