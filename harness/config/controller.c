#include "config/controller.h"

const char *const role_names[ROLE_COUNT + 1] = {"tec",
                                                "rec",
                                                "warning",
                                                "passive",
                                                "bus_off",
                                                "stopped",
                                                "silent",
                                                "prescaler",
                                                "tseg1",
                                                "tseg2",
                                                "sjw",
                                                "fifo_fill",
                                                "frame_waiting",
                                                "overrun",
                                                "freeze_on_halt",
                                                "single_shot",
                                                "auto_recovery",
                                                "last_error",
                                                "tx_pending",
                                                "interrupts",
                                                "data_prescaler",
                                                "data_tseg1",
                                                "data_tseg2",
                                                "data_sjw",
                                                "fd",
                                                "rate_switch",
                                                "non_iso",
                                                "delay_compensation",
                                                "delay_offset",
                                                NULL};

const char *const feature_names[FEATURE_COUNT + 1] = {
    "single_shot",   "listen_only",         "self_test",      "filters",         "auto_answer", "extended",
    "error_capture", "arbitration_capture", "guarded_update", "frozen_counters", NULL};

const char *const feature_phrases[FEATURE_COUNT] = {"has a single-shot mode",
                                                    "has a listen-only mode",
                                                    "has a self-test mode",
                                                    "has acceptance filters",
                                                    "answers remote frames by itself",
                                                    "stores extended frames",
                                                    "records the type of the last error",
                                                    "records where it lost arbitration",
                                                    "can lock a message while it is updated",
                                                    "freezes its counters in listen-only mode"};

enum {
    LONGEST_TIMING_VALUE = 16384
};

struct register_spec {
    uint32_t offset, address;
    uint32_t size_bytes;
    bool side_effects, hidden;
};

struct register_table {
    const char **names;
    struct register_spec *specs;
    struct placement placement;
};

static struct register_table read_registers(struct reader *reader, const struct node *root,
                                            struct placement placement)
{
    const uint32_t unit_bytes = read_size(reader, read_optional(reader, root, "offset_unit"), 1);
    if (placement.stride == 0) {
        placement.stride = unit_bytes > placement.unit_bytes ? unit_bytes / placement.unit_bytes : 1;
    }
    const struct node *map = read_map(reader, read_required(reader, root, "registers"), NULL);
    const size_t count = map != NULL ? map->count : 0;
    const struct register_table table = {arena_array(reader->arena, count + 1, sizeof *table.names),
                                         arena_array(reader->arena, count, sizeof *table.specs), placement};
    for (size_t i = 0; i < count; i++) {
        const struct node *item =
            read_map(reader, map->entries[i].value,
                     WORDS("offset", "size", "read_has_side_effects", "hidden_while_running"));
        struct register_spec *spec = &table.specs[i];
        table.names[i] = map->entries[i].key->text;
        spec->offset = read_integer(reader, read_required(reader, item, "offset"), 0, 0xFFF, 0);
        spec->address = placement.base + spec->offset * placement.stride;
        spec->size_bytes = read_access_size(reader, read_optional(reader, item, "size"));
        spec->side_effects = read_flag(reader, read_optional(reader, item, "read_has_side_effects"), false);
        spec->hidden = read_flag(reader, read_optional(reader, item, "hidden_while_running"), false);
    }
    return table;
}

static struct role_fields read_role(struct reader *reader, const struct node *node,
                                    const struct register_table *table)
{
    const struct node *list = read_list(reader, node);
    struct role_part *parts = arena_array(reader->arena, list->count, sizeof *parts);
    bool pollable = true;
    for (size_t i = 0; i < list->count; i++) {
        const struct node *map =
            read_map(reader, list->entries[i].value,
                     WORDS("register", "bits", "plus", "times", "inverted", "count_bits", "names"));
        const int32_t index =
            read_choice(reader, read_required(reader, map, "register"), "register", table->names);
        if (index < 0) {
            continue;
        }
        const struct register_spec *spec = &table->specs[index];
        parts[i] = (struct role_part){
            .field = read_field_in(reader, map, spec->address, spec->size_bytes, table->placement.unit_bytes),
            .times = read_integer(reader, read_optional(reader, map, "times"), 1, HEAVIEST_PART, 1),
            .inverted = read_flag(reader, read_optional(reader, map, "inverted"), false),
            .counts_bits = read_flag(reader, read_optional(reader, map, "count_bits"), false),
            .names = read_texts(reader, read_optional(reader, map, "names")),
            .register_name = table->names[index],
            .register_offset = spec->offset,
            .register_bytes = spec->size_bytes,
        };
        if (table->placement.access_bytes > spec->size_bytes) {
            parts[i].field.size_bytes = table->placement.access_bytes;
            field_check_alignment(reader, map, &parts[i].field, table->placement.unit_bytes);
        }
        pollable = pollable && !spec->side_effects && !spec->hidden;
    }
    return (struct role_fields){parts, list->count, pollable && list->count > 0};
}

/* What the role's fields can hold. */
static struct range range_of(const struct role_fields *role)
{
    uint64_t min = 0;
    uint64_t span = 0;
    for (size_t i = 0; i < role->count; i++) {
        min += (uint64_t)role->parts[i].field.plus * role->parts[i].times;
        span += (uint64_t)role->parts[i].field.mask * role->parts[i].times;
    }
    return (struct range){(uint32_t)min, min + span < UINT32_MAX ? (uint32_t)(min + span) : UINT32_MAX};
}

static struct range read_range(struct reader *reader, const struct node *node, struct range widest)
{
    const struct node *map = read_map(reader, node, WORDS("min", "max"));
    widest.min = widest.min > 0 ? widest.min : 1;
    const uint32_t min =
        read_integer(reader, read_optional(reader, map, "min"), widest.min, widest.max, widest.min);
    return (struct range){
        min, read_integer(reader, read_optional(reader, map, "max"), min, widest.max, widest.max)};
}

/* `first` is the role of the prescaler. */
static void read_limits(struct reader *reader, const struct node *node, const struct controller *controller,
                        enum role first, struct controller_limits *limits)
{
    const struct node *map = read_map(reader, node, WORDS("prescaler", "tseg1", "tseg2", "sjw", "quanta"));
    const struct role_fields *roles = &controller->roles[first];
    for (enum role role = first; role <= first + ROLE_SJW - ROLE_PRESCALER; role++) {
        if (range_of(&controller->roles[role]).max > LONGEST_TIMING_VALUE) {
            reader_fail(reader, node_get(node_get(controller->document, "fields"), role_names[role]),
                        "this can reach more than %d, which no bit timing does; give its \"bits\"",
                        LONGEST_TIMING_VALUE);
        }
    }
    limits->prescaler = read_range(reader, read_optional(reader, map, "prescaler"), range_of(&roles[0]));
    limits->tseg1 = read_range(reader, read_optional(reader, map, "tseg1"), range_of(&roles[1]));
    limits->tseg2 = read_range(reader, read_optional(reader, map, "tseg2"), range_of(&roles[2]));
    limits->sjw = read_range(reader, read_optional(reader, map, "sjw"), range_of(&roles[3]));
    limits->quanta = read_range(
        reader, read_optional(reader, map, "quanta"),
        (struct range){1 + limits->tseg1.min + limits->tseg2.min, 1 + limits->tseg1.max + limits->tseg2.max});
}

static struct filter_banks read_filter_banks(struct reader *reader, const struct node *node, uint32_t base)
{
    const struct node *map = read_map(reader, node, WORDS("layout", "offset", "count"));
    const int32_t layout =
        read_choice(reader, read_required(reader, map, "layout"), "layout", WORDS("bxcan", "fdcan"));
    const uint32_t offset = read_integer(reader, read_required(reader, map, "offset"), 0, 0xFFF, 0);
    return (struct filter_banks){
        .layout = layout < 0 ? FILTERS_UNKNOWN : (enum filter_layout)(FILTERS_BXCAN + layout),
        .address = base + offset,
        .count = read_integer(reader, read_required(reader, map, "count"), 1, MOST_FILTER_BANKS, 0)};
}

/* Suites read these from the document; here they are only checked. */
static void check_suite_values(struct reader *reader, const struct node *root)
{
    const struct node *fifo = read_map(reader, read_optional(reader, root, "fifo"), WORDS("depth"));
    (void)read_integer(reader, read_required(reader, fifo, "depth"), 1, DEEPEST_FIFO, 1);
    (void)read_integer(reader, read_required(reader, root, "recovery_runs"), 128, 129, 128);
    const struct node *features = read_map(reader, read_optional(reader, root, "features"), feature_names);
    for (size_t i = 0; i < FEATURE_COUNT; i++) {
        (void)read_flag(reader, read_optional(reader, features, feature_names[i]), false);
    }
}

void controller_read(struct reader *reader, const struct node *root, const struct placement *placement,
                     struct controller *controller)
{
    root = read_root(reader, root,
                     WORDS("format", "name", "offset_unit", "registers", "fields", "bus_off_stops",
                           "clock_divider", "limits", "data_limits", "compensated_prescaler", "fifo",
                           "recovery_runs", "features", "filter_banks"));
    controller->document = root;
    controller->name = read_text(reader, read_required(reader, root, "name"), "");
    const struct register_table table =
        read_registers(reader, root, placement != NULL ? *placement : (struct placement){.unit_bytes = 1});
    controller->base = table.placement.base;
    const struct node *fields = read_map(reader, read_required(reader, root, "fields"), role_names);
    for (size_t role = 0; role < ROLE_COUNT; role++) {
        controller->roles[role] = read_role(reader, read_optional(reader, fields, role_names[role]), &table);
    }
    const struct node *stops = read_optional(reader, root, "bus_off_stops");
    controller->bus_off_stops = read_flag(reader, stops, false);
    if (controller->bus_off_stops && !controller->roles[ROLE_STOPPED].pollable) {
        reader_fail(reader, stops, "this needs a \"stopped\" field that can be polled; add one");
    }
    controller->clock_divider = read_integer(reader, read_optional(reader, root, "clock_divider"), 1, 256, 1);
    read_limits(reader, read_optional(reader, root, "limits"), controller, ROLE_PRESCALER,
                &controller->limits);
    read_limits(reader, read_optional(reader, root, "data_limits"), controller, ROLE_DATA_PRESCALER,
                &controller->data_limits);
    controller->compensated_prescaler =
        read_integer(reader, read_optional(reader, root, "compensated_prescaler"), 1, LONGEST_TIMING_VALUE,
                     LONGEST_TIMING_VALUE);
    controller->filter_banks =
        read_filter_banks(reader, read_optional(reader, root, "filter_banks"), table.placement.base);
    check_suite_values(reader, root);
}
