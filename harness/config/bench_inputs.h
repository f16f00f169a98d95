/* A target's "bench" key: what the board has on its pins, for a rig that only simulates it. */
#ifndef CANRIG_CONFIG_BENCH_INPUTS_H
#define CANRIG_CONFIG_BENCH_INPUTS_H

#include "config/reader.h"

enum {
    ADC_CHANNELS = 19,
    MOST_FIXED_REGISTERS = 64
};

struct bench_inputs {
    const struct node *node; /* for messages; NULL without the key */
    struct analog_input {
        uint32_t channel;
        double volts;
    } voltages[ADC_CHANNELS];
    size_t voltage_count;
    struct fixed_register {
        uint32_t address, value;
    } registers[MOST_FIXED_REGISTERS];
    size_t register_count;
};

void bench_inputs_read(struct reader *reader, const struct node *node, struct bench_inputs *inputs);

#endif
