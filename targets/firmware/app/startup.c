/* What runs before main, and after a fault. */
#include <stddef.h>

#include "cortex_m.h"
#include "fpu.h"
#include "system.h"

/* From the linker script. */
extern uint32_t data_image[], data_start[], data_end[], bss_start[], bss_end[];

static size_t words_between(const uint32_t *start, const uint32_t *end)
{
    return ((uintptr_t)end - (uintptr_t)start) / sizeof *start;
}

void on_reset(void)
{
    if (HAS_FPU) {
        fpu_start();
    }
    for (size_t i = 0; i < words_between(data_start, data_end); i++) {
        data_start[i] = data_image[i];
    }
    for (size_t i = 0; i < words_between(bss_start, bss_end); i++) {
        bss_start[i] = 0;
    }
    (void)main();
}

void on_fault(void)
{
    for (;;) {
    }
}
