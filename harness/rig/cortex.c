#include "rig/cortex.h"

#define AIRCR UINT32_C(0xE000ED0C)
#define AIRCR_RESET UINT32_C(0x05FA0004)
#define DCRSR UINT32_C(0xE000EDF4)
#define DCRDR UINT32_C(0xE000EDF8)
#define DHCSR_KEY UINT32_C(0xA05F0000)

enum {
    DHCSR_REGISTER_READY = 1 << 16,
    CPUID_BASELINE = 0xC /* in its field ARCHITECTURE */
};

bool cortex_read(const struct chip *chip, uint32_t address, uint32_t *word, struct error *error)
{
    return chip->probe->ops->read(chip->probe, address, sizeof *word, word, 1, error);
}

bool cortex_write(const struct chip *chip, uint32_t address, uint32_t word, struct error *error)
{
    return chip->probe->ops->write(chip->probe, address, sizeof word, &word, 1, error);
}

bool cortex_control(const struct chip *chip, uint32_t bits, struct error *error)
{
    return cortex_write(chip, CORTEX_DHCSR, DHCSR_KEY | bits, error);
}

bool cortex_sample_pc(const struct chip *chip, uint32_t *pc, struct error *error)
{
    if (!cortex_read(chip, CORTEX_PCSR, pc, error)) {
        return false;
    }
    *pc = *pc == UINT32_MAX ? 0 : *pc & ~1U;
    return true;
}

bool cortex_catch_pc(const struct chip *chip, uint32_t *pc, struct error *error)
{
    struct error later;
    const bool read = cortex_halt(chip, error) && cortex_read_register(chip, CORTEX_PC, pc, error);
    return cortex_resume(chip, read ? error : &later) && read;
}

bool cortex_is_baseline(const struct chip *chip, bool *is_baseline, struct error *error)
{
    uint32_t cpuid = 0;
    const bool read = cortex_read(chip, CORTEX_CPUID, &cpuid, error);
    *is_baseline = (cpuid >> 16 & 0xFU) == CPUID_BASELINE;
    return read;
}

bool cortex_halt(const struct chip *chip, struct error *error)
{
    return cortex_control(chip, DHCSR_DEBUG_ENABLED | DHCSR_HALT, error);
}

bool cortex_resume(const struct chip *chip, struct error *error)
{
    return cortex_control(chip, DHCSR_DEBUG_ENABLED, error);
}

bool cortex_request_reset(const struct chip *chip, struct error *error)
{
    return cortex_write(chip, AIRCR, AIRCR_RESET, error);
}

bool cortex_read_register(const struct chip *chip, enum cortex_register selector, uint32_t *value,
                          struct error *error)
{
    const uint32_t ready = DHCSR_HALTED | DHCSR_REGISTER_READY;
    uint32_t status = 0;
    return cortex_write(chip, DCRSR, selector, error) && cortex_read(chip, CORTEX_DHCSR, &status, error) &&
           ((status & ready) == ready || error_set(error, "the core did not stay halted")) &&
           cortex_read(chip, DCRDR, value, error);
}

bool cortex_read_registers(const struct chip *chip, struct cortex_registers *registers, struct error *error)
{
    return cortex_read_register(chip, CORTEX_LR, &registers->lr, error) &&
           cortex_read_register(chip, CORTEX_PC, &registers->pc, error) &&
           cortex_read_register(chip, CORTEX_MSP, &registers->msp, error) &&
           cortex_read_register(chip, CORTEX_PSP, &registers->psp, error);
}
