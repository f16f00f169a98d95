/* The debug registers of a Cortex-M, through plain reads and writes of a probe. */
#ifndef CANRIG_RIG_CORTEX_H
#define CANRIG_RIG_CORTEX_H

#include "rig/chip.h"

#define CORTEX_CORE_REGISTERS UINT32_C(0xE0000000) /* from here up, the core answers by itself */
#define CORTEX_PCSR UINT32_C(0xE000101C)
#define CORTEX_CPUID UINT32_C(0xE000ED00)
#define CORTEX_VTOR UINT32_C(0xE000ED08)
#define CORTEX_CFSR UINT32_C(0xE000ED28)
#define CORTEX_DFSR UINT32_C(0xE000ED30)
#define CORTEX_DHCSR UINT32_C(0xE000EDF0)

enum {
    DHCSR_DEBUG_ENABLED = 1 << 0,
    DHCSR_HALT = 1 << 1,
    DHCSR_MASK_INTERRUPTS = 1 << 3,
    DHCSR_HALTED = 1 << 17,
    DHCSR_LOCKED_UP = 1 << 19,
    DHCSR_WAS_RESET = 1 << 25, /* any read clears it */
    DFSR_BREAKPOINT = 1 << 1
};

/* As DCRSR selects them. */
enum cortex_register {
    CORTEX_SP = 13,
    CORTEX_LR = 14,
    CORTEX_PC = 15,
    CORTEX_MSP = 17,
    CORTEX_PSP = 18
};

struct cortex_registers {
    uint32_t lr, pc, msp, psp;
};

/* A board file says that its core is one by describing `exception`. */
static inline bool cortex_is_reachable(const struct chip *chip)
{
    return chip->probe != NULL && chip->target->board.exception.size_bytes > 0;
}

bool cortex_read(const struct chip *chip, uint32_t address, uint32_t *word, struct error *error);
bool cortex_write(const struct chip *chip, uint32_t address, uint32_t word, struct error *error);

/* Sets the control bits of DHCSR. */
bool cortex_control(const struct chip *chip, uint32_t bits, struct error *error);

/* Where the running core is, without stopping it. 0 if it does not say. */
bool cortex_sample_pc(const struct chip *chip, uint32_t *pc, struct error *error);

/* The same by a halt, for a core that has no PC sample register. It hides a reset from the next look. */
bool cortex_catch_pc(const struct chip *chip, uint32_t *pc, struct error *error);

/* Whether it is a Cortex-M0, M0+ or M23, which has no registers that tell why it faulted. */
bool cortex_is_baseline(const struct chip *chip, bool *is_baseline, struct error *error);

/* Both bypass the probe's own run control, which takes a locked-up core for its own failure. */
bool cortex_halt(const struct chip *chip, struct error *error);
bool cortex_resume(const struct chip *chip, struct error *error);

/* Resets the chip behind the probe's back. */
bool cortex_request_reset(const struct chip *chip, struct error *error);

/* Both need a halted core. */
bool cortex_read_register(const struct chip *chip, enum cortex_register selector, uint32_t *value,
                          struct error *error);
bool cortex_read_registers(const struct chip *chip, struct cortex_registers *registers, struct error *error);

#endif
