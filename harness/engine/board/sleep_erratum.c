#include "engine/board/sleep_erratum.h"

#include "rig/cortex.h"

#define DBGMCU_IDCODE UINT32_C(0xE0042000)
#define DBGMCU_CR UINT32_C(0xE0042004)

/* Of two halfwords, the first is the high one. */
#define THUMB_WFE_WIDE UINT32_C(0xF3AF8002)
#define THUMB_WFI_WIDE UINT32_C(0xF3AF8003)
#define THUMB_ISB UINT32_C(0xF3BF8F6F)
#define THUMB_BL UINT32_C(0xF000D000)
#define THUMB_BL_MASK UINT32_C(0xF800D000)

enum {
    THUMB_NOP = 0xBF00,
    THUMB_WFE = 0xBF20,
    THUMB_WFI = 0xBF30,
    THUMB_BX_LR = 0x4770,
    THUMB_POP_PC = 0xBD00, /* the low byte lists the other registers */
    DEBUG_IN_SLEEP = 0x7,  /* DBG_SLEEP, DBG_STOP and DBG_STANDBY */
    CURING_NOPS = 3,
    REACH_BYTES = 16, /* a line of flash; reported faults lie up to 12 bytes behind a return */
    LONGEST_SLEEPER_BYTES = 128,
    REGION_BYTES = 0x10000 /* flash and RAM start at multiples of it, and a read below them would fail */
};

struct code_reader {
    const struct chip *chip;
    bool has_failed;
};

/* Zero, which is none of the instructions sought, from the first failure on. */
static uint32_t halfword_at(struct code_reader *code, uint32_t address)
{
    struct error ignored;
    uint32_t word = 0;
    code->has_failed = code->has_failed || !cortex_read(code->chip, address & ~3U, &word, &ignored);
    return code->has_failed ? 0 : (word >> 8 * (address & 2U)) & 0xFFFFU;
}

static uint32_t pair_at(struct code_reader *code, uint32_t address)
{
    const uint32_t first = halfword_at(code, address);
    return first << 16 | halfword_at(code, address + 2);
}

static bool is_cure(struct code_reader *code, uint32_t address)
{
    uint32_t nops = 0;
    while (nops < CURING_NOPS && halfword_at(code, address + 2 * nops) == THUMB_NOP) {
        nops++;
    }
    return nops == CURING_NOPS || pair_at(code, address + 2 * nops) == THUMB_ISB;
}

static bool is_exposed_sleep(struct code_reader *code, uint32_t address)
{
    const uint32_t first = halfword_at(code, address);
    if (first == THUMB_WFI || first == THUMB_WFE) {
        return !is_cure(code, address + 2);
    }
    const uint32_t pair = first == THUMB_WFI_WIDE >> 16 ? pair_at(code, address) : 0;
    return (pair == THUMB_WFI_WIDE || pair == THUMB_WFE_WIDE) && !is_cure(code, address + 4);
}

static uint32_t sleep_before(struct code_reader *code, uint32_t address)
{
    for (uint32_t back = 2; back <= REACH_BYTES && back <= address % REGION_BYTES; back += 2) {
        if (is_exposed_sleep(code, address - back)) {
            return address - back;
        }
    }
    return 0;
}

/* The target of the BL that returns to this address, or 0. */
static uint32_t callee_before(struct code_reader *code, uint32_t return_address)
{
    const uint32_t call = return_address % REGION_BYTES >= 4 ? pair_at(code, return_address - 4) : 0;
    if ((call & THUMB_BL_MASK) != THUMB_BL) {
        return 0;
    }
    /* The offset is S:I1:I2:imm10:imm11:0, where each I is 1 if its J equals S. */
    const uint32_t sign = call >> 26 & 1U;
    const uint32_t i1 = (call >> 13 & 1U) == sign;
    const uint32_t i2 = (call >> 11 & 1U) == sign;
    const uint32_t offset = i1 << 23 | i2 << 22 | (call >> 16 & 0x3FFU) << 12 | (call & 0x7FFU) << 1;
    return return_address + offset - (sign << 24);
}

/* A library's sleep function returns straight after its WFI, so the fault strikes in its caller. */
static uint32_t sleep_before_return(struct code_reader *code, uint32_t return_address)
{
    const struct image *elf = &code->chip->target->elf;
    const uint32_t callee = callee_before(code, return_address);
    for (uint32_t at = callee; callee != 0 && at - callee < LONGEST_SLEEPER_BYTES; at += 2) {
        const struct code_place place = code_place_at(elf, at);
        if (!place.in_function || place.function != callee) {
            break;
        }
        const uint32_t instruction = halfword_at(code, at);
        const bool returns = instruction == THUMB_BX_LR || (instruction & 0xFF00U) == THUMB_POP_PC;
        const uint32_t sleep = returns ? sleep_before(code, at) : 0;
        if (sleep >= callee) {
            return sleep;
        }
    }
    return 0;
}

static bool debugs_in_sleep(const struct chip *chip)
{
    struct error ignored;
    uint32_t control = 0;
    return chip->target->board.identity.address == DBGMCU_IDCODE &&
           cortex_read(chip, DBGMCU_CR, &control, &ignored) && (control & DEBUG_IN_SLEEP) != 0;
}

uint32_t sleep_erratum_find(const struct chip *chip, const struct crash *crash, bool jumped_wild)
{
    /* A wild call leaves an LR in the code. A wild return may leave anything. */
    if ((jumped_wild && !crash->lr.in_function) || !debugs_in_sleep(chip)) {
        return 0;
    }
    struct code_reader code = {.chip = chip};
    const uint32_t place = jumped_wild ? crash->lr.address : crash->pc.address;
    uint32_t sleep = sleep_before(&code, place);
    if (sleep == 0 && place - crash->lr.address <= REACH_BYTES) {
        sleep = sleep_before_return(&code, crash->lr.address);
    }
    return code.has_failed ? 0 : sleep;
}
