/* The values of a database's signals in frames. */
#ifndef CANRIG_DBC_SIGNAL_H
#define CANRIG_DBC_SIGNAL_H

#include "dbc/dbc.h"

enum dbc_presence {
    DBC_PRESENT,
    DBC_OTHER_PAGE, /* a multiplexor has another value */
    DBC_CUT_OFF     /* the frame ends before the signal or its multiplexor does */
};

/* How many bytes a frame needs to hold the signal. */
uint32_t dbc_signal_end_bytes(const struct dbc_signal *signal);

/* Sets the physical value if the frame has it. The signal must have no flaw. A float may be no number. */
enum dbc_presence dbc_decode(const struct dbc_signal *signal, const struct frame *frame, double *value);

/* Gives the signal the lowest of these bits, if the frame has it. */
void dbc_put_bits(const struct dbc_signal *signal, uint64_t bits, struct frame *frame);

#endif
