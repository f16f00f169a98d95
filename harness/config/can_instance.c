#include "config/can_instance.h"

#include <string.h>

static struct clock_factor read_factor(struct reader *reader, uint32_t unit_bytes, const struct node *node)
{
    if (node == NULL || node->kind == NODE_SCALAR) {
        return (struct clock_factor){.constant = read_integer(reader, node, 1, 1 << 16, 1)};
    }
    const struct node *map = read_map(reader, node, WORDS("address", "size", "bits", "plus", "values"));
    struct clock_factor factor = {.field = read_field(reader, unit_bytes, map)};
    factor.values = read_integers(reader, read_optional(reader, map, "values"), 1, &factor.value_count);
    return factor;
}

static struct clock_node read_clock(struct reader *reader, uint32_t unit_bytes, const struct node *node)
{
    struct clock_node clock = {.times.constant = 1, .over.constant = 1};
    if (node->kind == NODE_SCALAR) {
        clock.is_crystal = strcmp(node->text, "crystal") == 0;
        clock.is_unknown = strcmp(node->text, "unknown") == 0;
        clock.fixed_hz =
            clock.is_crystal || clock.is_unknown ? 0 : read_value(reader, node, UNIT_FREQUENCY, 1e3, 1e9, 0);
        return clock;
    }
    const struct node *map = read_map(reader, node, WORDS("from", "select", "times", "over", "tolerance"));
    const struct node *from = read_list(reader, read_required(reader, map, "from"));
    if (from->count == 0) {
        reader_fail(reader, node, "this clock has no input; name one under \"from\"");
    }
    struct clock_node *inputs = arena_array(reader->arena, from->count, sizeof *inputs);
    for (size_t i = 0; i < from->count; i++) {
        inputs[i] = read_clock(reader, unit_bytes, from->entries[i].value);
    }
    clock.tolerance = read_value(reader, read_optional(reader, map, "tolerance"), UNIT_RATIO, 0, 0.5, 0);
    clock.inputs = inputs;
    clock.input_count = from->count;
    clock.select =
        read_plain_field(reader, unit_bytes, from->count > 1 ? read_required(reader, map, "select") : NULL);
    clock.times = read_factor(reader, unit_bytes, read_optional(reader, map, "times"));
    clock.over = read_factor(reader, unit_bytes, read_optional(reader, map, "over"));
    return clock;
}

static void read_wrong_modes(struct reader *reader, const struct node *node, struct tx_pins *pins)
{
    const struct node *list = read_list(reader, node);
    struct pin_mode *modes = arena_array(reader->arena, list->count, sizeof *modes);
    for (size_t i = 0; i < list->count; i++) {
        const struct node *map = read_map(reader, list->entries[i].value, WORDS("name", "values"));
        modes[i].name = read_text(reader, read_required(reader, map, "name"), "");
        modes[i].values =
            read_integers(reader, read_required(reader, map, "values"), 0, &modes[i].value_count);
    }
    pins->wrong_modes = modes;
    pins->wrong_mode_count = list->count;
}

static struct tx_pins read_tx_pins(struct reader *reader, uint32_t unit_bytes, const struct node *node)
{
    const struct node *map = read_map(reader, node, WORDS("select", "options", "wrong_modes", "complete"));
    struct tx_pins all = {.is_complete = read_flag(reader, read_optional(reader, map, "complete"), false)};
    read_wrong_modes(reader, read_optional(reader, map, "wrong_modes"), &all);
    const struct node *common_select = read_optional(reader, map, "select");
    const struct node *list = read_list(reader, read_required(reader, map, "options"));
    /* Only modes can make several count as selected. */
    if (all.wrong_mode_count > 0 && list->count > MAX_SELECTED_PINS) {
        reader_fail(reader, node, "with \"wrong_modes\" there can be at most %d options; remove some",
                    MAX_SELECTED_PINS);
    }
    struct pin_option *pins = arena_array(reader->arena, list->count, sizeof *pins);
    for (size_t i = 0; i < list->count; i++) {
        const struct node *option =
            read_map(reader, list->entries[i].value, WORDS("select", "when", "open", "name", "mode"));
        pins[i].name = read_text(reader, read_optional(reader, option, "name"), NULL);
        pins[i].mode = read_plain_field(reader, unit_bytes, read_optional(reader, option, "mode"));
        const struct node *select = read_optional(reader, option, "select");
        pins[i].select = read_plain_field(reader, unit_bytes, select != NULL ? select : common_select);
        pins[i].when = read_integer(reader, read_optional(reader, option, "when"), 0, UINT32_MAX, 0);
        pins[i].open = read_field_settings(reader, unit_bytes, read_required(reader, option, "open"));
    }
    all.options = pins;
    all.count = list->count;
    return all;
}

const struct pin_option *tx_pins_find(const struct tx_pins *pins, const char *name)
{
    for (size_t i = 0; name != NULL && i < pins->count; i++) {
        if (pins->options[i].name != NULL && strcmp(pins->options[i].name, name) == 0) {
            return &pins->options[i];
        }
    }
    return NULL;
}

/* What the instances of a board file have in common. */
struct instance_source {
    const struct node *root;
    const struct node *controller; /* its file */
    struct placement placement;    /* without the base */
};

/* The top of the file gives what an instance does not. */
static const struct node *instance_key(struct reader *reader, const struct instance_source *source,
                                       const struct node *map, const char *key)
{
    const struct node *own = read_optional(reader, map, key);
    return own != NULL ? own : read_optional(reader, source->root, key);
}

static void read_filter_place(struct reader *reader, uint32_t unit_bytes, const struct node *node,
                              struct filter_banks *banks)
{
    const struct node *map = read_map(reader, node, WORDS("address", "count", "first", "end", "ram"));
    if (map == NULL || banks->layout == FILTERS_UNKNOWN) {
        return;
    }
    banks->address =
        read_integer(reader, read_optional(reader, map, "address"), 0, 0xFFFF0000, banks->address);
    banks->count =
        read_integer(reader, read_optional(reader, map, "count"), 1, MOST_FILTER_BANKS, banks->count);
    banks->first = read_plain_field(reader, unit_bytes, read_optional(reader, map, "first"));
    banks->end = read_plain_field(reader, unit_bytes, read_optional(reader, map, "end"));
    banks->ram_address = read_integer(reader, read_optional(reader, map, "ram"), 1, 0xFFFF0000, 0);
}

static void read_instance(struct reader *reader, const struct instance_source *source, const struct node *map,
                          struct can_instance *instance)
{
    const uint32_t unit_bytes = source->placement.unit_bytes;
    struct placement placement = source->placement;
    placement.base = read_integer(reader, read_required(reader, map, "base"), 0, 0xFFFF0000, 0);
    controller_read(reader, source->controller, &placement, &instance->controller);
    read_filter_place(reader, unit_bytes, instance_key(reader, source, map, "filters"),
                      &instance->controller.filter_banks);
    const struct node *enabled = read_map(reader, instance_key(reader, source, map, "enabled"),
                                          WORDS("address", "size", "bits", "reads_zero"));
    instance->enabled = read_field(reader, unit_bytes, enabled);
    instance->reads_zero_unclocked = read_flag(reader, read_optional(reader, enabled, "reads_zero"), false);
    const struct node *needs =
        read_map(reader, read_optional(reader, map, "needs"), WORDS("name", "address", "size", "bits"));
    instance->needs = read_field(reader, unit_bytes, needs);
    instance->needs_name = read_text(reader, read_required(reader, needs, "name"), NULL);
    const struct node *clock_node = instance_key(reader, source, map, "clock");
    if (clock_node != NULL) {
        struct clock_node *clock = arena_array(reader->arena, 1, sizeof *clock);
        *clock = read_clock(reader, unit_bytes, clock_node);
        instance->clock = clock;
    }
    instance->pins = read_tx_pins(reader, unit_bytes, instance_key(reader, source, map, "tx_pin"));
    instance->keep_running =
        read_field_settings(reader, unit_bytes, instance_key(reader, source, map, "keep_running"));
}

static void check_distinct(struct reader *reader, const struct node *map,
                           const struct can_instance *instances, size_t index)
{
    const struct can_instance *last = &instances[index];
    for (size_t i = 0; i < index && !reader->failed; i++) {
        if (strcmp(instances[i].name, last->name) == 0) {
            reader_fail(reader, map, "two instances are called %s; rename one", last->name);
        } else if (instances[i].controller.base == last->controller.base) {
            reader_fail(reader, map, "%s has the \"base\" of %s; correct one", last->name, instances[i].name);
        }
    }
    if (index > 0 && !last->controller.roles[ROLE_STOPPED].pollable) {
        reader_fail(
            reader, map,
            "without a \"stopped\" field that can be polled, nothing tells which instance runs; add one to "
            "the controller file, or write a board file for each instance");
    }
}

const struct can_instance *can_instances_read(struct reader *reader, const struct node *root,
                                              const struct node *controller, uint32_t unit_bytes,
                                              size_t *count)
{
    struct instance_source source = {root, controller, {.unit_bytes = unit_bytes}};
    source.placement.stride = read_integer(reader, read_optional(reader, root, "stride"), 1, 16, 0);
    source.placement.access_bytes = read_size(reader, read_optional(reader, root, "access"), 1);
    const struct node *node = read_optional(reader, root, "instances");
    const struct node *list = read_list(reader, node);
    struct can_instance *instances = arena_array(reader->arena, list->count + 1, sizeof *instances);
    *count = list->count > 0 ? list->count : 1;
    if (node == NULL) {
        read_instance(reader, &source, root, instances);
    } else if (node_get(root, "base") != NULL) {
        reader_fail(reader, node, "each instance has a \"base\" of its own; remove the one at the top");
    } else if (list->count == 0 || list->count > MAX_INSTANCES) {
        reader_fail(reader, node, "found %zu instances; list from 1 to %d", list->count, MAX_INSTANCES);
    }
    for (size_t i = 0; i < list->count; i++) {
        const struct node *map =
            read_map(reader, list->entries[i].value,
                     WORDS("name", "base", "enabled", "needs", "clock", "filters", "tx_pin", "keep_running"));
        instances[i].name = read_text(reader, read_required(reader, map, "name"), "");
        read_instance(reader, &source, map, &instances[i]);
        check_distinct(reader, map, instances, i);
    }
    return instances;
}
