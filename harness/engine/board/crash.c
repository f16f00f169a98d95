#include "engine/board/crash.h"

#include "engine/board/sleep_erratum.h"
#include "firmware/functions.h"
#include "rig/cortex.h"

#define XPSR_THUMB (UINT32_C(1) << 24)
#define XPSR_RESERVED UINT32_C(0x00F00100) /* with bit 8, as no chip has over 240 interrupts */
#define XPSR_RESERVED_IN_BASELINE UINT32_C(0x0EFFFD00)
#define XPSR_EXCEPTION UINT32_C(0x1FF)

enum {
    HARD_FAULT = 3, /* then MemManage and BusFault */
    USAGE_FAULT = 6,
    FRAME_LR = 5,
    FRAME_PC = 6,
    FRAME_XPSR = 7,
    FRAME_WORDS = 8, /* an FPU's registers come after these */
    SEARCHED_WORDS = 128,
    OVERRUN_BYTES = 4096,
    RETURN_USES_PSP = 1 << 2,
    RETURN_TO_THREAD = 1 << 3,
    CFSR_BAD_FETCH = 1 << 0 | 1 << 8,
    CFSR_BAD_STACK = 1 << 4 | 1 << 12,
    CFSR_IMPRECISE = 1 << 10,
    CFSR_NOT_THUMB = 1 << 17
};

struct scene {
    const struct chip *chip;
    struct cortex_registers registers;
    bool is_baseline; /* and so has no CFSR */
    uint32_t cfsr;
    uint32_t stack[SEARCHED_WORDS]; /* from MSP upwards */
    size_t stack_words;
    uint32_t process_frame[FRAME_WORDS];
};

static bool is_exception_return(uint32_t word)
{
    const uint32_t mode = word & 0xFU;
    return word >> 5 == UINT32_MAX >> 5 && (mode == 0x1 || mode == 0x9 || mode == 0xD);
}

static bool is_code(const struct scene *scene, uint32_t address)
{
    const struct image *elf = &scene->chip->target->elf;
    return elf->path == NULL || code_place_at(elf, address & ~1U).in_function;
}

static bool has_jumped_wild(const struct scene *scene)
{
    return (scene->cfsr & (CFSR_BAD_FETCH | CFSR_NOT_THUMB)) != 0;
}

/* `way_back` is EXC_RETURN, or 0 if that is lost. */
static bool could_be_frame(const struct scene *scene, const uint32_t *frame, uint32_t way_back)
{
    const uint32_t xpsr = frame[FRAME_XPSR];
    return !(xpsr & (scene->is_baseline ? XPSR_RESERVED_IN_BASELINE : XPSR_RESERVED)) &&
           !(frame[FRAME_PC] & 1U) && ((xpsr & XPSR_THUMB) || has_jumped_wild(scene) || scene->is_baseline) &&
           (way_back == 0 || !(xpsr & XPSR_EXCEPTION) == ((way_back & RETURN_TO_THREAD) != 0));
}

/* After a wild jump, only the return address is in the firmware's code. Without CFSR, any fault may be one.
 */
static bool leads_to_code(const struct scene *scene, const uint32_t *frame)
{
    const uint32_t lr = frame[FRAME_LR];
    const bool by_pc = !has_jumped_wild(scene) && (frame[FRAME_XPSR] & XPSR_THUMB);
    const bool by_lr =
        has_jumped_wild(scene) || (scene->is_baseline && scene->chip->target->elf.path != NULL);
    return (by_pc && is_code(scene, frame[FRAME_PC])) || (by_lr && (lr & 1U) && is_code(scene, lr));
}

/*
 * A read beyond the end of RAM would fail, so it stops at the stack's top, which is the first vector. Where
 * the firmware has moved its stack up or into another RAM, it stops at the end of that RAM.
 */
static size_t words_above_stack(const struct scene *scene, uint32_t top)
{
    const uint32_t msp = scene->registers.msp;
    const struct ram *ram = board_ram_at(&scene->chip->target->board, msp);
    if (ram != NULL && (top <= msp || top - ram->address > LARGEST_MEMORY_BYTES)) {
        return (ram->address + ram->size_bytes - msp) / 4;
    }
    return top >= msp ? (top - msp) / 4 : FRAME_WORDS;
}

static bool read_main_stack(struct scene *scene, struct error *error)
{
    struct probe *probe = scene->chip->probe;
    const uint32_t msp = scene->registers.msp;
    uint32_t table = 0;
    uint32_t top = 0;
    if (!cortex_read(scene->chip, CORTEX_VTOR, &table, error) ||
        !cortex_read(scene->chip, table, &top, error)) {
        return false;
    }
    const size_t words = words_above_stack(scene, top);
    while (scene->stack_words < words && scene->stack_words < SEARCHED_WORDS) {
        const size_t at = scene->stack_words;
        const size_t count = words - at < PROBE_MAX_ITEMS ? words - at : PROBE_MAX_ITEMS;
        if (!probe->ops->read(probe, msp + 4 * (uint32_t)at, 4, scene->stack + at, count, error)) {
            return false;
        }
        scene->stack_words += count;
    }
    return true;
}

/* The handler may have pushed more below the frame. */
static const uint32_t *search_main_stack(const struct scene *scene, size_t start, uint32_t way_back)
{
    for (size_t i = start; i + FRAME_WORDS <= scene->stack_words; i++) {
        /* A baseline core always aligns its frames to 8 bytes. */
        const bool is_aligned = !scene->is_baseline || (scene->registers.msp / 4 + i) % 2 == 0;
        if (is_aligned && could_be_frame(scene, scene->stack + i, way_back) &&
            leads_to_code(scene, scene->stack + i)) {
            return scene->stack + i;
        }
    }
    return NULL;
}

static const uint32_t *read_process_frame(struct scene *scene, struct error *error)
{
    struct probe *probe = scene->chip->probe;
    return probe->ops->read(probe, scene->registers.psp, 4, scene->process_frame, FRAME_WORDS, error)
               ? scene->process_frame
               : NULL;
}

/* Without CFSR, a stack pointer just below a RAM is the sign. */
static bool stack_is_full(const struct scene *scene)
{
    const struct board *board = &scene->chip->target->board;
    const uint32_t msp = scene->registers.msp;
    return scene->is_baseline
               ? board_ram_at(board, msp) == NULL && board_ram_at(board, msp + OVERRUN_BYTES) != NULL
               : (scene->cfsr & CFSR_BAD_STACK) != 0;
}

static const uint32_t *find_frame(struct scene *scene, struct error *error)
{
    if (stack_is_full(scene) || !read_main_stack(scene, error)) {
        return NULL;
    }
    /* A handler that calls a function has pushed EXC_RETURN, unless it never means to return. */
    uint32_t way_back = scene->registers.lr;
    size_t start = 0;
    const uint32_t *lowest = search_main_stack(scene, 0, 0);
    const size_t below = lowest != NULL ? (size_t)(lowest - scene->stack) : scene->stack_words;
    while (!is_exception_return(way_back) && start < below) {
        way_back = scene->stack[start++];
    }
    if (!is_exception_return(way_back)) {
        /* Firmware that leaves PSP alone may have anything in it, so what it points to must look right. */
        const uint32_t *frame =
            lowest != NULL || scene->registers.psp == 0 ? NULL : read_process_frame(scene, error);
        return frame != NULL && could_be_frame(scene, frame, RETURN_TO_THREAD) && leads_to_code(scene, frame)
                   ? frame
                   : lowest;
    }
    if (way_back & RETURN_USES_PSP) {
        return read_process_frame(scene, error);
    }
    const uint32_t *frame = search_main_stack(scene, start, way_back);
    /* Code in RAM or ROM has no symbol. */
    if (frame == NULL && start + FRAME_WORDS <= scene->stack_words &&
        could_be_frame(scene, scene->stack + start, way_back)) {
        return scene->stack + start;
    }
    return frame;
}

static void trace_fault(struct scene *scene, struct crash *crash, struct error *error)
{
    const struct image *elf = &scene->chip->target->elf;
    const uint32_t *frame = find_frame(scene, error);
    crash->has_cfsr = !scene->is_baseline;
    crash->cfsr = scene->cfsr;
    if (frame == NULL) {
        crash->trace = stack_is_full(scene) ? TRACE_STACK_FULL : TRACE_NOT_ON_STACK;
        return;
    }
    crash->trace = scene->cfsr & CFSR_IMPRECISE ? TRACE_SHORTLY_BEFORE : TRACE_EXACT;
    crash->pc = code_place_at(elf, frame[FRAME_PC]);
    crash->lr = code_place_at(elf, frame[FRAME_LR] & ~1U);
    crash->sleep_address = sleep_erratum_find(scene->chip, crash, has_jumped_wild(scene));
}

/* The crash is proven already, so a probe that fails now costs only the place. */
static void locate_fault(const struct chip *chip, struct crash *crash)
{
    struct scene scene = {.chip = chip};
    struct error error;
    if (cortex_halt(chip, &error) && cortex_read_registers(chip, &scene.registers, &error) &&
        cortex_is_baseline(chip, &scene.is_baseline, &error) &&
        (scene.is_baseline || cortex_read(chip, CORTEX_CFSR, &scene.cfsr, &error))) {
        trace_fault(&scene, crash, &error);
    }
    (void)cortex_resume(chip, &error);
}

static bool find_breakpoint(const struct chip *chip, struct crash *crash, struct error *error)
{
    uint32_t causes = 0;
    struct cortex_registers registers;
    if (!cortex_read(chip, CORTEX_DFSR, &causes, error) || !cortex_read_registers(chip, &registers, error)) {
        return false;
    }
    const struct code_place place = code_place_at(&chip->target->elf, registers.pc);
    if (!(causes & DFSR_BREAKPOINT)) {
        return error_set(error, "the core is halted at PC %s, and not by canrig; close any other debugger",
                         place.text);
    }
    *crash = (struct crash){.kind = CRASH_AT_BREAKPOINT, .pc = place};
    return true;
}

bool crash_find(const struct chip *chip, uint32_t status, struct crash *crash, struct error *error)
{
    *crash = (struct crash){.kind = CRASH_NONE};
    /* Some firmware handles a fault and goes on, so one sight of a handler is not enough. */
    uint32_t number = 0;
    for (uint32_t sights = 0; sights < 3 && !(status & DHCSR_LOCKED_UP); sights++) {
        if (!chip_read_field(chip, &chip->target->board.exception, &number, error)) {
            return false;
        }
        if (number < HARD_FAULT || number > USAGE_FAULT) {
            return !(status & DHCSR_HALTED) || find_breakpoint(chip, crash, error);
        }
    }
    crash->kind = status & DHCSR_LOCKED_UP ? CRASH_LOCKED_UP : CRASH_IN_HANDLER;
    crash->exception = number;
    locate_fault(chip, crash);
    return true;
}
