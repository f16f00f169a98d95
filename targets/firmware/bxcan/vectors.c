#include "driver.h"

__attribute__((section(".vectors"), used)) static const union vector vectors[] = {
    [0] = {.word = stack_top},
    [1] = {.handler = on_reset},
    [2] = {.handler = on_fault},
    [3] = {.handler = on_fault},
    [15] = {.handler = on_tick},
    [FIRST_IRQ_VECTOR + IRQ_CAN_TX] = {.handler = on_can_sent},
    [FIRST_IRQ_VECTOR + IRQ_CAN_RX0] = {.handler = on_can_received},
    [FIRST_IRQ_VECTOR + IRQ_CAN_SCE] = {.handler = on_can_error},
};
