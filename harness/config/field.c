#include "config/field.h"

#include <ctype.h>
#include <stdlib.h>

uint32_t read_size(struct reader *reader, const struct node *node, uint32_t fallback_bytes)
{
    const double bits = read_value(reader, node, UNIT_BITS, 8, 32, 8.0 * fallback_bytes);
    if (bits != 8 && bits != 16 && bits != 32) {
        reader_fail(reader, node, "no access has that size; use 8, 16 or 32 bits");
    }
    return (uint32_t)bits / 8;
}

uint32_t read_access_size(struct reader *reader, const struct node *node)
{
    return read_size(reader, node, sizeof(uint32_t));
}

void field_check_alignment(struct reader *reader, const struct node *at, const struct field *field,
                           uint32_t unit_bytes)
{
    if (field->size_bytes == 0) {
        return;
    }
    if (field->size_bytes < unit_bytes) {
        reader_fail(reader, at, "each address of this board holds %u bits; give at least that size",
                    8 * unit_bytes);
    } else if (field->address % (field->size_bytes / unit_bytes) != 0) {
        reader_fail(reader, at, "address 0x%08X is not a multiple of %u; give a smaller size", field->address,
                    field->size_bytes / unit_bytes);
    }
}

struct field read_field_in(struct reader *reader, const struct node *map, uint32_t address,
                           uint32_t size_bytes, uint32_t unit_bytes)
{
    const uint32_t top = size_bytes * 8 - 1;
    unsigned long high = top;
    unsigned long low = 0;
    const struct node *bits = read_optional(reader, map, "bits");
    const char *text = read_text(reader, bits, NULL);
    if (text != NULL) {
        char *rest = NULL;
        high = strtoul(text, &rest, 10);
        low = *rest == '-' && isdigit((unsigned char)rest[1]) ? strtoul(rest + 1, &rest, 10) : high;
        if (!isdigit((unsigned char)text[0]) || *rest != '\0' || high > top || low > high) {
            reader_fail(reader, bits, "\"%.60s\" names no bits of this register; write 3 or 7-4, up to %u",
                        text, top);
            high = low = 0;
        }
    }
    const struct field field = {
        .address = address,
        .size_bytes = map != NULL ? size_bytes : 0,
        .shift = (uint32_t)low,
        .mask = UINT32_MAX >> (31 - (high - low)),
        .plus = read_integer(reader, read_optional(reader, map, "plus"), 0, 256, 0),
    };
    field_check_alignment(reader, map, &field, unit_bytes);
    return field;
}

struct field read_field(struct reader *reader, uint32_t unit_bytes, const struct node *map)
{
    const uint32_t address = read_integer(reader, read_required(reader, map, "address"), 0, UINT32_MAX, 0);
    return read_field_in(reader, map, address, read_access_size(reader, read_optional(reader, map, "size")),
                         unit_bytes);
}

struct field_settings read_field_settings(struct reader *reader, uint32_t unit_bytes, const struct node *node)
{
    const struct node *list = read_list(reader, node);
    struct field_setting *items = arena_array(reader->arena, list->count, sizeof *items);
    for (size_t i = 0; i < list->count; i++) {
        const struct node *map =
            read_map(reader, list->entries[i].value, WORDS("address", "size", "bits", "value", "write_only"));
        items[i].field = read_field(reader, unit_bytes, map);
        items[i].value = read_integer(reader, read_required(reader, map, "value"), 0, items[i].field.mask, 0);
        items[i].write_only = read_flag(reader, read_optional(reader, map, "write_only"), false);
    }
    return (struct field_settings){items, list->count};
}

struct field read_plain_field(struct reader *reader, uint32_t unit_bytes, const struct node *node)
{
    return read_field(reader, unit_bytes, read_map(reader, node, WORDS("address", "size", "bits")));
}

const uint32_t *read_integers(struct reader *reader, const struct node *node, uint32_t min, size_t *count)
{
    const struct node *list = read_list(reader, node);
    uint32_t *values = arena_array(reader->arena, list->count, sizeof *values);
    for (size_t i = 0; i < list->count; i++) {
        values[i] = read_integer(reader, list->entries[i].value, min, UINT32_MAX, min);
    }
    *count = list->count;
    return values;
}
