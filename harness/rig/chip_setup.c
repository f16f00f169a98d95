#include "rig/chip_setup.h"

/* The first selected pin that the controller can drive, or else the last one. */
static bool read_driven_pin(const struct chip *chip, struct tx_pin *pin, bool *is_selected,
                            struct error *error)
{
    struct selected_pins selected;
    bool read = chip_read_selected_pins(chip, &selected, error);
    *pin = (struct tx_pin){NULL, NULL};
    *is_selected = selected.count > 0;
    for (size_t i = 0; read && i < selected.count && (i == 0 || pin->wrong_mode != NULL); i++) {
        pin->name = selected.items[i]->name;
        read = chip_read_wrong_mode(chip, selected.items[i], &pin->wrong_mode, error);
    }
    return read;
}

bool chip_read_tx_pin(const struct chip *chip, struct tx_pin *pin, struct error *error)
{
    const struct tx_pins *pins = &chip_instance(chip)->pins;
    bool is_selected = false;
    *pin = (struct tx_pin){NULL, NULL};
    if (pins->wrong_mode_count == 0 && !pins->is_complete) {
        return true;
    }
    if (!read_driven_pin(chip, pin, &is_selected, error)) {
        return false;
    }
    if (!is_selected && pins->is_complete) {
        *pin = (struct tx_pin){chip->target->tx_pin, "without the controller's alternate function"};
    }
    return true;
}

static bool read_is_routed(const struct chip *chip, bool *is_routed, struct error *error)
{
    struct tx_pin pin;
    const bool read = read_driven_pin(chip, &pin, is_routed, error);
    *is_routed = *is_routed && pin.wrong_mode == NULL;
    return read;
}

bool chip_read_started_instances(const struct chip *chip, uint32_t *started, struct error *error)
{
    *started = 0;
    for (size_t i = 0; i < chip->target->board.instance_count; i++) {
        const struct chip other = chip_at_instance(chip, i);
        bool is_started = false;
        if (!chip_is_started(&other, &is_started, error)) {
            return false;
        }
        *started |= (uint32_t)is_started << i;
    }
    return true;
}

bool chip_read_routed_instances(const struct chip *chip, uint32_t *routed, struct error *error)
{
    *routed = 0;
    for (size_t i = 0; i < chip->target->board.instance_count; i++) {
        const struct chip other = chip_at_instance(chip, i);
        bool is_routed = false;
        if (!read_is_routed(&other, &is_routed, error)) {
            return false;
        }
        *routed |= (uint32_t)is_routed << i;
    }
    return true;
}
