#include "engine/board/pc_sampler.h"

#include "engine/board/crash.h"
#include "firmware/functions.h"
#include "rig/cortex.h"

#define SAMPLE_PAUSE_NS (4 * MILLISECOND_NS)

static void add(struct trail *trail, uint32_t pc)
{
    if (pc != 0) {
        trail->pcs[trail->count++ % TRAIL_SAMPLES] = pc;
    }
}

/* A sample counts only once the look after it has shown that it was taken before the reset. */
static bool sample(struct trail *trail, struct error *error)
{
    struct reset_watch *resets = &trail->rig->resets;
    const struct chip *chip = &trail->rig->chip;
    uint32_t pc = 0;
    if (!resets->is_armed || resets->holds_core || resets->first.happened || trail->crash.text[0] != '\0') {
        return true;
    }
    if (!cortex_sample_pc(chip, &pc, error) || !reset_watch_look(resets, error)) {
        return false;
    }
    if (resets->first.happened) {
        return true;
    }
    add(trail, pc);
    return crash_find(chip, resets->status, &trail->crash, error);
}

static int64_t now_ns(struct clock *clock)
{
    struct clock *inner = ((struct trail *)clock)->inner;
    return inner->now_ns(inner);
}

static bool wait_and_sample(struct clock *clock, int64_t until_ns, struct error *error)
{
    struct trail *trail = (struct trail *)clock;
    if (now_ns(clock) >= trail->due_ns) {
        if (!sample(trail, error)) {
            return false;
        }
        trail->due_ns = now_ns(clock) + SAMPLE_PAUSE_NS;
    }
    return trail->inner->wait(trail->inner, earlier_of(until_ns, trail->due_ns), error);
}

static bool probe_access(struct clock *clock, uint32_t words, struct error *error)
{
    struct clock *inner = ((struct trail *)clock)->inner;
    return inner->probe_access(inner, words, error);
}

void trail_begin(struct trail *trail, struct rig *rig)
{
    *trail = (struct trail){.clock = {now_ns, wait_and_sample, probe_access, rig->clock->epoch_ns},
                            .inner = rig->clock,
                            .rig = rig};
    rig->clock = &trail->clock;
}

void trail_end(struct trail *trail)
{
    trail->rig->clock = trail->inner;
}

bool trail_take(struct trail *trail, struct rig *rig, struct error *error)
{
    *trail = (struct trail){.rig = rig};
    for (size_t i = 0; i < TRAIL_SAMPLES && core_is_debuggable(&rig->chip); i++) {
        uint32_t pc = 0;
        if (!cortex_sample_pc(&rig->chip, &pc, error)) {
            return false;
        }
        add(trail, pc);
    }
    return true;
}

uint32_t trail_usual_pc(const struct trail *trail)
{
    const size_t kept = trail->count < TRAIL_SAMPLES ? trail->count : TRAIL_SAMPLES;
    uint32_t functions[TRAIL_SAMPLES];
    for (size_t i = 0; i < kept; i++) {
        functions[i] = code_place_at(&trail->rig->chip.target->elf, trail->pcs[i]).function;
    }
    uint32_t usual = 0;
    size_t most = 0;
    for (size_t age = 0; age < kept; age++) {
        const size_t at = (trail->count - 1 - age) % TRAIL_SAMPLES;
        size_t alike = 0;
        for (size_t i = 0; i < kept; i++) {
            alike += functions[i] == functions[at];
        }
        if (alike > most) {
            most = alike;
            usual = trail->pcs[at];
        }
    }
    return usual;
}
