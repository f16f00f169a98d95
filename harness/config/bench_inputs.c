#include "config/bench_inputs.h"

#include <inttypes.h>

#define ADC_REFERENCE_VOLTS 3.3

static const struct node *read_pairs(struct reader *reader, const struct node *node, const char *example)
{
    if (node != NULL && node->kind != NODE_MAP) {
        reader_fail(reader, node, "expected a mapping, such as {%s}", example);
    }
    return node != NULL && !reader->failed ? node : read_list(reader, NULL);
}

static void read_voltages(struct reader *reader, const struct node *node, struct bench_inputs *inputs)
{
    const struct node *map = read_pairs(reader, node, "4: 1.65V");
    uint32_t given = 0;
    for (size_t i = 0; i < map->count; i++) {
        const struct entry entry = map->entries[i];
        const uint32_t channel = read_integer(reader, entry.key, 0, ADC_CHANNELS - 1, 0);
        const double volts = read_value(reader, entry.value, UNIT_VOLTAGE, 0, ADC_REFERENCE_VOLTS, 0);
        if (given & 1U << channel) {
            reader_fail(reader, entry.key, "channel %" PRIu32 " is given twice; remove one", channel);
            return;
        }
        given |= 1U << channel;
        inputs->voltages[inputs->voltage_count++] = (struct analog_input){channel, volts};
    }
}

static void read_registers(struct reader *reader, const struct node *node, struct bench_inputs *inputs)
{
    const struct node *map = read_pairs(reader, node, "0x40010808: 0x1");
    if (map->count > MOST_FIXED_REGISTERS) {
        reader_fail(reader, map, "found %zu registers; give at most %d", map->count, MOST_FIXED_REGISTERS);
    }
    for (size_t i = 0; i < map->count && !reader->failed; i++) {
        const struct entry entry = map->entries[i];
        const uint32_t address = read_integer(reader, entry.key, 0, UINT32_MAX, 0);
        if (address % sizeof(uint32_t) != 0) {
            reader_fail(reader, entry.key,
                        "0x%08" PRIX32 " is not a multiple of 4; give the address and the value of the whole "
                        "32-bit word",
                        address);
        }
        for (size_t k = 0; k < i; k++) {
            if (inputs->registers[k].address == address) {
                reader_fail(reader, entry.key, "0x%08" PRIX32 " is given twice; remove one", address);
            }
        }
        inputs->registers[inputs->register_count++] =
            (struct fixed_register){address, read_integer(reader, entry.value, 0, UINT32_MAX, 0)};
    }
}

void bench_inputs_read(struct reader *reader, const struct node *node, struct bench_inputs *inputs)
{
    *inputs = (struct bench_inputs){.node = read_map(reader, node, WORDS("adc", "registers"))};
    read_voltages(reader, read_optional(reader, inputs->node, "adc"), inputs);
    read_registers(reader, read_optional(reader, inputs->node, "registers"), inputs);
}
