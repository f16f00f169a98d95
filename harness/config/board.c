#include "config/board.h"

#include <string.h>

#include "base/files.h"

struct shipped_files shipped_files(struct arena *arena, const char *folder)
{
    const char **paths = folder_yaml_files(arena, path_shipped(arena, folder));
    const char **names = NULL;
    size_t count = 0;
    for (; paths[count] != NULL; count++) {
        const char *file = strrchr(paths[count], '/') + 1;
        names = arena_grow(arena, names, count, sizeof *names);
        names[count] = arena_format(arena, "%.*s", (int)(strrchr(file, '.') - file), file);
    }
    return (struct shipped_files){arena_grow(arena, names, count, sizeof *names), paths};
}

const struct node *read_named_file(struct reader *reader, const struct node *node, const char *what,
                                   const char *folder)
{
    const char *text = read_text(reader, node, NULL);
    if (text == NULL) {
        return NULL;
    }
    const char *path = read_path(reader, node);
    if (strpbrk(text, "/.") == NULL) {
        const struct shipped_files files = shipped_files(reader->arena, folder);
        if (files.names[0] == NULL) {
            reader_fail(reader, node, "%s was not found above the canrig executable; give the %s as a path",
                        folder, what);
            return NULL;
        }
        const int32_t index = read_choice(reader, node, what, files.names);
        if (index < 0) {
            return NULL;
        }
        path = files.paths[index];
    }
    struct error cause;
    const struct node *root = document_load(reader->arena, path, &cause);
    if (root == NULL) {
        reader_fail(reader, node, "in this %s: %s", what, cause.text);
    }
    return root;
}

static struct field read_plain_field(struct reader *reader, const struct board *board,
                                     const struct node *node)
{
    return read_field(reader, board->address_unit_bytes,
                      read_map(reader, node, WORDS("address", "size", "bits")));
}

static const uint32_t *read_integers(struct reader *reader, const struct node *node, uint32_t min,
                                     size_t *count)
{
    const struct node *list = read_list(reader, node);
    uint32_t *values = arena_array(reader->arena, list->count, sizeof *values);
    for (size_t i = 0; i < list->count; i++) {
        values[i] = read_integer(reader, list->entries[i].value, min, UINT32_MAX, min);
    }
    *count = list->count;
    return values;
}

static struct clock_factor read_factor(struct reader *reader, const struct board *board,
                                       const struct node *node)
{
    if (node == NULL || node->kind == NODE_SCALAR) {
        return (struct clock_factor){.constant = read_integer(reader, node, 1, 1 << 16, 1)};
    }
    const struct node *map = read_map(reader, node, WORDS("address", "size", "bits", "plus", "values"));
    struct clock_factor factor = {.field = read_field(reader, board->address_unit_bytes, map)};
    factor.values = read_integers(reader, read_optional(reader, map, "values"), 1, &factor.value_count);
    return factor;
}

static struct clock_node read_clock(struct reader *reader, const struct board *board, const struct node *node)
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
        inputs[i] = read_clock(reader, board, from->entries[i].value);
    }
    clock.tolerance = read_value(reader, read_optional(reader, map, "tolerance"), UNIT_RATIO, 0, 0.5, 0);
    clock.inputs = inputs;
    clock.input_count = from->count;
    clock.select =
        read_plain_field(reader, board, from->count > 1 ? read_required(reader, map, "select") : NULL);
    clock.times = read_factor(reader, board, read_optional(reader, map, "times"));
    clock.over = read_factor(reader, board, read_optional(reader, map, "over"));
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

static struct ram read_ram(struct reader *reader, const char *name, const struct node *address,
                           const struct node *size)
{
    const uint32_t start = read_integer(reader, address, 0, UINT32_MAX - LARGEST_MEMORY_BYTES, 0);
    return (struct ram){name, start, read_integer(reader, size, 1, LARGEST_MEMORY_BYTES, 0)};
}

static struct memory read_memory(struct reader *reader, const struct node *node)
{
    const struct node *map =
        read_map(reader, node, WORDS("flash_size", "ram_address", "ram_size", "other_rams"));
    const struct node *ram_size = read_optional(reader, map, "ram_size");
    const struct node *ram_address = ram_size != NULL ? read_required(reader, map, "ram_address") : NULL;
    struct memory memory = {.ram_count = 1};
    memory.flash_bytes =
        read_integer(reader, read_optional(reader, map, "flash_size"), 1, LARGEST_MEMORY_BYTES, 0);
    memory.rams[0] = read_ram(reader, "RAM", ram_address, ram_size);
    const struct node *others = read_list(reader, read_optional(reader, map, "other_rams"));
    if (others->count >= MAX_RAMS) {
        reader_fail(reader, others, "there are over %d other RAMs; remove some", MAX_RAMS - 1);
    }
    for (size_t i = 0; i < others->count && !reader->failed; i++) {
        const struct node *ram = read_map(reader, others->entries[i].value, WORDS("name", "address", "size"));
        const char *name = read_text(reader, read_required(reader, ram, "name"), "");
        const struct node *address = read_required(reader, ram, "address");
        memory.rams[memory.ram_count++] = read_ram(reader, name, address, read_required(reader, ram, "size"));
    }
    for (size_t i = 0; i < memory.ram_count; i++) {
        const struct ram *ram = &memory.rams[i];
        if (ram->size_bytes > 0) {
            memory.ram_ranges[memory.ram_range_count++] =
                (struct address_range){ram->address, ram->address + ram->size_bytes - 1};
        }
    }
    return memory;
}

struct memory_starts board_memory_starts(const struct board *board)
{
    struct memory_starts starts = {.flash = board->flash_address, .ram_count = board->memory.ram_count};
    for (size_t i = 0; i < starts.ram_count; i++) {
        starts.rams[i] = board->memory.rams[i].address;
    }
    return starts;
}

bool board_image_reaches_ram(const struct board *board, const struct image *image, uint32_t *address)
{
    struct error ignored;
    bool reaches = false;
    for (size_t i = 0; image->format != IMAGE_BIN && !reaches && i < board->memory.ram_range_count; i++) {
        (void)image_reaches(image, 0, board->memory.ram_ranges[i], &reaches, address, &ignored);
    }
    return reaches;
}

const struct ram *board_ram_at(const struct board *board, uint32_t address)
{
    for (size_t i = 0; i < board->memory.ram_count; i++) {
        if (address - board->memory.rams[i].address < board->memory.rams[i].size_bytes) {
            return &board->memory.rams[i];
        }
    }
    return NULL;
}

static struct tx_pins read_tx_pins(struct reader *reader, const struct board *board, const struct node *node)
{
    const struct node *map = read_map(reader, node, WORDS("select", "options", "wrong_modes", "complete"));
    struct tx_pins all = {.is_complete = read_flag(reader, read_optional(reader, map, "complete"), false)};
    read_wrong_modes(reader, read_optional(reader, map, "wrong_modes"), &all);
    const struct node *common_select = read_optional(reader, map, "select");
    const struct node *list = read_list(reader, read_required(reader, map, "options"));
    if (list->count > MAX_PIN_OPTIONS) {
        reader_fail(reader, node, "there are over %d options; remove some", MAX_PIN_OPTIONS);
    }
    struct pin_option *pins = arena_array(reader->arena, list->count, sizeof *pins);
    for (size_t i = 0; i < list->count; i++) {
        const struct node *option =
            read_map(reader, list->entries[i].value, WORDS("select", "when", "open", "name", "mode"));
        pins[i].name = read_text(reader, read_optional(reader, option, "name"), NULL);
        pins[i].mode = read_plain_field(reader, board, read_optional(reader, option, "mode"));
        const struct node *select = read_optional(reader, option, "select");
        pins[i].select = read_plain_field(reader, board, select != NULL ? select : common_select);
        pins[i].when = read_integer(reader, read_optional(reader, option, "when"), 0, UINT32_MAX, 0);
        pins[i].open =
            read_field_settings(reader, board->address_unit_bytes, read_required(reader, option, "open"));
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

static void read_resets(struct reader *reader, const struct node *node, struct board *board)
{
    const struct node *map = read_map(reader, node, WORDS("causes", "clear"));
    const struct node *list = read_list(reader, read_required(reader, map, "causes"));
    if (list->count > MAX_RESET_CAUSES) {
        reader_fail(reader, node, "there are over %d causes; remove some", MAX_RESET_CAUSES);
    }
    struct reset_cause *causes = arena_array(reader->arena, list->count, sizeof *causes);
    for (size_t i = 0; i < list->count; i++) {
        const struct node *cause =
            read_map(reader, list->entries[i].value, WORDS("name", "flag", "frozen", "supply"));
        causes[i].name = read_text(reader, read_required(reader, cause, "name"), "");
        causes[i].flag = read_plain_field(reader, board, read_required(reader, cause, "flag"));
        causes[i].frozen = read_plain_field(reader, board, read_optional(reader, cause, "frozen"));
        causes[i].is_supply = read_flag(reader, read_optional(reader, cause, "supply"), false);
    }
    board->reset_causes = causes;
    board->reset_cause_count = list->count;
    board->clear_reset_causes =
        read_field_settings(reader, board->address_unit_bytes, read_required(reader, map, "clear"));
}

/* A file without the key gets that of a shipped board with the same script, and so of the same family. */
static const struct node *shipped_probe_needs(struct reader *reader, const char *script)
{
    const struct shipped_files files = shipped_files(reader->arena, "targets/boards");
    for (const char **path = files.paths; *path != NULL; path++) {
        struct error ignored;
        const struct node *root = document_load(reader->arena, *path, &ignored);
        const struct node *its_script = node_get(root, "openocd");
        if (its_script != NULL && its_script->kind == NODE_SCALAR && strcmp(its_script->text, script) == 0 &&
            node_get(root, "probe") != NULL) {
            return node_get(root, "probe");
        }
    }
    return NULL;
}

static struct probe_needs read_probe_needs(struct reader *reader, const struct node *root,
                                           const struct board *board)
{
    const struct node *node = read_optional(reader, root, "probe");
    if (node == NULL && board->openocd_script != NULL) {
        node = shipped_probe_needs(reader, board->openocd_script);
    }
    const struct node *map =
        read_map(reader, node, WORDS("speed", "after_reset", "debug_block", "read_protection"));
    const struct node *protection = read_map(reader, read_optional(reader, map, "read_protection"),
                                             WORDS("address", "size", "bits", "unprotected", "unlock"));
    struct probe_needs needs = {
        .speed_hz = read_value(reader, read_optional(reader, map, "speed"), UNIT_FREQUENCY, 1e3, 1e8, 0)};
    needs.after_reset =
        read_field_settings(reader, board->address_unit_bytes, read_optional(reader, map, "after_reset"));
    needs.debug_block =
        read_field_settings(reader, board->address_unit_bytes, read_optional(reader, map, "debug_block"));
    needs.read_protection = read_field(reader, board->address_unit_bytes, protection);
    needs.unprotected =
        read_integer(reader, read_required(reader, protection, "unprotected"), 0, UINT32_MAX, 0);
    needs.unlock_command = read_text(reader, read_required(reader, protection, "unlock"), NULL);
    return needs;
}

/* What the instances of a board file have in common. */
struct instance_source {
    const struct board *board;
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

static void read_filter_place(struct reader *reader, const struct board *board, const struct node *node,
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
    banks->first = read_plain_field(reader, board, read_optional(reader, map, "first"));
    banks->end = read_plain_field(reader, board, read_optional(reader, map, "end"));
    banks->ram_address = read_integer(reader, read_optional(reader, map, "ram"), 1, 0xFFFF0000, 0);
}

static void read_instance(struct reader *reader, const struct instance_source *source, const struct node *map,
                          struct can_instance *instance)
{
    const struct board *board = source->board;
    struct placement placement = source->placement;
    placement.base = read_integer(reader, read_required(reader, map, "base"), 0, 0xFFFF0000, 0);
    controller_read(reader, source->controller, &placement, &instance->controller);
    read_filter_place(reader, board, instance_key(reader, source, map, "filters"),
                      &instance->controller.filter_banks);
    const struct node *enabled = read_map(reader, instance_key(reader, source, map, "enabled"),
                                          WORDS("address", "size", "bits", "reads_zero"));
    instance->enabled = read_field(reader, board->address_unit_bytes, enabled);
    instance->reads_zero_unclocked = read_flag(reader, read_optional(reader, enabled, "reads_zero"), false);
    const struct node *needs =
        read_map(reader, read_optional(reader, map, "needs"), WORDS("name", "address", "size", "bits"));
    instance->needs = read_field(reader, board->address_unit_bytes, needs);
    instance->needs_name = read_text(reader, read_required(reader, needs, "name"), NULL);
    const struct node *clock_node = instance_key(reader, source, map, "clock");
    if (clock_node != NULL) {
        struct clock_node *clock = arena_array(reader->arena, 1, sizeof *clock);
        *clock = read_clock(reader, board, clock_node);
        instance->clock = clock;
    }
    instance->pins = read_tx_pins(reader, board, instance_key(reader, source, map, "tx_pin"));
    instance->keep_running = read_field_settings(reader, board->address_unit_bytes,
                                                 instance_key(reader, source, map, "keep_running"));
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

static void read_instances(struct reader *reader, const struct instance_source *source, struct board *board)
{
    const struct node *node = read_optional(reader, source->root, "instances");
    const struct node *list = read_list(reader, node);
    struct can_instance *instances = arena_array(reader->arena, list->count + 1, sizeof *instances);
    board->instances = instances;
    board->instance_count = list->count > 0 ? list->count : 1;
    if (node == NULL) {
        read_instance(reader, source, source->root, instances);
    } else if (node_get(source->root, "base") != NULL) {
        reader_fail(reader, node, "each instance has a \"base\" of its own; remove the one at the top");
    } else if (list->count == 0 || list->count > MAX_INSTANCES) {
        reader_fail(reader, node, "found %zu instances; list from 1 to %d", list->count, MAX_INSTANCES);
    }
    for (size_t i = 0; i < list->count; i++) {
        const struct node *map =
            read_map(reader, list->entries[i].value,
                     WORDS("name", "base", "enabled", "needs", "clock", "filters", "tx_pin", "keep_running"));
        instances[i].name = read_text(reader, read_required(reader, map, "name"), "");
        read_instance(reader, source, map, &instances[i]);
        check_distinct(reader, map, instances, i);
    }
}

static void read_controllers(struct reader *reader, const struct node *root, const struct node *replacement,
                             struct board *board)
{
    struct instance_source source = {.board = board, .root = root};
    source.placement = (struct placement){
        .unit_bytes = board->address_unit_bytes,
        .stride = read_integer(reader, read_optional(reader, root, "stride"), 1, 16, 0),
        .access_bytes = read_size(reader, read_optional(reader, root, "access"), 1),
    };
    const struct node *own = read_required(reader, root, "controller");
    source.controller =
        read_named_file(reader, replacement != NULL ? replacement : own, "controller", "targets/controllers");
    read_instances(reader, &source, board);
}

void board_read(struct reader *reader, const struct node *root, const struct node *controller,
                struct board *board)
{
    root =
        read_root(reader, root,
                  WORDS("format", "name", "chip", "openocd", "flash_address", "controller", "base", "stride",
                        "address_unit", "access", "identity", "enabled", "exception", "resets", "clock",
                        "tx_pin", "keep_running", "map_flash", "memory", "probe", "instances", "filters"));
    board->name = read_text(reader, read_required(reader, root, "name"), "");
    board->chip = read_text(reader, read_required(reader, root, "chip"), "");
    board->openocd_script = read_text(reader, read_optional(reader, root, "openocd"), NULL);
    board->flash_address =
        read_integer(reader, read_optional(reader, root, "flash_address"), 0, UINT32_MAX, 0);
    board->has_flash_address = node_get(root, "flash_address") != NULL;
    board->memory = read_memory(reader, read_optional(reader, root, "memory"));
    board->address_unit_bytes = read_size(reader, read_optional(reader, root, "address_unit"), 1);
    board->probe = read_probe_needs(reader, root, board);
    read_controllers(reader, root, controller, board);
    const struct node *identity =
        read_map(reader, read_optional(reader, root, "identity"), WORDS("address", "size", "bits", "values"));
    board->identity = read_field(reader, board->address_unit_bytes, identity);
    board->identities =
        read_integers(reader, read_required(reader, identity, "values"), 0, &board->identity_count);
    board->exception = read_plain_field(reader, board, read_optional(reader, root, "exception"));
    read_resets(reader, read_optional(reader, root, "resets"), board);
    board->map_flash =
        read_field_settings(reader, board->address_unit_bytes, read_optional(reader, root, "map_flash"));
}
