#include "rig/sleep_guard.h"

#include "rig/cortex.h"

enum {
    REVIEW_READS = 32
};

static int64_t now_ns(const struct sleep_guard *guard)
{
    return guard->clock->now_ns(guard->clock);
}

static const struct probe_needs *needs_of(const struct sleep_guard *guard)
{
    return &guard->chip->target->board.probe;
}

static bool has_work(const struct sleep_guard *guard)
{
    return guard->chip != NULL && guard->chip->probe != NULL && !guard->chip->probe->is_monitor &&
           cortex_is_reachable(guard->chip) &&
           needs_of(guard)->after_reset.count + needs_of(guard)->debug_block.count > 0;
}

static void expect_start(struct sleep_guard *guard)
{
    guard->wary_until_ns = later_of(guard->wary_until_ns, now_ns(guard) + guard->chip->target->boot_time_ns);
}

static bool check_list(struct sleep_guard *guard, struct field_settings list, bool *stands,
                       struct error *error)
{
    bool read = true;
    guard->is_busy = true;
    for (size_t i = 0; read && *stands && i < list.count; i++) {
        const struct field_setting *setting = &list.items[i];
        uint32_t value = setting->value;
        read = setting->write_only || chip_read_field(guard->chip, &setting->field, &value, error);
        *stands = value == setting->value;
    }
    guard->is_busy = false;
    return read;
}

/* Only those on which reads depend, as this may follow every read. */
static bool check_settings(struct sleep_guard *guard, bool *stands, struct error *error)
{
    const int64_t start_ns = now_ns(guard);
    *stands = true;
    const bool read = !has_work(guard) || check_list(guard, needs_of(guard)->after_reset, stands, error);
    guard->wary_until_ns = start_ns > guard->wary_until_ns ? 0 : guard->wary_until_ns;
    return read;
}

static bool peek_status(struct sleep_guard *guard, uint32_t *status, struct error *error)
{
    const bool read = guard->inner->read(guard->chip->probe, CORTEX_DHCSR, sizeof *status, status, 1, error);
    guard->owes_reset_flag |= read && (*status & DHCSR_WAS_RESET);
    return read;
}

static bool write_settings(struct sleep_guard *guard, struct error *error)
{
    guard->is_busy = true;
    const bool written = chip_write_settings(guard->chip->probe, needs_of(guard)->after_reset, error) &&
                         chip_write_settings(guard->chip->probe, needs_of(guard)->debug_block, error);
    guard->is_busy = false;
    return written;
}

/* The register's other bits may read as zeros too, so it is changed only on a halted core. */
static bool restore(struct sleep_guard *guard, struct error *error)
{
    uint32_t status = 0;
    guard->was_undone = true;
    if (!peek_status(guard, &status, error)) {
        return false;
    }
    /* Neither sleeps, and a halt would wipe out the sign of a lock-up. */
    if (status & (DHCSR_HALTED | DHCSR_LOCKED_UP)) {
        return write_settings(guard, error);
    }
    guard->halts++;
    const uint32_t control = DHCSR_DEBUG_ENABLED | (status & DHCSR_MASK_INTERRUPTS);
    const bool written =
        cortex_control(guard->chip, control | DHCSR_HALT, error) && write_settings(guard, error);
    struct error ignored;
    return cortex_control(guard->chip, control, written ? error : &ignored) && written;
}

bool sleep_guard_secure(struct sleep_guard *guard, struct error *error)
{
    bool stands = true;
    guard->is_enabled = true;
    return !has_work(guard) ||
           (check_settings(guard, &stands, error) &&
            (!stands || check_list(guard, needs_of(guard)->debug_block, &stands, error)) &&
            (stands || restore(guard, error)));
}

bool sleep_guard_settle(struct sleep_guard *guard, bool may_restart, struct error *error)
{
    const bool secured = sleep_guard_secure(guard, error);
    guard->survives_start = !guard->was_undone;
    guard->halts = 0;
    if (may_restart || guard->survives_start) {
        guard->wary_until_ns = may_restart ? INT64_MAX : 0;
    }
    return secured;
}

static bool is_wary(const struct sleep_guard *guard, uint32_t address)
{
    return guard->is_enabled && !guard->is_busy && !guard->holds_core && address < CORTEX_CORE_REGISTERS &&
           (guard->wary_until_ns != 0 || guard->is_always_wary);
}

static bool has_zero(const uint32_t *items, size_t count)
{
    bool has = false;
    for (size_t i = 0; i < count; i++) {
        has = has || items[i] == 0;
    }
    return has;
}

static bool note_status(struct sleep_guard *guard, uint32_t *status, struct error *error)
{
    const bool is_news = (*status & DHCSR_WAS_RESET) || guard->owes_reset_flag;
    if (is_news && guard->is_enabled && !guard->holds_core) {
        expect_start(guard);
        if (!sleep_guard_secure(guard, error)) {
            return false;
        }
    }
    *status |= guard->owes_reset_flag ? DHCSR_WAS_RESET : 0;
    guard->owes_reset_flag = false;
    return true;
}

static bool read_memory(struct probe *probe, uint32_t address, uint32_t size_bytes, uint32_t *items,
                        size_t count, struct error *error)
{
    struct sleep_guard *guard = probe->sleep_guard;
    if (!guard->inner->read(probe, address, size_bytes, items, count, error)) {
        return false;
    }
    if (address == CORTEX_DHCSR) {
        return note_status(guard, items, error);
    }
    bool stands = true;
    if (is_wary(guard, address) && has_zero(items, count) && !check_settings(guard, &stands, error)) {
        return false;
    }
    return stands ||
           (restore(guard, error) && guard->inner->read(probe, address, size_bytes, items, count, error));
}

static bool write_memory(struct probe *probe, uint32_t address, uint32_t size_bytes, const uint32_t *items,
                         size_t count, struct error *error)
{
    struct sleep_guard *guard = probe->sleep_guard;
    return (!is_wary(guard, address) || sleep_guard_secure(guard, error)) &&
           guard->inner->write(probe, address, size_bytes, items, count, error);
}

static bool control(struct probe *probe, enum core_action action, struct error *error)
{
    struct sleep_guard *guard = probe->sleep_guard;
    if (!guard->inner->control(probe, action, error)) {
        return false;
    }
    guard->holds_core = action != CORE_RESUME;
    if (action == CORE_RESET_AND_HALT) {
        guard->is_enabled = true;
        guard->was_undone = guard->owes_reset_flag = false;
        guard->wary_until_ns = 0;
        guard->is_starting = true;
        return write_settings(guard, error);
    }
    if (action == CORE_RESUME && guard->is_starting) {
        guard->is_starting = false;
        if (!guard->survives_start) {
            expect_start(guard);
        }
    }
    return true;
}

void sleep_guard_attach(struct sleep_guard *guard, const struct chip *chip, struct clock *clock)
{
    *guard = (struct sleep_guard){.ops = *chip->probe->ops,
                                  .inner = chip->probe->ops,
                                  .chip = chip,
                                  .clock = clock,
                                  .is_always_wary = guard->is_always_wary,
                                  .survives_start = guard->survives_start};
    if (has_work(guard)) {
        guard->ops.read = read_memory;
        guard->ops.write = write_memory;
        guard->ops.control = control;
        chip->probe->sleep_guard = guard;
        chip->probe->ops = &guard->ops;
    }
}

static bool has_known_word(const struct chip *chip)
{
    return chip != NULL && cortex_is_reachable(chip) && !chip->probe->is_monitor &&
           chip->target->board.has_flash_address;
}

bool sleep_guard_read_known(struct sleep_guard *guard, struct known_word *word, struct error *error)
{
    const struct chip *chip = guard->chip;
    uint32_t value = 0;
    if (!has_known_word(chip)) {
        return true;
    }
    if (!guard->inner->read(chip->probe, chip->target->board.flash_address, sizeof value, &value, 1, error)) {
        return false;
    }
    word->value = word->value != 0 ? word->value : value;
    word->reads++;
    word->false_reads += value == 0 || value != word->value;
    return true;
}

bool sleep_guard_review(struct sleep_guard *guard, bool suspects, struct known_word *word,
                        struct error *error)
{
    *word = (struct known_word){0};
    if (!has_known_word(guard->chip)) {
        return true;
    }
    const bool was_wary = is_wary(guard, 0);
    bool stands = true;
    if (!check_settings(guard, &stands, error)) {
        return false;
    }
    for (uint32_t i = 0; (stands ? suspects : !was_wary) && i < REVIEW_READS; i++) {
        if (!sleep_guard_read_known(guard, word, error)) {
            return false;
        }
    }
    /* A reset undoes the settings too, and is a finding of its own. */
    uint32_t status = 0;
    if (word->false_reads > 0 && has_work(guard) && !peek_status(guard, &status, error)) {
        return false;
    }
    word->false_reads = guard->owes_reset_flag ? 0 : word->false_reads;
    guard->is_always_wary |= word->false_reads > 0 && !stands;
    return stands || restore(guard, error);
}
