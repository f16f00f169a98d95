#include "rig/chip_filters.h"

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

/* FDCAN's registers in words from RXGFC, and its lists in the message RAM. */
enum {
    RXGFC = 0,
    XIDAM = 1,
    EXTENDED_ELEMENTS = 8,
    UNMATCHED_REJECTED = 2 /* and above, in ANFS and ANFE */
};

/* SFT and EFT. The last disables a standard element, and is a range without XIDAM in an extended one. */
enum element_type {
    ELEMENT_RANGE,
    ELEMENT_PAIR,
    ELEMENT_MASKED,
    ELEMENT_LAST_TYPE
};

/* SFEC and EFEC. With the others, the frame is stored. */
enum element_action {
    ACTION_DISABLED = 0,
    ACTION_REJECT = 3,
    ACTION_ONLY_FLAG = 4,
    ACTION_UNUSED = 7
};

struct element {
    enum element_type type;
    uint32_t action;
    uint32_t format; /* FRAME_EXTENDED, or 0 */
    uint32_t first, second;
    uint32_t compared_bits;
};

static bool read_word(const struct chip *chip, uint32_t address, uint32_t index, uint32_t *word,
                      struct error *error)
{
    return chip->probe->ops->read(chip->probe, address + 4 * index, 4, word, 1, error);
}

static void add_filter(struct filters *filters, uint32_t word, uint32_t mask)
{
    const uint32_t ones = word & mask;
    if (ones & WORD_RTR) {
        return;
    }
    if (!(ones & (WORD_IDE | WORD_EXTENSION))) {
        filters->items[filters->count++] =
            (struct filter){.id = ones >> STANDARD_SHIFT, .mask = mask >> STANDARD_SHIFT | FRAME_EXTENDED};
    }
    if ((ones & WORD_IDE) || !(mask & WORD_IDE)) {
        filters->items[filters->count++] = (struct filter){.id = ones >> EXTENDED_SHIFT | FRAME_EXTENDED,
                                                           .mask = mask >> EXTENDED_SHIFT | FRAME_EXTENDED};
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

static bool read_bxcan(const struct chip *chip, const struct filter_banks *banks, struct filters *filters,
                       struct error *error)
{
    uint32_t lists = 0;
    uint32_t wide = 0;
    uint32_t active = 0;
    uint32_t first = 0;
    uint32_t end = banks->count;
    if (!read_word(chip, banks->address, FM1R, &lists, error) ||
        !read_word(chip, banks->address, FS1R, &wide, error) ||
        !read_word(chip, banks->address, FA1R, &active, error) ||
        !chip_read_field(chip, &banks->first, &first, error) ||
        (banks->end.size_bytes > 0 && !chip_read_field(chip, &banks->end, &end, error))) {
        return false;
    }
    for (uint32_t bank = first; bank < end && bank < banks->count; bank++) {
        uint32_t words[2] = {0};
        if (!(active >> bank & 1U)) {
            continue;
        }
        if (!read_word(chip, banks->address, FIRST_BANK + 2 * bank, &words[0], error) ||
            !read_word(chip, banks->address, FIRST_BANK + 2 * bank + 1, &words[1], error)) {
            return false;
        }
        add_bank(filters, lists >> bank & 1U, wide >> bank & 1U, words);
    }
    return true;
}

static void add_element(struct filters *filters, struct element element)
{
    struct filter filter = {.id = element.first | element.format,
                            .mask = element.compared_bits | FRAME_EXTENDED,
                            .rejects = element.action == ACTION_REJECT || element.action == ACTION_ONLY_FLAG};
    if (element.action == ACTION_DISABLED || element.action == ACTION_UNUSED) {
        return;
    }
    if (element.type == ELEMENT_PAIR) {
        filters->items[filters->count++] = filter;
        filter.id = element.second | element.format;
    } else if (element.type == ELEMENT_MASKED) {
        filter.id = (element.first & element.second) | element.format;
        filter.mask &= element.second | FRAME_EXTENDED;
    } else if (element.second >= element.first) {
        filter.span = element.second - element.first;
    } else {
        return;
    }
    filters->items[filters->count++] = filter;
}

static void add_standard_element(struct filters *filters, uint32_t word)
{
    const struct element element = {.type = word >> 30,
                                    .action = word >> 27 & 7U,
                                    .first = word >> 16 & FRAME_STANDARD_MASK,
                                    .second = word & FRAME_STANDARD_MASK,
                                    .compared_bits = FRAME_STANDARD_MASK};
    if (element.type != ELEMENT_LAST_TYPE) {
        add_element(filters, element);
    }
}

static void add_extended_element(struct filters *filters, const uint32_t words[2], uint32_t and_mask)
{
    const enum element_type type = words[1] >> 30;
    add_element(filters,
                (struct element){.type = type,
                                 .action = words[0] >> 29,
                                 .format = FRAME_EXTENDED,
                                 .first = words[0] & FRAME_EXTENDED_MASK,
                                 .second = words[1] & FRAME_EXTENDED_MASK,
                                 .compared_bits = (type == ELEMENT_LAST_TYPE ? UINT32_MAX : and_mask) &
                                                  FRAME_EXTENDED_MASK});
}

static void add_unmatched(struct filters *filters, uint32_t format, uint32_t policy)
{
    if (policy < UNMATCHED_REJECTED) {
        filters->items[filters->count++] = (struct filter){.id = format, .mask = FRAME_EXTENDED};
    }
}

/* The extended list lies behind the room for the standard one. */
static bool read_fdcan(const struct chip *chip, const struct filter_banks *banks, struct filters *filters,
                       struct error *error)
{
    uint32_t global = 0;
    uint32_t and_mask = 0;
    uint32_t words[2] = {0};
    if (!read_word(chip, banks->address, RXGFC, &global, error) ||
        !read_word(chip, banks->address, XIDAM, &and_mask, error)) {
        return false;
    }
    for (uint32_t i = 0; i < (global >> 16 & 0x1FU) && i < banks->count; i++) {
        if (!read_word(chip, banks->ram_address, i, words, error)) {
            return false;
        }
        add_standard_element(filters, words[0]);
    }
    add_unmatched(filters, 0, global >> 4 & 3U);
    for (uint32_t i = 0; i < (global >> 24 & 0xFU) && i < EXTENDED_ELEMENTS; i++) {
        if (!read_word(chip, banks->ram_address, banks->count + 2 * i, &words[0], error) ||
            !read_word(chip, banks->ram_address, banks->count + 2 * i + 1, &words[1], error)) {
            return false;
        }
        add_extended_element(filters, words, and_mask);
    }
    add_unmatched(filters, FRAME_EXTENDED, global >> 2 & 3U);
    return true;
}

bool chip_read_filters(const struct chip *chip, struct filters *filters, struct error *error)
{
    const struct filter_banks *banks = &chip_instance(chip)->controller.filter_banks;
    *filters = (struct filters){.are_known = banks->layout == FILTERS_BXCAN ||
                                             (banks->layout == FILTERS_FDCAN && banks->ram_address != 0)};
    return !filters->are_known ||
           (banks->layout == FILTERS_BXCAN ? read_bxcan : read_fdcan)(chip, banks, filters, error);
}

static bool matches(const struct filter *filter, uint32_t id)
{
    return (id & filter->mask) - filter->id <= filter->span;
}

bool filters_may_pass(const struct filters *filters, uint32_t id)
{
    for (size_t i = 0; i < filters->count; i++) {
        if (matches(&filters->items[i], id)) {
            return !filters->items[i].rejects;
        }
    }
    return !filters->are_known;
}

bool filters_are_open(const struct filters *filters, uint32_t format)
{
    const uint32_t highest = format != 0 ? FRAME_EXTENDED | FRAME_EXTENDED_MASK : FRAME_STANDARD_MASK;
    for (size_t i = 0; i < filters->count; i++) {
        const struct filter *filter = &filters->items[i];
        if (filter->rejects && (filter->id & FRAME_EXTENDED) == format) {
            return false;
        }
        /* No identifier is lower or higher under the mask than these two. */
        if (matches(filter, format) && matches(filter, highest)) {
            return true;
        }
    }
    return false;
}
