#include "config/timing_registers.h"

#include <stdlib.h>
#include <string.h>

enum {
    SEGMENT_ROLES = 4
};

/* The nominal role's twin in the registers' phase. */
static const struct role_fields *fields_of(const struct controller *controller,
                                           const struct timing_registers *registers, enum role role)
{
    return &controller->roles[registers->first + role - ROLE_PRESCALER];
}

/* The count, if the part's register is not listed. */
static size_t index_of(const struct timing_registers *registers, const struct role_part *part)
{
    size_t index = 0;
    while (index < registers->count && strcmp(registers->items[index].name, part->register_name) != 0) {
        index++;
    }
    return index;
}

static int by_offset(const void *left, const void *right)
{
    const struct timing_register *a = left;
    const struct timing_register *b = right;
    return (a->offset > b->offset) - (a->offset < b->offset);
}

bool timing_registers_list(const struct controller *controller, bool for_data,
                           struct timing_registers *registers, struct error *error)
{
    registers->count = 0;
    registers->first = for_data ? ROLE_DATA_PRESCALER : ROLE_PRESCALER;
    const enum role timing_roles[] = {registers->first,     registers->first + 1,    registers->first + 2,
                                      registers->first + 3, ROLE_DELAY_COMPENSATION, ROLE_DELAY_OFFSET};
    for (size_t i = 0; i < (for_data ? COUNT_OF(timing_roles) : SEGMENT_ROLES); i++) {
        const struct role_fields *role = &controller->roles[timing_roles[i]];
        if (role->count == 0 && i < SEGMENT_ROLES) {
            return error_set(error, "%s: \"%s\" is missing under \"fields\"; add it",
                             controller->document->file, role_names[timing_roles[i]]);
        }
        for (const struct role_part *part = role->parts; part < role->parts + role->count; part++) {
            if (index_of(registers, part) < registers->count) {
                continue;
            }
            if (registers->count == MOST_TIMING_REGISTERS) {
                return error_set(error, "%s: the timing is spread over more than %d registers; merge some",
                                 controller->document->file, MOST_TIMING_REGISTERS);
            }
            registers->items[registers->count++] =
                (struct timing_register){part->register_name, part->register_offset, part->register_bytes, 0};
        }
    }
    qsort(registers->items, registers->count, sizeof *registers->items, by_offset);
    return true;
}

/* The heaviest parts are filled first, like the digits of a number. Parts of one weight share evenly. */
static void encode_role(const struct role_fields *role, uint32_t value, struct timing_registers *registers)
{
    for (size_t i = 0; i < role->count; i++) {
        value -= role->parts[i].field.plus * role->parts[i].times;
    }
    for (uint32_t weight = HEAVIEST_PART; weight > 0; weight--) {
        uint32_t sharers = 0;
        uint32_t room = 0;
        for (size_t i = 0; i < role->count; i++) {
            sharers += role->parts[i].times == weight;
            room += role->parts[i].times == weight ? role->parts[i].field.mask : 0;
        }
        for (const struct role_part *part = role->parts; sharers > 0; part++) {
            if (part->times != weight) {
                continue;
            }
            room -= part->field.mask;
            const uint32_t left = value / weight;
            uint32_t code = left / sharers--;
            code = left - code > room ? left - room : code;
            code = code < part->field.mask ? code : part->field.mask;
            value -= code * weight;
            registers->items[index_of(registers, part)].value |=
                (part->inverted ? ~code & part->field.mask : code) << part->field.shift;
        }
    }
}

void timing_registers_encode(const struct controller *controller, const struct bit_timing *timing,
                             struct timing_registers *registers)
{
    for (size_t i = 0; i < registers->count; i++) {
        registers->items[i].value = 0;
    }
    encode_role(fields_of(controller, registers, ROLE_PRESCALER), timing->prescaler, registers);
    encode_role(fields_of(controller, registers, ROLE_TSEG1), timing->tseg1, registers);
    encode_role(fields_of(controller, registers, ROLE_TSEG2), timing->tseg2, registers);
    encode_role(fields_of(controller, registers, ROLE_SJW), timing->sjw, registers);
}

static uint32_t decode_part(const struct role_part *part, const struct timing_registers *registers)
{
    return role_part_value(part, registers->items[index_of(registers, part)].value);
}

static uint32_t decode_role(const struct role_fields *role, const struct timing_registers *registers)
{
    uint32_t sum = 0;
    for (size_t i = 0; i < role->count; i++) {
        sum += decode_part(&role->parts[i], registers);
    }
    return sum;
}

struct bit_timing timing_registers_decode(const struct controller *controller,
                                          const struct timing_registers *registers, double clock_hz)
{
    return (struct bit_timing){.clock_hz = clock_hz,
                               .prescaler =
                                   decode_role(fields_of(controller, registers, ROLE_PRESCALER), registers),
                               .tseg1 = decode_role(fields_of(controller, registers, ROLE_TSEG1), registers),
                               .tseg2 = decode_role(fields_of(controller, registers, ROLE_TSEG2), registers),
                               .sjw = decode_role(fields_of(controller, registers, ROLE_SJW), registers)};
}

void timing_registers_put(const struct controller *controller, enum role role, uint32_t value,
                          struct timing_registers *registers)
{
    encode_role(&controller->roles[role], value, registers);
}

uint32_t timing_registers_get(const struct controller *controller, enum role role,
                              const struct timing_registers *registers)
{
    return decode_role(&controller->roles[role], registers);
}

uint32_t timing_registers_phase1(const struct controller *controller,
                                 const struct timing_registers *registers)
{
    const struct role_fields *tseg1 = fields_of(controller, registers, ROLE_TSEG1);
    const bool is_split = tseg1->count == 2 && tseg1->parts[0].times == tseg1->parts[1].times;
    return is_split ? decode_part(&tseg1->parts[1], registers) : decode_role(tseg1, registers) - 1;
}
