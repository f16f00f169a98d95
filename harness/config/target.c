#include "config/target.h"

#include <math.h>

#include "can/timing.h"
#include "can/wire.h"
#include "config/fd_keys.h"
#include "config/image_key.h"
#include "config/promises.h"
#include "config/protocol.h"
#include "config/real_node.h"

static const char *const counter_names[COUNTER_COUNT + 1] = {"alive", "received", "lost", NULL};

static void read_instance(struct reader *reader, const struct node *node, struct target *target)
{
    const struct board *board = &target->board;
    const char **names = arena_array(reader->arena, board->instance_count + 1, sizeof *names);
    for (size_t i = 0; i < board->instance_count; i++) {
        names[i] = board->instances[i].name;
    }
    if (node != NULL && names[0] == NULL) {
        reader_fail(reader, node,
                    "the board file has one controller; list its \"instances\", or remove this key");
    }
    const int32_t index = read_choice(reader, node, "instance", names);
    target->names_instance = index >= 0;
    target->instance = index >= 0 ? (size_t)index : 0;
}

/* A bit for each instance that can have this pin as its TX. */
static uint32_t instances_on_pin(const struct board *board, const char *pin)
{
    uint32_t instances = 0;
    for (size_t i = 0; i < board->instance_count; i++) {
        instances |= tx_pins_find(&board->instances[i].pins, pin) != NULL ? 1U << i : 0;
    }
    return instances;
}

static const char **pin_names(struct arena *arena, const struct board *board)
{
    const char **names = NULL;
    size_t count = 0;
    for (size_t i = 0; i < board->instance_count; i++) {
        const struct tx_pins *pins = &board->instances[i].pins;
        for (size_t k = 0; k < pins->count; k++) {
            if (pins->options[k].name != NULL) {
                names = arena_grow(arena, names, count, sizeof *names);
                names[count++] = pins->options[k].name;
            }
        }
    }
    return arena_grow(arena, names, count, sizeof *names);
}

/* A pin that only one instance can use names that instance. */
static void read_tx_pin(struct reader *reader, const struct node *node, struct target *target)
{
    const struct board *board = &target->board;
    const char **names = pin_names(reader->arena, board);
    if (node != NULL && names[0] == NULL) {
        reader_fail(reader, node,
                    "the board file names no pins; give each option of its \"tx_pin\" a \"name\", or remove "
                    "this key");
    }
    const int32_t index = read_choice(reader, node, "pin", names);
    if (index < 0) {
        return;
    }
    target->tx_pin = names[index];
    const uint32_t owners = instances_on_pin(board, target->tx_pin);
    const size_t first_owner = (size_t)__builtin_ctz(owners);
    if (target->names_instance && !(owners >> target->instance & 1U)) {
        reader_fail(reader, node, "%s is a TX pin of %s, and not of %s; correct this key or \"instance\"",
                    target->tx_pin, board->instances[first_owner].name,
                    board->instances[target->instance].name);
    } else if (owners == 1U << first_owner) {
        target->names_instance = true;
        target->instance = first_owner;
    }
}

static void read_can(struct reader *reader, const struct node *node, struct target *target)
{
    const struct node *can =
        read_map(reader, node,
                 WORDS("bitrate", "tolerance", "sample_point", "sjw", "oscillator_tolerance", "tx_pin",
                       "instance", "controller", FD_KEYS));
    read_instance(reader, read_optional(reader, can, "instance"), target);
    read_tx_pin(reader, read_optional(reader, can, "tx_pin"), target);
    target->bitrate = read_value(reader, read_required(reader, can, "bitrate"), UNIT_BITRATE, 5e3, 1e6, 1e6);
    (void)read_value(reader, read_optional(reader, can, "tolerance"), UNIT_RATIO, 1e-5, WIDEST_RATE_ERROR, 0);
    (void)read_integer(reader, read_optional(reader, can, "sjw"), 1, 128, 1);
    (void)read_value(reader, read_optional(reader, can, "oscillator_tolerance"), UNIT_RATIO, 1e-5,
                     WIDEST_RATE_ERROR, 0);
    target->sample_point = sample_points_read(reader, read_optional(reader, can, "sample_point"));
    fd_keys_read(reader, can, target);
}

static struct image read_elf(struct reader *reader, const struct node *node, struct image_chip chip)
{
    struct image elf = {NULL, IMAGE_BIN};
    const char *path = read_path(reader, node);
    struct error cause;
    if (path == NULL) {
        return elf;
    }
    if (!image_open(path, &elf, &cause) ||
        (elf.format == IMAGE_ELF && !image_check_symbols(&elf, chip, &cause))) {
        reader_fail(reader, node, "%s", cause.text);
    } else if (elf.format != IMAGE_ELF) {
        reader_fail(reader, node, "%s is not an ELF file; name the linker's output", path);
    }
    return elf;
}

static void read_images(struct reader *reader, const struct node *root, const char *image_path,
                        struct target *target)
{
    const struct image_chip chip = board_chip(&target->board);
    if (image_path == NULL) {
        target->image = read_image(reader, read_optional(reader, root, "image"), chip);
    } else if (!reader->failed) {
        reader->failed = !image_open(image_path, &target->image, reader->error) ||
                         !image_check(&target->image, chip, reader->error);
    }
    if (target->image.path != NULL && target->image.format == IMAGE_ELF) {
        target->elf = target->image;
    } else {
        target->elf = read_elf(reader, read_optional(reader, root, "elf"), chip);
    }
    target->load_address = read_integer(reader, read_optional(reader, root, "load_address"), 0, UINT32_MAX,
                                        target->board.flash_address);
}

/* Without an ELF the result is zero, and tests that need the symbol are skipped. */
static struct symbol find_symbol(struct reader *reader, const struct node *at, const char *name,
                                 const struct target *target)
{
    struct symbol symbol = {0, 0};
    struct error cause;
    if (name != NULL && target->elf.path != NULL && !image_symbol(&target->elf, name, &symbol, &cause)) {
        reader_fail(reader, at, "%s", cause.text);
    }
    return symbol;
}

static void read_symbols(struct reader *reader, const struct node *root, struct target *target)
{
    const struct node *map = read_map(reader, read_optional(reader, root, "symbols"), counter_names);
    for (size_t i = 0; i < COUNTER_COUNT; i++) {
        const struct node *node = read_optional(reader, map, counter_names[i]);
        const struct symbol symbol = find_symbol(reader, node, read_text(reader, node, NULL), target);
        if (symbol.size_bytes != 0 && symbol.size_bytes != sizeof(uint32_t)) {
            reader_fail(reader, node, "\"%s\" takes %u bytes; name a 32-bit counter", node->text,
                        symbol.size_bytes);
        }
        target->counter_addresses[i] = symbol.address;
    }
    const struct node *agent = read_optional(reader, root, "agent");
    if (read_flag(reader, agent, false)) {
        target->agent_address = find_symbol(reader, agent, "canrig_agent", target).address;
    }
}

void target_read(struct reader *reader, const struct node *root, const char *image_path,
                 struct target *target)
{
    root = read_root(reader, root,
                     WORDS("format", "name", "board", "crystal", "image", "elf", "load_address", "boot_time",
                           "can", "symbols", "agent", "fifo_depth", "bench", "dbc", PROMISE_KEYS,
                           REAL_NODE_KEYS));
    *target = (struct target){.document = NULL};
    /* The database must leave the protocol's identifiers alone, and the protocol must see the database's. */
    if (node_get(root, "dbc") != NULL) {
        root =
            dbc_key_write_out(reader, root, protocol_write_out(reader, root, &target->unpromised_id), target);
    }
    root = protocol_write_out(reader, root, &target->unpromised_id);
    target->document = root;
    board_read(reader,
               read_named_file(reader, read_required(reader, root, "board"), "board", "targets/boards"),
               node_get(node_get(root, "can"), "controller"), &target->board);
    target->name = read_text(reader, read_optional(reader, root, "name"), target->board.name);
    target->crystal_hz =
        read_value(reader, read_optional(reader, root, "crystal"), UNIT_FREQUENCY, 1e5, 1e8, 0);
    target->boot_time_ns = read_duration(reader, read_optional(reader, root, "boot_time"), SECOND_NS);
    target->gives_boot_time = read_optional(reader, root, "boot_time") != NULL;
    read_can(reader, read_required(reader, root, "can"), target);
    promises_read(reader, root, target);
    target->stays_off = read_flag(reader, node_get(node_get(root, "recovery"), "stays_off"), false);
    (void)read_integer(reader, read_optional(reader, root, "fifo_depth"), 1, DEEPEST_FIFO, 1);
    read_images(reader, root, image_path, target);
    read_symbols(reader, root, target);
    real_node_read(reader, root, target);
    bench_inputs_read(reader, read_optional(reader, root, "bench"), &target->bench);
}

bool target_transmits(const struct target *target, uint32_t id)
{
    bool found = (id != 0 && id == target->unpromised_id) || dbc_node_transmits(&target->dbc_node, id);
    for (size_t i = 0; i < target->send_count; i++) {
        found = found || target->sends[i].id == id;
    }
    for (size_t i = 0; i < target->answer_count; i++) {
        found = found || target->answers[i].with == id;
    }
    return found;
}

uint32_t target_longest_bits(const struct target *target)
{
    const double speedup = target->has_slow_fd_frames ? 1 : target_speedup(target);
    const double fd_bits =
        LONGEST_SLOW_PART_BITS + (LONGEST_FD_FRAME_BITS - LONGEST_SLOW_PART_BITS) / speedup;
    return (uint32_t)fmax(LONGEST_FRAME_BITS, target_is_fd(target) ? ceil(fd_bits) : 0);
}
