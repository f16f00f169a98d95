#include "cli/image_fit.h"

#include <inttypes.h>
#include <string.h>

#include "config/real_node.h"
#include "firmware/image_content.h"
#include "firmware/image_elf.h"
#include "firmware/image_needs.h"
#include "rig/rig.h"

enum {
    KIB = 1024
};

struct shortage {
    const char *memory; /* NULL if the image fits */
    uint32_t needed_bytes, present_bytes;
};

/* `needs` are counted from the starts of this board's memories, or of another's of its family. */
static struct shortage find_shortage(const struct board *board, const struct image_needs *needs)
{
    const struct memory *memory = &board->memory;
    if (memory->flash_bytes > 0 && needs->flash_bytes > memory->flash_bytes) {
        return (struct shortage){"flash", needs->flash_bytes, memory->flash_bytes};
    }
    const bool has_vectors = board->exception.size_bytes > 0;
    for (size_t i = 0; i < memory->ram_count; i++) {
        const struct ram *ram = &memory->rams[i];
        const bool stack_is_higher = has_vectors && needs->stack_bytes[i] > needs->ram_bytes[i];
        const uint32_t needed_bytes = stack_is_higher ? needs->stack_bytes[i] : needs->ram_bytes[i];
        if (ram->size_bytes > 0 && needed_bytes > ram->size_bytes) {
            return (struct shortage){ram->name, needed_bytes, ram->size_bytes};
        }
    }
    return (struct shortage){.memory = NULL};
}

static bool fits(const struct board *board, const struct image_needs *needs)
{
    return find_shortage(board, needs).memory == NULL;
}

/* Families with the same memory map differ in where they keep the controller's clock enable. */
static bool is_same_family(const struct board *own, const struct board *shipped)
{
    const struct field *enabled = &own->instances[0].enabled;
    bool is_same = own->flash_address == shipped->flash_address &&
                   own->identity.address == shipped->identity.address &&
                   (enabled->size_bytes == 0 || enabled->address == shipped->instances[0].enabled.address) &&
                   own->memory.ram_count == shipped->memory.ram_count;
    for (size_t i = 0; is_same && i < own->memory.ram_count; i++) {
        is_same = own->memory.rams[i].address == shipped->memory.rams[i].address;
    }
    return is_same;
}

/* Whether one chip can pass for both. */
static bool share_an_identity(const struct board *a, const struct board *b)
{
    bool shared = false;
    for (size_t i = 0; i < a->identity_count; i++) {
        for (size_t k = 0; k < b->identity_count; k++) {
            shared = shared || a->identities[i] == b->identities[k];
        }
    }
    return shared;
}

/* The name of the smallest shipped board of the family that has room, or NULL. */
static const char *find_larger(struct arena *arena, const struct board *board,
                               const struct image_needs *needs, struct board *larger)
{
    const struct shipped_files files = shipped_files(arena, "targets/boards");
    const char *name = NULL;
    for (size_t i = 0; files.names[i] != NULL; i++) {
        struct error ignored;
        struct reader reader = {.arena = arena, .error = &ignored};
        struct board other = {0};
        board_read(&reader, document_load(arena, files.paths[i], &ignored), NULL, &other);
        if (!reader.failed && other.memory.flash_bytes > 0 && is_same_family(board, &other) &&
            fits(&other, needs) && (name == NULL || other.memory.flash_bytes < larger->memory.flash_bytes)) {
            name = files.names[i];
            *larger = other;
        }
    }
    return name;
}

/* A simulated board has the declared sizes. A real one may be any part whose identity the board file allows.
 */
static bool check_size(struct arena *arena, bool is_simulated, const struct board *board, const char *path,
                       const struct image_needs *needs, struct error *error)
{
    const struct shortage shortage = find_shortage(board, needs);
    if (shortage.memory == NULL) {
        return true;
    }
    struct board larger = {0};
    const char *name = find_larger(arena, board, needs, &larger);
    if (name != NULL && !is_simulated && share_an_identity(board, &larger)) {
        return true;
    }
    return error_set(error,
                     "%s does not fit the %s: it is linked for %" PRIu32
                     " KiB of %s, and that board has %" PRIu32 " KiB; %s",
                     path, board->name, (shortage.needed_bytes + KIB - 1) / KIB, shortage.memory,
                     shortage.present_bytes / KIB,
                     name != NULL
                         ? arena_format(arena, "it would fit the board %s", name)
                         : "no shipped board of this family is large enough, so check the linker script");
}

static bool find_needs(const struct board *board, const struct image *image, uint32_t load_address,
                       struct image_needs *needs, struct error *error)
{
    return image_find_needs(image, load_address, board_memory_starts(board), needs, error);
}

static bool check_room(bool is_simulated, const struct board *board, const struct image *image,
                       uint32_t load_address, struct error *error)
{
    struct image_needs needs;
    struct arena scratch = {NULL};
    const bool has_room = find_needs(board, image, load_address, &needs, error) &&
                          check_size(&scratch, is_simulated, board, image->path, &needs, error);
    arena_release(&scratch);
    return has_room;
}

static bool check_bootloader(const struct target *target, struct error *error)
{
    struct image_needs needs;
    return find_needs(&target->board, &target->image, target->load_address, &needs, error) &&
           (needs.flash_offset == 0 || target->preload_count > 0 ||
            error_set(error,
                      "%s is linked at 0x%08" PRIX32
                      ", behind a bootloader, and this rig's board starts blank; name the "
                      "bootloader's image under \"preload\" in the target file, or in a file for --draft",
                      target->image.path, target->board.flash_address + needs.flash_offset));
}

bool image_fit_check(const struct rig_file *rig, const struct target *target, struct error *error)
{
    const bool is_simulated = rig != NULL && rig->bench_command != NULL;
    if (target->image.path == NULL || (rig != NULL && !rig_loads_image(rig, target))) {
        return true;
    }
    return (!is_simulated || check_bootloader(target, error)) &&
           check_room(is_simulated, &target->board, &target->image, target->load_address, error);
}

static bool check_own_image(const struct target *target, struct error *error)
{
    const struct image *image = &target->image;
    return image->path == NULL ||
           ((target->elf.path == NULL ||
             image_check_length(image, target->load_address, &target->elf, error)) &&
            image_check_content(image, target->load_address, board_chip(&target->board), error));
}

static bool check_preload(const struct target *target, bool is_simulated, struct error *error)
{
    const struct board *board = &target->board;
    for (size_t i = 0; i < target->preload_count; i++) {
        const struct image *image = &target->preload[i];
        if (!check_room(is_simulated, board, image, board->flash_address, error) ||
            !image_check_content(image, board->flash_address, board_chip(board), error)) {
            return error_set(error, "%s: \"preload\": %s", target->document->file, error->text);
        }
    }
    return true;
}

/* A rig that cannot flash this board has no use for the image, which may then be for another. */
static bool check_known_good(const struct rig_file *rig, const struct target *target, struct error *error)
{
    const struct image *image = &rig->known_good;
    const struct image_chip chip = board_chip(&target->board);
    if (!real_node_check_image(target, image, error)) {
        return false;
    }
    return image->path == NULL || !rig_can_debug(rig, target) ||
           (image_check(image, chip, error) &&
            check_room(rig->bench_command != NULL, &target->board, image, target->load_address, error) &&
            image_check_content(image, target->load_address, chip, error));
}

/* Symbols from another build would point at the wrong variables, so the ELF is compared with the flash. */
static bool check_comparable(const struct rig_file *rig, const struct target *target, struct error *error)
{
    const char *path = target->elf.path;
    struct elf_traits traits;
    if (path == NULL || !(rig_can_debug(rig, target) || rig->monitor.present)) {
        return true;
    }
    return elf_inspect(path, &traits, error) &&
           (!traits.is_debug_only ||
            error_set(error,
                      "%s holds only debug information, so nothing could show that its symbols are those of "
                      "the board's firmware; name the linker's output under \"elf\"",
                      path));
}

bool images_check(const struct rig_file *rig, const char *rig_path, const struct target *target,
                  struct error *error)
{
    if (!image_fit_check(rig, target, error) || !check_own_image(target, error) ||
        !check_preload(target, rig != NULL && rig->bench_command != NULL, error)) {
        return false;
    }
    return rig == NULL || (check_comparable(rig, target, error) &&
                           (check_known_good(rig, target, error) ||
                            error_set(error, "%s: \"known_good\": %s", rig_path, error->text)));
}
