#include "rig/chip.h"

#include <inttypes.h>

#include "can/wire.h"
#include "rig/ability.h"
#include "rig/cortex.h"

enum {
    CACHED_REGISTERS = 16
};

/* One look at several fields. Those that share a register come from one read, and so from one instant. */
struct look {
    const struct chip *chip;
    struct error *error;
    bool failed;
    struct {
        uint32_t address, size_bytes, word;
    } cache[CACHED_REGISTERS];
    size_t cached;
};

static uint32_t look_at_register(struct look *look, const struct field *field)
{
    for (size_t i = 0; i < look->cached; i++) {
        if (look->cache[i].address == field->address && look->cache[i].size_bytes == field->size_bytes) {
            return look->cache[i].word;
        }
    }
    struct probe *probe = look->chip->probe;
    uint32_t word = 0;
    look->failed =
        look->failed || !probe->ops->read(probe, field->address, field->size_bytes, &word, 1, look->error);
    if (look->cached < CACHED_REGISTERS) {
        look->cache[look->cached].address = field->address;
        look->cache[look->cached].size_bytes = field->size_bytes;
        look->cache[look->cached++].word = word;
    }
    return word;
}

static uint32_t look_at_field(struct look *look, const struct field *field)
{
    return field->size_bytes > 0 ? field_extract(field, look_at_register(look, field)) : 0;
}

static uint32_t look_at_parts(struct look *look, enum role role)
{
    const struct role_fields *fields = &chip_instance(look->chip)->controller.roles[role];
    uint32_t sum = 0;
    for (size_t i = 0; i < fields->count; i++) {
        sum += role_part_value(&fields->parts[i], look_at_register(look, &fields->parts[i].field));
    }
    return sum;
}

static bool has(const struct can_instance *instance, enum role role)
{
    return instance->controller.roles[role].pollable;
}

static uint32_t look_at_role(struct look *look, enum role role)
{
    return has(chip_instance(look->chip), role) ? look_at_parts(look, role) : 0;
}

uint64_t chip_abilities(const struct can_instance *instance)
{
    const bool counters = has(instance, ROLE_TEC) && has(instance, ROLE_REC);
    const bool state = (has(instance, ROLE_BUS_OFF) || instance->controller.bus_off_stops) &&
                       (counters || has(instance, ROLE_PASSIVE));
    const bool timing = instance->clock != NULL && has(instance, ROLE_PRESCALER) &&
                        has(instance, ROLE_TSEG1) && has(instance, ROLE_TSEG2) && has(instance, ROLE_SJW);
    const bool data_timing = timing && has(instance, ROLE_DATA_PRESCALER) && has(instance, ROLE_DATA_TSEG1) &&
                             has(instance, ROLE_DATA_TSEG2);
    return ABLE(PROBE) | ABLE(HALT) | ABLE(RESET) | (data_timing ? ABLE(DATA_REGISTERS) : 0) |
           (has(instance, ROLE_BUS_OFF) ? ABLE(BUS_OFF_FLAG) : 0) |
           (instance->pins.count > 0 ? ABLE(TX_PIN) : 0) | (state ? ABLE(STATE) : 0) |
           (state && counters ? ABLE(ERROR_COUNTERS) : 0) |
           (has(instance, ROLE_WARNING) ? ABLE(WARNING_FLAG) : 0) | (timing ? ABLE(TIMING_REGISTERS) : 0) |
           ((has(instance, ROLE_FIFO_FILL) || has(instance, ROLE_FRAME_WAITING)) &&
                    has(instance, ROLE_OVERRUN)
                ? ABLE(FIFO_REGISTERS)
                : 0) |
           (has(instance, ROLE_FIFO_FILL) ? ABLE(FIFO_COUNT) : 0) |
           (has(instance, ROLE_PASSIVE) ? ABLE(PASSIVE_FLAG) : 0);
}

bool chip_read_field(const struct chip *chip, const struct field *field, uint32_t *value, struct error *error)
{
    struct look look = {.chip = chip, .error = error};
    *value = look_at_field(&look, field);
    return !look.failed;
}

bool chip_read_role(const struct chip *chip, enum role role, uint32_t *value, struct error *error)
{
    struct look look = {.chip = chip, .error = error};
    *value = look_at_role(&look, role);
    return !look.failed;
}

/*
 * Outside the core's own registers, a sleeping chip may answer with zeros. The cure for that is a write,
 * which must wait until the chip is known, so the core is woken by a halt.
 */
static bool read_identity(const struct chip *chip, uint32_t *found, struct error *error)
{
    const struct field *identity = &chip->target->board.identity;
    uint32_t status = 0;
    if (!chip_read_field(chip, identity, found, error)) {
        return false;
    }
    if (*found != 0 || identity->size_bytes == 0 || identity->address >= CORTEX_CORE_REGISTERS ||
        !cortex_is_reachable(chip) || chip->probe->is_monitor) {
        return true;
    }
    if (!cortex_read(chip, CORTEX_DHCSR, &status, error)) {
        return false;
    }
    if (status & (DHCSR_HALTED | DHCSR_LOCKED_UP)) {
        return true;
    }
    struct error later;
    const bool read = cortex_halt(chip, error) && chip_read_field(chip, identity, found, error);
    return cortex_resume(chip, read ? error : &later) && read;
}

bool chip_check_identity(const struct chip *chip, struct error *error)
{
    const struct board *board = &chip->target->board;
    uint32_t found = 0;
    if (!read_identity(chip, &found, error)) {
        return error_set(
            error,
            "%s; check the debug wires and the board's power, and that the firmware leaves the debug pins on",
            error->text);
    }
    bool known = board->identity.size_bytes == 0;
    for (size_t i = 0; i < board->identity_count; i++) {
        known = known || board->identities[i] == found;
    }
    return known || error_set(error,
                              "the chip's identity is 0x%" PRIX32
                              ", which is no %s; correct \"board\" in the target file, or "
                              "\"probe.serial\" in the rig file",
                              found, board->name);
}

bool chip_check_unprotected(const struct chip *chip, struct error *error)
{
    const struct probe_needs *needs = &chip->target->board.probe;
    uint32_t level = 0;
    return chip_read_field(chip, &needs->read_protection, &level, error) &&
           (level == needs->unprotected ||
            error_set(error,
                      "the chip has read-out protection, so a probe cannot reach its flash, and stops its "
                      "firmware; "
                      "use an unprotected board, or give OpenOCD \"init; reset halt; %s\" and cycle the "
                      "power, which ERASES ALL of the flash",
                      needs->unlock_command));
}

static bool is_status_register(const struct can_instance *instance, uint32_t address, uint32_t size_bytes)
{
    static const enum role roles[] = {ROLE_TEC, ROLE_REC, ROLE_WARNING, ROLE_PASSIVE, ROLE_BUS_OFF};
    for (size_t i = 0; i < COUNT_OF(roles); i++) {
        const struct role_fields *role = &instance->controller.roles[roles[i]];
        for (size_t part = 0; role->pollable && part < role->count; part++) {
            if (role->parts[part].field.address == address &&
                role->parts[part].field.size_bytes == size_bytes) {
                return true;
            }
        }
    }
    return false;
}

/* Each call of the probe takes long, so the status registers next to TEC's come in one. No other is crossed.
 */
static void look_around_tec(struct look *look)
{
    const struct can_instance *instance = chip_instance(look->chip);
    if (!has(instance, ROLE_TEC)) {
        return;
    }
    const struct field *tec = &instance->controller.roles[ROLE_TEC].parts[0].field;
    const uint32_t step = tec->size_bytes / look->chip->target->board.address_unit_bytes;
    uint32_t first = tec->address;
    while (step > 0 && is_status_register(instance, first - step, tec->size_bytes)) {
        first -= step;
    }
    uint32_t words[CACHED_REGISTERS] = {0};
    uint32_t count = 1;
    while (step > 0 && look->cached + count < CACHED_REGISTERS &&
           is_status_register(instance, first + count * step, tec->size_bytes)) {
        count++;
    }
    struct probe *probe = look->chip->probe;
    look->failed =
        look->failed || !probe->ops->read(probe, first, tec->size_bytes, words, count, look->error);
    for (uint32_t i = 0; i < count; i++) {
        look->cache[look->cached].address = first + i * step;
        look->cache[look->cached].size_bytes = tec->size_bytes;
        look->cache[look->cached++].word = words[i];
    }
}

bool chip_read_status(struct chip *chip, struct status_sample *sample, struct error *error)
{
    struct look look = {.chip = chip, .error = error};
    const struct can_instance *instance = chip_instance(chip);
    /* Until the firmware has enabled the controller, its addresses may mean something else. */
    if (chip->restarting && !instance->reads_zero_unclocked &&
        !controller_shows_only_stop(&instance->controller)) {
        chip->restarting = instance->enabled.size_bytes > 0 && look_at_field(&look, &instance->enabled) == 0;
        if (chip->restarting) {
            sample->tec = sample->rec = 0;
            sample->warning = false;
            sample->state = STATE_ACTIVE;
            return !look.failed;
        }
    }
    look_around_tec(&look);
    sample->tec = look_at_role(&look, ROLE_TEC);
    sample->rec = look_at_role(&look, ROLE_REC);
    sample->warning = look_at_role(&look, ROLE_WARNING) != 0;
    const bool passive = has(instance, ROLE_PASSIVE)
                             ? look_at_role(&look, ROLE_PASSIVE) != 0
                             : sample->tec >= PASSIVE_COUNT || sample->rec >= PASSIVE_COUNT;
    sample->state = passive ? STATE_PASSIVE : STATE_ACTIVE;
    bool bus_off = look_at_role(&look, ROLE_BUS_OFF) != 0;
    if (controller_shows_only_stop(&instance->controller)) {
        const struct field *enabled = &instance->enabled;
        /* Each read slows the poll, and a controller that has run has its clock. */
        const bool clocked =
            !chip->restarting || enabled->size_bytes == 0 || look_at_field(&look, enabled) != 0;
        const bool stopped = !clocked || look_at_role(&look, ROLE_STOPPED) != 0;
        chip->restarting = chip->restarting && stopped && !passive;
        bus_off = stopped && !chip->restarting;
    }
    if (bus_off) {
        sample->state = STATE_BUS_OFF;
    }
    return !look.failed;
}

bool chip_inspect_bus_off(const struct chip *chip, bool *bus_off, struct error *error)
{
    struct look look = {.chip = chip, .error = error};
    const struct field *enabled = &chip_instance(chip)->enabled;
    *bus_off = (enabled->size_bytes == 0 || look_at_field(&look, enabled) != 0) &&
               look_at_parts(&look, ROLE_BUS_OFF) != 0;
    return !look.failed;
}

static void refuse_code(struct look *look, const struct field *field, uint32_t code)
{
    if (!look->failed) {
        error_set(look->error,
                  "the clock register at 0x%08" PRIX32 " holds code %" PRIu32
                  ", which the board file does not describe; add it under \"clock\"",
                  field->address, code);
    }
    look->failed = true;
}

static double look_at_factor(struct look *look, const struct clock_factor *factor)
{
    if (factor->field.size_bytes == 0) {
        return factor->constant;
    }
    const uint32_t code = look_at_field(look, &factor->field);
    if (factor->value_count > 0 ? code >= factor->value_count : code == 0) {
        refuse_code(look, &factor->field, code);
        return 1;
    }
    return factor->value_count > 0 ? factor->values[code] : code;
}

static double look_at_clock(struct look *look, const struct clock_node *node, double *tolerance)
{
    *tolerance += node->tolerance;
    if (node->input_count == 0) {
        return node->is_crystal ? look->chip->target->crystal_hz : node->fixed_hz;
    }
    const uint32_t choice = look_at_field(look, &node->select);
    if (choice >= node->input_count || node->inputs[choice].is_unknown) {
        refuse_code(look, &node->select, choice);
        return 0;
    }
    const double input_hz = look_at_clock(look, &node->inputs[choice], tolerance);
    const double multiplied_hz = input_hz * look_at_factor(look, &node->times);
    return multiplied_hz / look_at_factor(look, &node->over);
}

/* A controller that has no switch for FD frames or for the rate switch always allows them. */
bool chip_read_data_phase(const struct chip *chip, double clock_hz, struct data_phase *phase,
                          struct error *error)
{
    struct look look = {.chip = chip, .error = error};
    phase->timing = (struct bit_timing){.clock_hz = clock_hz};
    phase->timing.prescaler = look_at_role(&look, ROLE_DATA_PRESCALER);
    phase->timing.tseg1 = look_at_role(&look, ROLE_DATA_TSEG1);
    phase->timing.tseg2 = look_at_role(&look, ROLE_DATA_TSEG2);
    phase->timing.sjw = look_at_role(&look, ROLE_DATA_SJW);
    phase->is_enabled = !has(chip_instance(chip), ROLE_FD) || look_at_role(&look, ROLE_FD) != 0;
    phase->may_switch_rate =
        !has(chip_instance(chip), ROLE_RATE_SWITCH) || look_at_role(&look, ROLE_RATE_SWITCH) != 0;
    phase->is_non_iso = look_at_role(&look, ROLE_NON_ISO) != 0;
    phase->compensates_delay = look_at_role(&look, ROLE_DELAY_COMPENSATION) != 0;
    phase->offset_cycles = look_at_role(&look, ROLE_DELAY_OFFSET);
    return !look.failed;
}

bool chip_read_timing(const struct chip *chip, struct bit_timing *timing, struct error *error)
{
    struct look look = {.chip = chip, .error = error};
    timing->clock_tolerance = 0;
    timing->clock_hz = look_at_clock(&look, chip_instance(chip)->clock, &timing->clock_tolerance) /
                       chip_instance(chip)->controller.clock_divider;
    timing->prescaler = look_at_role(&look, ROLE_PRESCALER);
    timing->tseg1 = look_at_role(&look, ROLE_TSEG1);
    timing->tseg2 = look_at_role(&look, ROLE_TSEG2);
    timing->sjw = look_at_role(&look, ROLE_SJW);
    return !look.failed;
}

bool chip_is_started(const struct chip *chip, bool *started, struct error *error)
{
    struct look look = {.chip = chip, .error = error};
    const struct field *enabled = &chip_instance(chip)->enabled;
    /* Without a clock the registers read as zero, or fault. */
    *started = (enabled->size_bytes == 0 || look_at_field(&look, enabled) != 0) &&
               look_at_role(&look, ROLE_STOPPED) == 0;
    return !look.failed;
}

bool chip_read_reset_causes(const struct chip *chip, uint32_t *causes, struct error *error)
{
    struct look look = {.chip = chip, .error = error};
    const struct board *board = &chip->target->board;
    *causes = 0;
    for (size_t i = 0; i < board->reset_cause_count; i++) {
        *causes |= look_at_field(&look, &board->reset_causes[i].flag) != 0 ? UINT32_C(1) << i : 0;
    }
    return !look.failed;
}

static bool put_field(const struct chip *chip, const struct field *field, uint32_t word, uint32_t value,
                      struct error *error)
{
    word = (word & ~(field->mask << field->shift)) | value << field->shift;
    return chip->probe->ops->write(chip->probe, field->address, field->size_bytes, &word, 1, error);
}

bool chip_write_field(const struct chip *chip, const struct field *field, uint32_t value, bool keep_others,
                      struct error *error)
{
    struct look look = {.chip = chip, .error = error};
    const uint32_t word = keep_others ? look_at_register(&look, field) : 0;
    return !look.failed && put_field(chip, field, word, value, error);
}

static bool apply(const struct chip *chip, const struct field_setting *setting, struct chip_changes *changes,
                  struct error *error)
{
    const struct field *field = &setting->field;
    if (setting->write_only) {
        return chip_write_field(chip, field, setting->value, false, error);
    }
    struct look look = {.chip = chip, .error = error};
    const uint32_t word = look_at_register(&look, field);
    if (look.failed || field_extract(field, word) == setting->value) {
        return !look.failed;
    }
    if (changes->count == CHIP_MAX_CHANGES) {
        return error_set(error, "the board file changes over %d fields at once; merge some",
                         CHIP_MAX_CHANGES);
    }
    changes->items[changes->count].field = *field;
    changes->items[changes->count].old_value = field_extract(field, word);
    changes->items[changes->count++].new_value = setting->value;
    uint32_t kept = 0;
    return put_field(chip, field, word, setting->value, error) &&
           chip_read_field(chip, field, &kept, error) &&
           (kept == setting->value ||
            error_set(error,
                      "the register at 0x%08" PRIX32 " did not keep what was written; it is locked, or the "
                      "firmware rewrites it",
                      field->address));
}

static bool apply_all(const struct chip *chip, struct field_settings settings, struct chip_changes *changes,
                      struct error *error)
{
    for (size_t i = 0; i < settings.count; i++) {
        if (!apply(chip, &settings.items[i], changes, error)) {
            return false;
        }
    }
    return true;
}

bool chip_write_settings(struct probe *probe, struct field_settings settings, struct error *error)
{
    struct chip_changes forgotten = {.count = 0};
    return apply_all(&(struct chip){.probe = probe}, settings, &forgotten, error);
}

bool chip_read_selected_pins(const struct chip *chip, struct selected_pins *selected, struct error *error)
{
    const struct tx_pins *pins = &chip_instance(chip)->pins;
    const struct pin_option *wired = tx_pins_find(pins, chip->target->tx_pin);
    struct look look = {.chip = chip, .error = error};
    selected->count = 0;
    if (wired != NULL && look_at_field(&look, &wired->select) == wired->when) {
        selected->items[selected->count++] = wired;
        return !look.failed;
    }
    /* Without a mode, nothing could speak for a later one. */
    for (size_t i = 0; i < pins->count && (selected->count == 0 || pins->wrong_mode_count > 0); i++) {
        if (look_at_field(&look, &pins->options[i].select) == pins->options[i].when) {
            selected->items[selected->count++] = &pins->options[i];
        }
    }
    return !look.failed;
}

bool chip_read_wrong_mode(const struct chip *chip, const struct pin_option *pin, const char **name,
                          struct error *error)
{
    const struct tx_pins *pins = &chip_instance(chip)->pins;
    struct look look = {.chip = chip, .error = error};
    *name = NULL;
    for (size_t i = 0; pin->mode.size_bytes > 0 && *name == NULL && i < pins->wrong_mode_count; i++) {
        for (size_t k = 0; k < pins->wrong_modes[i].value_count; k++) {
            if (pins->wrong_modes[i].values[k] == look_at_field(&look, &pin->mode)) {
                *name = pins->wrong_modes[i].name;
            }
        }
    }
    return !look.failed;
}

static bool refuse_unselected_pin(const struct chip *chip, struct error *error)
{
    const struct tx_pins *pins = &chip_instance(chip)->pins;
    uint32_t choice = 0;
    if (pins->is_complete || pins->count == 0) {
        return error_set(error, "the firmware has given the controller no TX pin, so none can be opened");
    }
    return chip_read_field(chip, &pins->options[pins->count - 1].select, &choice, error) &&
           error_set(error,
                     "the firmware uses TX pin option %" PRIu32 "; add it under \"tx_pin\" in the board file",
                     choice);
}

/* A pin keeps its function's number when it is put to another use, and two pins can carry TX at once. */
bool chip_open_tx_pin(const struct chip *chip, struct chip_changes *changes, struct error *error)
{
    struct selected_pins selected;
    if (!chip_read_selected_pins(chip, &selected, error)) {
        return false;
    }
    for (size_t i = 0; i < selected.count; i++) {
        const struct pin_option *pin = selected.items[i];
        const char *wrong_mode = NULL;
        if ((selected.count > 1 && !chip_read_wrong_mode(chip, pin, &wrong_mode, error)) ||
            (wrong_mode == NULL && !apply_all(chip, pin->open, changes, error))) {
            return false;
        }
    }
    return selected.count > 0 || refuse_unselected_pin(chip, error);
}

bool chip_keep_running(const struct chip *chip, struct chip_changes *changes, struct error *error)
{
    const struct role_fields *freeze = &chip_instance(chip)->controller.roles[ROLE_FREEZE_ON_HALT];
    for (size_t i = 0; freeze->pollable && i < freeze->count; i++) {
        const struct role_part *part = &freeze->parts[i];
        const struct field_setting setting = {.field = part->field,
                                              .value = part->inverted ? part->field.mask : 0};
        if (!apply(chip, &setting, changes, error)) {
            return false;
        }
    }
    return apply_all(chip, chip_instance(chip)->keep_running, changes, error);
}

bool chip_changes_stand(const struct chip *chip, const struct chip_changes *changes, bool *stand,
                        struct error *error)
{
    struct look look = {.chip = chip, .error = error};
    *stand = true;
    for (size_t i = 0; *stand && i < changes->count; i++) {
        *stand = look_at_field(&look, &changes->items[i].field) == changes->items[i].new_value;
    }
    return !look.failed;
}

bool chip_restore(const struct chip *chip, struct chip_changes *changes, struct error *error)
{
    for (; changes->count > 0; changes->count--) {
        const size_t last = changes->count - 1;
        const struct field *field = &changes->items[last].field;
        struct look look = {.chip = chip, .error = error};
        const uint32_t word = look_at_register(&look, field);
        if (look.failed || (field_extract(field, word) == changes->items[last].new_value &&
                            !put_field(chip, field, word, changes->items[last].old_value, error))) {
            return false;
        }
    }
    return true;
}
