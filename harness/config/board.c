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
        causes[i].flag =
            read_plain_field(reader, board->address_unit_bytes, read_required(reader, cause, "flag"));
        causes[i].frozen =
            read_plain_field(reader, board->address_unit_bytes, read_optional(reader, cause, "frozen"));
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

static void read_controllers(struct reader *reader, const struct node *root, const struct node *replacement,
                             struct board *board)
{
    const struct node *own = read_required(reader, root, "controller");
    const struct node *controller =
        read_named_file(reader, replacement != NULL ? replacement : own, "controller", "targets/controllers");
    board->instances =
        can_instances_read(reader, root, controller, board->address_unit_bytes, &board->instance_count);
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
    board->exception =
        read_plain_field(reader, board->address_unit_bytes, read_optional(reader, root, "exception"));
    read_resets(reader, read_optional(reader, root, "resets"), board);
    board->map_flash =
        read_field_settings(reader, board->address_unit_bytes, read_optional(reader, root, "map_flash"));
}
