#include "rig/chip_setup.h"

/* bxCAN's filter registers, in words from FMR, and the bits of a 32-bit filter. */
enum {
    FM1R = 1,
    FS1R = 3,
    FA1R = 7,
    FIRST_BANK = 16,
    WORD_RTR = 1 << 1,
    WORD_IDE = 1 << 2,
    WORD_EXTENSION = 0x3FFFF << 3,
    EXTENDED_SHIFT = 3,
    STANDARD_SHIFT = 21
};

static const char *wrong_mode_name(const struct board *board, uint32_t value)
{
    for (size_t i = 0; i < board->wrong_pin_mode_count; i++) {
        const struct pin_mode *mode = &board->wrong_pin_modes[i];
        for (size_t k = 0; k < mode->value_count; k++) {
            if (mode->values[k] == value) {
                return mode->name;
            }
        }
    }
    return NULL;
}

bool chip_read_tx_pin(const struct chip *chip, struct tx_pin *pin, struct error *error)
{
    const struct board *board = &chip->target->board;
    *pin = (struct tx_pin){NULL, NULL};
    for (size_t i = 0; i < board->pin_count && board->wrong_pin_mode_count > 0; i++) {
        const struct pin_option *option = &board->pins[i];
        uint32_t choice = 0;
        uint32_t mode = 0;
        if (!chip_read_field(chip, &option->select, &choice, error)) {
            return false;
        }
        if (choice == option->when) {
            const bool read = chip_read_field(chip, &option->mode, &mode, error);
            *pin = (struct tx_pin){option->name,
                                   option->mode.size_bytes > 0 ? wrong_mode_name(board, mode) : NULL};
            return read;
        }
    }
    return true;
}

static void add_filter(struct filters *filters, uint32_t word, uint32_t mask)
{
    const uint32_t ones = word & mask;
    if (ones & WORD_RTR) {
        return;
    }
    if (!(ones & (WORD_IDE | WORD_EXTENSION))) {
        filters->items[filters->count++] =
            (struct filter){ones >> STANDARD_SHIFT, mask >> STANDARD_SHIFT | FRAME_EXTENDED};
    }
    if ((ones & WORD_IDE) || !(mask & WORD_IDE)) {
        filters->items[filters->count++] =
            (struct filter){ones >> EXTENDED_SHIFT | FRAME_EXTENDED, mask >> EXTENDED_SHIFT | FRAME_EXTENDED};
    }
}

/* A 16-bit filter holds the 11 bits, RTR, IDE, and the top three bits of the extension. */
static uint32_t widened(uint32_t half)
{
    return (half & 0xFFE0U) << 16 | (half & 0x10U ? WORD_RTR : 0U) | (half & 0x08U ? WORD_IDE : 0U) |
           (half & 0x07U) << 18;
}

static void add_pair(struct filters *filters, bool is_list, const uint32_t pair[2], uint32_t every_bit)
{
    add_filter(filters, pair[0], is_list ? every_bit : pair[1]);
    if (is_list) {
        add_filter(filters, pair[1], every_bit);
    }
}

static void add_bank(struct filters *filters, bool is_list, bool is_wide, const uint32_t words[2])
{
    if (is_wide) {
        add_pair(filters, is_list, words, UINT32_MAX);
        return;
    }
    for (size_t i = 0; i < 2; i++) {
        const uint32_t halves[] = {widened(words[i]), widened(words[i] >> 16)};
        add_pair(filters, is_list, halves, widened(UINT16_MAX));
    }
}

static bool read_word(const struct chip *chip, uint32_t index, uint32_t *word, struct error *error)
{
    const uint32_t address = chip->target->board.controller.filter_banks.address + 4 * index;
    return chip->probe->ops->read(chip->probe, address, 4, word, 1, error);
}

bool chip_read_filters(const struct chip *chip, struct filters *filters, struct error *error)
{
    const uint32_t count = chip->target->board.controller.filter_banks.count;
    uint32_t lists = 0;
    uint32_t wide = 0;
    uint32_t active = 0;
    *filters = (struct filters){.are_known = count > 0};
    if (count > 0 && !(read_word(chip, FM1R, &lists, error) && read_word(chip, FS1R, &wide, error) &&
                       read_word(chip, FA1R, &active, error))) {
        return false;
    }
    for (uint32_t bank = 0; bank < count; bank++) {
        uint32_t words[2] = {0};
        if (!(active >> bank & 1U)) {
            continue;
        }
        if (!read_word(chip, FIRST_BANK + 2 * bank, &words[0], error) ||
            !read_word(chip, FIRST_BANK + 2 * bank + 1, &words[1], error)) {
            return false;
        }
        add_bank(filters, lists >> bank & 1U, wide >> bank & 1U, words);
    }
    return true;
}

bool filters_may_pass(const struct filters *filters, uint32_t id)
{
    bool passes = !filters->are_known;
    for (size_t i = 0; i < filters->count; i++) {
        passes = passes || (id & filters->items[i].mask) == filters->items[i].id;
    }
    return passes;
}

bool filters_are_open(const struct filters *filters, uint32_t format)
{
    bool is_open = false;
    for (size_t i = 0; i < filters->count; i++) {
        is_open = is_open || (filters->items[i].id == format && filters->items[i].mask == FRAME_EXTENDED);
    }
    return is_open;
}
