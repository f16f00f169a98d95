#include "m_can_port.h"

__attribute__((section(".vectors"), used)) static const union vector vectors[] = {
    [0] = {.word = stack_top},   [1] = {.handler = on_reset},
    [2] = {.handler = on_fault}, [3] = {.handler = on_fault},
    [15] = {.handler = on_tick}, [FIRST_IRQ_VECTOR + IRQ_FDCAN] = {.handler = on_can_interrupt},
};
