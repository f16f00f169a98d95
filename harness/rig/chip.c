#include "rig/chip.h"

#include <inttypes.h>

#include "can/wire.h"
#include "rig/ability.h"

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
    const struct role_fields *fields = &look->chip->target->board.controller.roles[role];
    uint32_t sum = 0;
    for (size_t i = 0; i < fields->count; i++) {
        sum += role_part_value(&fields->parts[i], look_at_register(look, &fields->parts[i].field));
    }
    return sum;
}

static bool has(const struct board *board, enum role role)
{
    return board->controller.roles[role].pollable;
}

static uint32_t look_at_role(struct look *look, enum role role)
{
    return has(&look->chip->target->board, role) ? look_at_parts(look, role) : 0;
}

uint32_t chip_abilities(const struct board *board)
{
    const bool counters = has(board, ROLE_TEC) && has(board, ROLE_REC);
    const bool state = (has(board, ROLE_BUS_OFF) || board->controller.bus_off_stops) &&
                       (counters || has(board, ROLE_PASSIVE));
    const bool timing = board->clock != NULL && has(board, ROLE_PRESCALER) && has(board, ROLE_TSEG1) &&
                        has(board, ROLE_TSEG2) && has(board, ROLE_SJW);
    return ABLE(PROBE) | ABLE(HALT) | ABLE(RESET) | (has(board, ROLE_BUS_OFF) ? ABLE(BUS_OFF_FLAG) : 0) |
           (board->pin_count > 0 ? ABLE(TX_PIN) : 0) | (state ? ABLE(STATE) : 0) |
           (state && counters ? ABLE(ERROR_COUNTERS) : 0) |
           (has(board, ROLE_WARNING) ? ABLE(WARNING_FLAG) : 0) | (timing ? ABLE(TIMING_REGISTERS) : 0) |
           ((has(board, ROLE_FIFO_FILL) || has(board, ROLE_FRAME_WAITING)) && has(board, ROLE_OVERRUN)
                ? ABLE(FIFO_REGISTERS)
                : 0) |
           (has(board, ROLE_FIFO_FILL) ? ABLE(FIFO_COUNT) : 0) |
           (has(board, ROLE_PASSIVE) ? ABLE(PASSIVE_FLAG) : 0);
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

bool chip_check_identity(const struct chip *chip, struct error *error)
{
    const struct board *board = &chip->target->board;
    uint32_t found = 0;
    if (!chip_read_field(chip, &board->identity, &found, error)) {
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

static bool is_status_register(const struct board *board, uint32_t address, uint32_t size_bytes)
{
    static const enum role roles[] = {ROLE_TEC, ROLE_REC, ROLE_WARNING, ROLE_PASSIVE, ROLE_BUS_OFF};
    for (size_t i = 0; i < COUNT_OF(roles); i++) {
        const struct role_fields *role = &board->controller.roles[roles[i]];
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
    const struct board *board = &look->chip->target->board;
    if (!has(board, ROLE_TEC)) {
        return;
    }
    const struct field *tec = &board->controller.roles[ROLE_TEC].parts[0].field;
    const uint32_t step = tec->size_bytes / board->address_unit_bytes;
    uint32_t first = tec->address;
    while (step > 0 && is_status_register(board, first - step, tec->size_bytes)) {
        first -= step;
    }
    uint32_t words[CACHED_REGISTERS] = {0};
    uint32_t count = 1;
    while (step > 0 && look->cached + count < CACHED_REGISTERS &&
           is_status_register(board, first + count * step, tec->size_bytes)) {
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
    const struct board *board = &chip->target->board;
    /* Until the firmware has enabled the controller, its addresses may mean something else. */
    if (chip->restarting && !board->reads_zero_unclocked && !controller_shows_only_stop(&board->controller)) {
        chip->restarting = board->enabled.size_bytes > 0 && look_at_field(&look, &board->enabled) == 0;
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
    const bool passive = has(&chip->target->board, ROLE_PASSIVE)
                             ? look_at_role(&look, ROLE_PASSIVE) != 0
                             : sample->tec >= PASSIVE_COUNT || sample->rec >= PASSIVE_COUNT;
    sample->state = passive ? STATE_PASSIVE : STATE_ACTIVE;
    bool bus_off = look_at_role(&look, ROLE_BUS_OFF) != 0;
    if (controller_shows_only_stop(&chip->target->board.controller)) {
        const struct field *enabled = &chip->target->board.enabled;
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
    const struct field *enabled = &chip->target->board.enabled;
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

bool chip_read_timing(const struct chip *chip, struct bit_timing *timing, struct error *error)
{
    struct look look = {.chip = chip, .error = error};
    timing->clock_tolerance = 0;
    timing->clock_hz = look_at_clock(&look, chip->target->board.clock, &timing->clock_tolerance) /
                       chip->target->board.controller.clock_divider;
    timing->prescaler = look_at_role(&look, ROLE_PRESCALER);
    timing->tseg1 = look_at_role(&look, ROLE_TSEG1);
    timing->tseg2 = look_at_role(&look, ROLE_TSEG2);
    timing->sjw = look_at_role(&look, ROLE_SJW);
    return !look.failed;
}

bool chip_is_started(const struct chip *chip, bool *started, struct error *error)
{
    struct look look = {.chip = chip, .error = error};
    const struct field *enabled = &chip->target->board.enabled;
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

bool chip_open_tx_pin(const struct chip *chip, struct chip_changes *changes, struct error *error)
{
    const struct board *board = &chip->target->board;
    struct look look = {.chip = chip, .error = error};
    uint32_t choice = 0;
    for (size_t i = 0; i < board->pin_count; i++) {
        choice = look_at_field(&look, &board->pins[i].select);
        if (look.failed) {
            return false;
        }
        if (board->pins[i].when == choice) {
            return apply_all(chip, board->pins[i].open, changes, error);
        }
    }
    return error_set(error,
                     "the firmware uses TX pin option %" PRIu32 "; add it under \"tx_pin\" in the board file",
                     choice);
}

bool chip_keep_running(const struct chip *chip, struct chip_changes *changes, struct error *error)
{
    const struct role_fields *freeze = &chip->target->board.controller.roles[ROLE_FREEZE_ON_HALT];
    for (size_t i = 0; freeze->pollable && i < freeze->count; i++) {
        const struct role_part *part = &freeze->parts[i];
        const struct field_setting setting = {.field = part->field,
                                              .value = part->inverted ? part->field.mask : 0};
        if (!apply(chip, &setting, changes, error)) {
            return false;
        }
    }
    return apply_all(chip, chip->target->board.keep_running, changes, error);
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
