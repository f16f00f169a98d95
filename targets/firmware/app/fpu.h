/* The application's use of an FPU. Only a build in which HAS_FPU is 1 has these functions. */
#ifndef FPU_H
#define FPU_H

#include <stdint.h>

#ifdef __ARM_FP
#define HAS_FPU 1
#else
#define HAS_FPU 0
#endif

/* Call before anything else, as the compiler may use the FPU's registers anywhere. */
void fpu_start(void);

/* These two calculate in an interrupt. */
void fpu_note_time(uint32_t ms);
void fpu_note_length(uint32_t dlc);

/* Lets the pending interrupts in halfway through a calculation, and takes a HardFault if they spoil it. */
void fpu_unmask_interrupts(void);

#endif
