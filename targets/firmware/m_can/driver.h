/*
 * What the files of the FDCAN's driver share. It sends frames in the order given. The chip's m_can_port.h
 * gives it:
 *
 *   CAN_BASE, MESSAGE_RAM   where the controller is
 *   CAN_CLOCK_HZ, QUANTA    its clock, and the quanta in a bit
 *   port_connect, port_enable_interrupt
 */
#ifndef DRIVER_H
#define DRIVER_H

#include "features.h"
#include "registers.h"
#include "system.h"
#include "variant.h"

/* The stages of the interrupt. */
void bus_off_serve(void);
void receive_serve(void);

/* Runs the stages that have work. Only the variants that poll need it. */
void controller_poll(void);

/* Waits a while for the frame on the bus to end. It reads PSR, but keeps the error code for can_take_error.
 */
void wait_for_frame_end(void);

bool is_listening(void);

/* Writes the data phase's registers, which takes INIT and CCE, and returns the bits for CCCR. */
uint32_t data_phase_configure(void);

/* How many words of an element's data a frame with this `dlc` fills. */
static inline uint32_t data_words(uint32_t dlc)
{
    if (!HAS_FD || !(dlc & CAN_FD_FRAME)) {
        return 2;
    }
    const uint32_t bytes = is_variant(CODE_AS_LENGTH) ? dlc & CAN_LENGTH_CODE : can_fd_bytes(dlc);
    return is_variant(ROUNDS_WORDS_DOWN) && bytes > 4 ? bytes / 4 : (bytes + 3) / 4;
}

#endif
