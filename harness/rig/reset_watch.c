#include "rig/reset_watch.h"

#include "rig/monitor/monitor.h"

static int64_t now_ns(const struct reset_watch *watch)
{
    return watch->clock->now_ns(watch->clock);
}

static bool read_status(struct reset_watch *watch, struct error *error)
{
    watch->status = 0;
    return !core_is_debuggable(watch->chip) || cortex_read(watch->chip, CORTEX_DHCSR, &watch->status, error);
}

/* A watchdog that counts through a halt may also run out just after it, before the firmware can feed it. */
static bool judge_halt(struct reset_watch *watch, struct error *error)
{
    struct unordered_reset *reset = &watch->first;
    reset->by_halt = watch->holds_core;
    if (reset->by_halt || reset->cause == NULL || watch->stall_ended_ns == 0 ||
        watch->quiet_ns > watch->stall_ended_ns + watch->chip->target->alive_every_ns) {
        return true;
    }
    uint32_t frozen = 0;
    const bool read = chip_read_field(watch->chip, &reset->cause->frozen, &frozen, error);
    reset->by_halt = frozen == 0;
    return read;
}

bool reset_watch_look(struct reset_watch *watch, struct error *error)
{
    const int64_t before_ns = now_ns(watch);
    uint32_t causes = 0;
    if (!read_status(watch, error) || !chip_read_reset_causes(watch->chip, &causes, error)) {
        return false;
    }
    causes &= ~watch->stale_causes;
    if (watch->first.happened) {
        return true;
    }
    if (causes == 0 && !(watch->status & DHCSR_WAS_RESET) &&
        watch->chip->probe->restarts == watch->old_restarts) {
        watch->quiet_ns = before_ns;
        return true;
    }
    watch->first.happened = true;
    watch->first.cause = causes != 0 ? &watch->chip->target->board.reset_causes[__builtin_ctz(causes)] : NULL;
    return judge_halt(watch, error);
}

bool reset_watch_clear_halt(struct reset_watch *watch, struct error *error)
{
    if (!watch->is_armed || watch->holds_core || watch->first.happened || watch->stall_ended_ns == 0) {
        return true;
    }
    const int64_t fed_ns = watch->stall_ended_ns + watch->chip->target->alive_every_ns;
    return watch->quiet_ns > fed_ns || now_ns(watch) <= fed_ns || reset_watch_look(watch, error);
}

/* The core is halted at its reset vector, so no firmware writes the register in between. */
static bool start_afresh(struct reset_watch *watch, struct error *error)
{
    const struct chip *chip = watch->chip;
    watch->ordered_ns = watch->quiet_ns = now_ns(watch);
    watch->stall_ended_ns = 0;
    watch->is_armed = watch->is_armed && !watch->resets_itself;
    return read_status(watch, error) && chip_read_reset_causes(chip, &watch->stale_causes, error) &&
           (watch->stale_causes == 0 ||
            (chip_write_settings(chip->probe, chip->target->board.clear_reset_causes, error) &&
             chip_read_reset_causes(chip, &watch->stale_causes, error)));
}

/* With the firmware running, the chip's flags are only noted: clearing them could race with it. */
bool reset_watch_excuse_power_cycle(struct reset_watch *watch, struct error *error)
{
    struct probe *probe = watch->chip->probe;
    watch->ordered_ns = now_ns(watch);
    const bool read =
        monitor_await_start(probe, error) && chip_read_reset_causes(watch->chip, &watch->stale_causes, error);
    watch->old_restarts = probe->restarts;
    return read;
}

/* A look that fails must not keep the core from being released. The probe remembers the failure. */
static void look_regardless(struct reset_watch *watch)
{
    struct error ignored;
    if (watch->is_armed) {
        (void)reset_watch_look(watch, &ignored);
    }
}

void reset_watch_prepare_resume(struct reset_watch *watch)
{
    if (watch->holds_core && !watch->has_looked_for_resume) {
        look_regardless(watch);
        watch->has_looked_for_resume = true;
    }
}

static bool control(struct probe *probe, enum core_action action, struct error *error)
{
    struct reset_watch *watch = (struct reset_watch *)probe->ops;
    const bool ends_stall = action == CORE_RESUME && watch->holds_core;
    if (action == CORE_RESUME) {
        reset_watch_prepare_resume(watch);
    } else {
        look_regardless(watch);
    }
    watch->has_looked_for_resume = false;
    if (!watch->inner->control(probe, action, error)) {
        return false;
    }
    watch->holds_core = action == CORE_HALT;
    watch->stall_ended_ns = ends_stall ? now_ns(watch) : watch->stall_ended_ns;
    return action != CORE_RESET_AND_HALT || start_afresh(watch, error);
}

static bool write_memory(struct probe *probe, uint32_t address, uint32_t size_bytes, const uint32_t *items,
                         size_t count, struct error *error)
{
    struct reset_watch *watch = (struct reset_watch *)probe->ops;
    const bool written = watch->inner->write(probe, address, size_bytes, items, count, error);
    if ((address & ~3U) == watch->chip->target->counter_addresses[COUNTER_ALIVE]) {
        watch->alive_written_ns = now_ns(watch);
    }
    return written;
}

void reset_watch_attach(struct reset_watch *watch, const struct chip *chip, struct clock *clock)
{
    *watch = (struct reset_watch){
        .ops = *chip->probe->ops, .inner = chip->probe->ops, .chip = chip, .clock = clock};
    watch->ops.control = control;
    watch->ops.write = write_memory;
    chip->probe->ops = &watch->ops;
}

void reset_watch_disarm(struct reset_watch *watch)
{
    watch->is_armed = false;
    watch->first = (struct unordered_reset){.happened = false};
}

bool reset_watch_arm(struct reset_watch *watch, struct error *error)
{
    if (!read_status(watch, error) || !chip_read_reset_causes(watch->chip, &watch->stale_causes, error)) {
        return false;
    }
    watch->old_restarts = watch->chip->probe->restarts;
    watch->resets_itself = (watch->status & DHCSR_WAS_RESET) != 0;
    watch->first = (struct unordered_reset){.happened = false};
    watch->quiet_ns = now_ns(watch);
    watch->is_armed = true;
    return true;
}
