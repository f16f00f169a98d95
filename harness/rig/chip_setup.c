#include "rig/chip_setup.h"

bool chip_read_tx_pin(const struct chip *chip, struct tx_pin *pin, struct error *error)
{
    const struct tx_pins *pins = &chip_instance(chip)->pins;
    uint64_t selected = 0;
    *pin = (struct tx_pin){NULL, NULL};
    if (pins->wrong_mode_count == 0 && !pins->is_complete) {
        return true;
    }
    if (!chip_read_selected_pins(chip, &selected, error)) {
        return false;
    }
    if (selected == 0 && pins->is_complete) {
        *pin = (struct tx_pin){chip->target->tx_pin, "without the controller's alternate function"};
    }
    for (size_t i = 0; i < pins->count; i++) {
        if (!(selected >> i & 1U)) {
            continue;
        }
        pin->name = pins->options[i].name;
        if (!chip_read_wrong_mode(chip, &pins->options[i], &pin->wrong_mode, error)) {
            return false;
        }
        if (pin->wrong_mode == NULL) {
            break;
        }
    }
    return true;
}

static bool read_is_routed(const struct chip *chip, bool *is_routed, struct error *error)
{
    const struct tx_pins *pins = &chip_instance(chip)->pins;
    uint64_t selected = 0;
    bool read = chip_read_selected_pins(chip, &selected, error);
    *is_routed = false;
    for (size_t i = 0; read && !*is_routed && i < pins->count; i++) {
        const char *wrong_mode = NULL;
        if (selected >> i & 1U) {
            read = chip_read_wrong_mode(chip, &pins->options[i], &wrong_mode, error);
            *is_routed = wrong_mode == NULL;
        }
    }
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
