#include "engine/board/pc_sampler.h"

#include "engine/board/crash.h"
#include "firmware/functions.h"
#include "rig/cortex.h"

#define SAMPLE_PAUSE_NS (4 * MILLISECOND_NS)

enum {
    HALTED_SAMPLES = 5
};

static void add(struct pc_sampler *sampler, uint32_t pc)
{
    if (pc != 0) {
        sampler->pcs[sampler->count++ % KEPT_PC_SAMPLES] = pc;
    }
}

/* A sample counts only once the look after it has shown that it was taken before the reset. */
static bool sample(struct pc_sampler *sampler, struct error *error)
{
    struct reset_watch *resets = &sampler->rig->resets;
    const struct chip *chip = &sampler->rig->chip;
    uint32_t pc = 0;
    if (!resets->is_armed || resets->holds_core || resets->first.happened ||
        sampler->crash.kind != CRASH_NONE) {
        return true;
    }
    if (!cortex_sample_pc(chip, &pc, error) || !reset_watch_look(resets, error)) {
        return false;
    }
    if (resets->first.happened) {
        return true;
    }
    add(sampler, pc);
    return crash_find(chip, resets->status, &sampler->crash, error);
}

bool pc_sampler_look(struct pc_sampler *sampler, struct error *error)
{
    const bool samples = core_is_debuggable(&sampler->rig->chip) && sampler->crash.kind == CRASH_NONE;
    return samples ? sample(sampler, error) : reset_watch_look(&sampler->rig->resets, error);
}

static int64_t now_ns(struct clock *clock)
{
    struct clock *inner = ((struct pc_sampler *)clock)->inner;
    return inner->now_ns(inner);
}

static bool wait_and_sample(struct clock *clock, int64_t until_ns, struct error *error)
{
    struct pc_sampler *sampler = (struct pc_sampler *)clock;
    if (now_ns(clock) >= sampler->due_ns) {
        if (!sample(sampler, error)) {
            return false;
        }
        sampler->due_ns = now_ns(clock) + SAMPLE_PAUSE_NS;
    }
    return sampler->inner->wait(sampler->inner, earlier_of(until_ns, sampler->due_ns), error);
}

static bool probe_access(struct clock *clock, enum probe_moment moment, struct error *error)
{
    struct clock *inner = ((struct pc_sampler *)clock)->inner;
    return inner->probe_access(inner, moment, error);
}

void pc_sampler_begin(struct pc_sampler *sampler, struct rig *rig)
{
    *sampler = (struct pc_sampler){.clock = {now_ns, wait_and_sample, probe_access, rig->clock->epoch_ns},
                                   .inner = rig->clock,
                                   .rig = rig};
    rig->clock = &sampler->clock;
}

void pc_sampler_end(struct pc_sampler *sampler)
{
    sampler->rig->clock = sampler->inner;
}

bool pc_sampler_take(struct pc_sampler *sampler, struct rig *rig, struct error *error)
{
    *sampler = (struct pc_sampler){.rig = rig};
    for (size_t i = 0; i < KEPT_PC_SAMPLES && core_is_debuggable(&rig->chip); i++) {
        uint32_t pc = 0;
        if (!cortex_sample_pc(&rig->chip, &pc, error)) {
            return false;
        }
        add(sampler, pc);
    }
    /* The sample register is optional. */
    const bool halts = sampler->count == 0 && core_is_debuggable(&rig->chip) && !rig->resets.holds_core;
    for (size_t i = 0; halts && i < HALTED_SAMPLES; i++) {
        uint32_t pc = 0;
        if (!cortex_catch_pc(&rig->chip, &pc, error)) {
            return false;
        }
        add(sampler, pc);
    }
    return true;
}

uint32_t pc_sampler_usual_pc(const struct pc_sampler *sampler)
{
    const size_t kept = sampler->count < KEPT_PC_SAMPLES ? sampler->count : KEPT_PC_SAMPLES;
    uint32_t functions[KEPT_PC_SAMPLES];
    for (size_t i = 0; i < kept; i++) {
        functions[i] = code_place_at(&sampler->rig->chip.target->elf, sampler->pcs[i]).function;
    }
    uint32_t usual = 0;
    size_t most = 0;
    for (size_t age = 0; age < kept; age++) {
        const size_t at = (sampler->count - 1 - age) % KEPT_PC_SAMPLES;
        size_t alike = 0;
        for (size_t i = 0; i < kept; i++) {
            alike += functions[i] == functions[at];
        }
        if (alike > most) {
            most = alike;
            usual = sampler->pcs[at];
        }
    }
    return usual;
}
