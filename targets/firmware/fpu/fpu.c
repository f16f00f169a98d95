/* Floating point in the main loop and in the interrupts, which only a sound exception frame keeps apart. */
#include "fpu.h"

#include "cortex_m.h"
#include "variant.h"

#define SCB_CPACR REGISTER(0xE000ED88)
#define CPACR_FPU_FULL_ACCESS (UINT32_C(0xF) << 20)
#define FPU_FPCCR REGISTER(0xE000EF34)
#define FPCCR_ASPEN BIT(31)
#define FPCCR_LSPEN BIT(30)
#define FPSCR_FLAGS_SHIFT 28
#define FLAGS_LESS_THAN UINT32_C(8)

enum {
    STACKED_REGISTERS = 16
};

static volatile float uptime_s, mean_length, longest_mean;

void fpu_start(void)
{
    if (!is_variant(FPU_OFF)) {
        SCB_CPACR |= CPACR_FPU_FULL_ACCESS;
    }
    if (is_variant(FPU_UNSAVED)) {
        FPU_FPCCR &= ~(FPCCR_ASPEN | FPCCR_LSPEN);
    }
    __asm__ volatile("dsb\n\tisb" ::: "memory");
}

void fpu_note_time(uint32_t ms)
{
    uptime_s = (float)ms / 1000.0F;
}

/* The comparison changes the flags in FPSCR. */
void fpu_note_length(uint32_t dlc)
{
    const float mean = mean_length + ((float)dlc - mean_length) / 16.0F;
    mean_length = mean;
    if (mean > longest_mean) {
        longest_mean = mean;
    }
}

__attribute__((noinline)) static void stop_on_spoilt_floats(void)
{
    __builtin_trap();
}

/* An exception frame holds s0 to s15 and FPSCR. C cannot keep values in just those, so this is assembly. */
void fpu_unmask_interrupts(void)
{
    static const float before[STACKED_REGISTERS] = {-1.5F,  2.5F,  -3.5F,  4.5F,  -5.5F,  6.5F,
                                                    -7.5F,  8.5F,  -9.5F,  10.5F, -11.5F, 12.5F,
                                                    -13.5F, 14.5F, -15.5F, 16.5F};
    float after[STACKED_REGISTERS];
    uint32_t status;
    __asm__ volatile("vldmia %[from], {s0-s15}\n\t"
                     "vcmp.f32 s0, s1\n\t"
                     "cpsie i\n\t"
                     "isb\n\t"
                     "vmrs %[status], fpscr\n\t"
                     "vstmia %[to], {s0-s15}"
                     : [status] "=&r"(status), "=m"(after)
                     : [from] "r"(before), [to] "r"(after)
                     : "d0", "d1", "d2", "d3", "d4", "d5", "d6", "d7", "cc", "memory");
    bool is_intact = status >> FPSCR_FLAGS_SHIFT == FLAGS_LESS_THAN;
    for (uint32_t i = 0; i < STACKED_REGISTERS; i++) {
        is_intact &= after[i] == before[i];
    }
    if (!is_intact) {
        stop_on_spoilt_floats();
    }
}
