#include "rig/watchpoint.h"

#define DWT_CTRL UINT32_C(0xE0001000)
#define DWT_COMPARATORS UINT32_C(0xE0001020)
#define DEMCR UINT32_C(0xE000EDFC)

enum comparator_word {
    WORD_COMP,
    WORD_MASK,
    WORD_FUNCTION,
    COMPARATOR_WORDS = 4
};

enum {
    NUMCOMP_SHIFT = 28,
    FUNCTION_BITS = 0xF,
    FUNCTION_WATCH_WRITES = 6,
    MASK_ONE_WORD = 2,
    DEMCR_TRCENA = 1 << 24,
    DFSR_HALTED_OR_DWTTRAP = 1 << 0 | 1 << 2
};

/* Arm numbers these parts 0xCxx. Those of ARMv8-M are 0xDxx, and their comparators work otherwise. */
static bool is_v6_or_v7(uint32_t cpuid)
{
    return cpuid >> 24 == 0x41 && (cpuid >> 12 & 0xF) == 0xC;
}

/* The DWT may read as anything until it is enabled. */
static bool enable_unit(const struct chip *chip, struct watchpoint *watchpoint, struct error *error)
{
    if (!cortex_read(chip, DEMCR, &watchpoint->old_demcr, error)) {
        return false;
    }
    watchpoint->changed_demcr = !(watchpoint->old_demcr & DEMCR_TRCENA);
    return !watchpoint->changed_demcr ||
           cortex_write(chip, DEMCR, watchpoint->old_demcr | DEMCR_TRCENA, error);
}

/* Firmware may use some itself, as to guard its stack. */
static bool take_comparator(const struct chip *chip, struct watchpoint *watchpoint, struct error *error)
{
    uint32_t control = 0;
    if (!cortex_read(chip, DWT_CTRL, &control, error) ||
        !cortex_read(chip, CORTEX_DFSR, &watchpoint->old_dfsr, error) ||
        !cortex_read(chip, CORTEX_DHCSR, &watchpoint->old_dhcsr, error)) {
        return false;
    }
    for (uint32_t i = 0; i < control >> NUMCOMP_SHIFT && watchpoint->comparator == 0; i++) {
        const uint32_t address = DWT_COMPARATORS + i * COMPARATOR_WORDS * (uint32_t)sizeof(uint32_t);
        uint32_t *old = watchpoint->old_comparator;
        if (!chip->probe->ops->read(chip->probe, address, sizeof *old, old, WORD_FUNCTION + 1, error)) {
            return false;
        }
        watchpoint->comparator = (old[WORD_FUNCTION] & FUNCTION_BITS) == 0 ? address : 0;
    }
    return true;
}

static bool write_comparator(const struct chip *chip, const struct watchpoint *watchpoint,
                             const uint32_t *words, size_t count, struct error *error)
{
    return chip->probe->ops->write(chip->probe, watchpoint->comparator, sizeof *words, words, count, error);
}

bool watchpoint_set(const struct chip *chip, uint32_t address, struct watchpoint *watchpoint,
                    struct error *error)
{
    const uint32_t words[] = {
        [WORD_COMP] = address & ~3U, [WORD_MASK] = MASK_ONE_WORD, [WORD_FUNCTION] = FUNCTION_WATCH_WRITES};
    uint32_t cpuid = 0;
    *watchpoint = (struct watchpoint){.comparator = 0};
    if (!cortex_read(chip, CORTEX_CPUID, &cpuid, error) ||
        (is_v6_or_v7(cpuid) &&
         !(enable_unit(chip, watchpoint, error) && take_comparator(chip, watchpoint, error)))) {
        return false;
    }
    /* Resuming a running core only turns halting debug on. */
    return watchpoint->comparator == 0 ||
           (((watchpoint->old_dhcsr & DHCSR_DEBUG_ENABLED) || cortex_resume(chip, error)) &&
            write_comparator(chip, watchpoint, words, COUNT_OF(words), error));
}

bool watchpoint_has_halted(const struct chip *chip, bool *halted, struct error *error)
{
    uint32_t status = 0;
    const bool read = cortex_read(chip, CORTEX_DHCSR, &status, error);
    *halted = (status & DHCSR_HALTED) != 0;
    return read;
}

/* The mask may change only in a write that finds the core halted and leaves it so. */
bool watchpoint_resume_masked(const struct chip *chip, struct watchpoint *watchpoint, struct error *error)
{
    watchpoint->masks_interrupts = true;
    return cortex_control(chip, DHCSR_DEBUG_ENABLED | DHCSR_MASK_INTERRUPTS | DHCSR_HALT, error) &&
           cortex_control(chip, DHCSR_DEBUG_ENABLED | DHCSR_MASK_INTERRUPTS, error);
}

bool watchpoint_unmask(const struct chip *chip, struct watchpoint *watchpoint, struct error *error)
{
    watchpoint->masks_interrupts =
        watchpoint->masks_interrupts &&
        !(cortex_control(chip, DHCSR_DEBUG_ENABLED | DHCSR_MASK_INTERRUPTS | DHCSR_HALT, error) &&
          cortex_halt(chip, error));
    return !watchpoint->masks_interrupts;
}

/* The comparator goes off first, so that nothing halts the core again. Reading it clears its MATCHED flag. */
bool watchpoint_remove(const struct chip *chip, struct watchpoint *watchpoint, struct error *error)
{
    bool removed = true;
    if (watchpoint->comparator != 0) {
        const uint32_t function = watchpoint->comparator + WORD_FUNCTION * (uint32_t)sizeof(uint32_t);
        uint32_t unused = 0;
        removed &= cortex_write(chip, function, watchpoint->old_comparator[WORD_FUNCTION], error);
        removed &= watchpoint_unmask(chip, watchpoint, error);
        removed &= cortex_control(chip, watchpoint->old_dhcsr & DHCSR_DEBUG_ENABLED, error);
        removed &= cortex_write(chip, CORTEX_DFSR, DFSR_HALTED_OR_DWTTRAP & ~watchpoint->old_dfsr, error);
        removed &= write_comparator(chip, watchpoint, watchpoint->old_comparator, WORD_FUNCTION, error);
        removed &= cortex_read(chip, function, &unused, error);
    }
    if (watchpoint->changed_demcr) {
        removed &= cortex_write(chip, DEMCR, watchpoint->old_demcr, error);
    }
    return removed;
}
