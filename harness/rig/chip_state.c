#include "rig/chip_state.h"

#include "can/wire.h"

struct reading_of_state {
    const struct chip *chip;
    struct arena *arena;
    struct controller_state *state;
    struct error *error;
};

/* Each register is read once, so its fields agree with each other and with the raw value. */
static bool read_register(const struct reading_of_state *reading, const struct role_part *part,
                          uint32_t *word)
{
    struct controller_state *state = reading->state;
    const struct field *field = &part->field;
    for (size_t i = 0; i < state->register_count; i++) {
        if (state->registers[i].address == field->address &&
            state->registers[i].size_bytes == field->size_bytes) {
            *word = state->registers[i].word;
            return true;
        }
    }
    struct probe *probe = reading->chip->probe;
    if (!probe->ops->read(probe, field->address, field->size_bytes, word, 1, reading->error)) {
        return false;
    }
    state->registers =
        arena_grow(reading->arena, state->registers, state->register_count, sizeof *state->registers);
    state->registers[state->register_count++] = (struct register_value){
        arena_text(reading->arena, part->register_name), field->address, field->size_bytes, *word};
    return true;
}

/* A single name stands for any value but 0. */
static const char *name_of_value(const struct role_part *part, uint32_t value)
{
    size_t count = 0;
    while (part->names[count] != NULL) {
        count++;
    }
    if (value == 0 || (count != 1 && value > count)) {
        return NULL;
    }
    return part->names[count == 1 ? 0 : value - 1];
}

static bool read_role(const struct reading_of_state *reading, const struct role_fields *fields,
                      struct role_value *role)
{
    *role = (struct role_value){.is_known = fields->pollable,
                                .names = arena_array(reading->arena, fields->count + 1, sizeof *role->names)};
    for (size_t i = 0, named = 0; role->is_known && i < fields->count; i++) {
        uint32_t word = 0;
        if (!read_register(reading, &fields->parts[i], &word)) {
            return false;
        }
        const uint32_t value = role_part_value(&fields->parts[i], word);
        const char *name = name_of_value(&fields->parts[i], value);
        role->value += value;
        if (name != NULL) {
            role->names[named++] = arena_text(reading->arena, name);
        }
    }
    return true;
}

static enum bus_state state_from(const struct controller *controller, const struct role_value *roles)
{
    if (roles[ROLE_BUS_OFF].value != 0) {
        return BUS_STATE_OFF;
    }
    if (roles[ROLE_STOPPED].value != 0) {
        return controller_shows_only_stop(controller) ? BUS_STATE_STOPPED_OR_OFF : BUS_STATE_STOPPED;
    }
    if (!roles[ROLE_BUS_OFF].is_known && !controller->bus_off_stops) {
        return BUS_STATE_RUNNING;
    }
    if (roles[ROLE_PASSIVE].is_known) {
        return roles[ROLE_PASSIVE].value != 0 ? BUS_STATE_PASSIVE : BUS_STATE_ACTIVE;
    }
    if (roles[ROLE_TEC].value >= PASSIVE_COUNT || roles[ROLE_REC].value >= PASSIVE_COUNT) {
        return BUS_STATE_PASSIVE;
    }
    return roles[ROLE_TEC].is_known && roles[ROLE_REC].is_known ? BUS_STATE_ACTIVE : BUS_STATE_RUNNING;
}

bool chip_read_state(const struct chip *chip, struct arena *arena, struct controller_state *state,
                     struct error *error)
{
    const struct can_instance *instance = chip_instance(chip);
    const struct controller *controller = &instance->controller;
    *state = (struct controller_state){.name = arena_text(arena, controller->name),
                                       .instance =
                                           instance->name != NULL ? arena_text(arena, instance->name) : NULL,
                                       .state = BUS_STATE_UNCLOCKED,
                                       .has_clock_gate = instance->enabled.size_bytes > 0,
                                       .bus_off_stops = controller->bus_off_stops};
    uint32_t enabled = 0;
    if (!chip_read_field(chip, &instance->enabled, &enabled, error)) {
        return false;
    }
    /* Without a clock the registers read as zero, or fault. */
    if (state->has_clock_gate && enabled == 0) {
        return true;
    }
    const struct reading_of_state reading = {chip, arena, state, error};
    for (enum role role = 0; role < ROLE_COUNT; role++) {
        if (!read_role(&reading, &controller->roles[role], &state->roles[role])) {
            return false;
        }
    }
    state->state = state_from(controller, state->roles);
    struct tx_pin pin;
    const bool read = chip_read_tx_pin(chip, &pin, error);
    state->tx_pin = (struct tx_pin){pin.name != NULL ? arena_text(arena, pin.name) : NULL,
                                    pin.wrong_mode != NULL ? arena_text(arena, pin.wrong_mode) : NULL};
    return read;
}
