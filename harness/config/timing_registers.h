/* Between a bit timing and the values of the registers that hold it. */
#ifndef CANRIG_CONFIG_TIMING_REGISTERS_H
#define CANRIG_CONFIG_TIMING_REGISTERS_H

#include "config/controller.h"

enum {
    MOST_TIMING_REGISTERS = 8
};

struct timing_register {
    const char *name;
    uint32_t offset, size_bytes;
    uint32_t value;
};

/* In the order of their addresses. */
struct timing_registers {
    struct timing_register items[MOST_TIMING_REGISTERS];
    size_t count;
    enum role first; /* ROLE_PRESCALER or ROLE_DATA_PRESCALER, which the other three follow */
};

/* Lists them, all zero. Fails if the controller file lacks a timing field. Those of the data phase include
 * the registers of delay compensation. */
bool timing_registers_list(const struct controller *controller, bool for_data,
                           struct timing_registers *registers, struct error *error);

/* The timing must be within the controller's limits. Bits of other fields become zero. */
void timing_registers_encode(const struct controller *controller, const struct bit_timing *timing,
                             struct timing_registers *registers);
struct bit_timing timing_registers_decode(const struct controller *controller,
                                          const struct timing_registers *registers, double clock_hz);

/* The roles of delay compensation. Encoding adds to what timing_registers_encode() has left. */
void timing_registers_put(const struct controller *controller, enum role role, uint32_t value,
                          struct timing_registers *registers);
uint32_t timing_registers_get(const struct controller *controller, enum role role,
                              const struct timing_registers *registers);

/* Phase segment 1, where it has a field of its own; else all of tseg1 but one quantum. */
uint32_t timing_registers_phase1(const struct controller *controller,
                                 const struct timing_registers *registers);

#endif
