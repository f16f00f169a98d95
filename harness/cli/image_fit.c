#include "cli/image_fit.h"

#include <inttypes.h>
#include <string.h>

#include "firmware/image_needs.h"
#include "rig/rig.h"

enum {
    KIB = 1024
};

static uint32_t ram_needed(const struct board *board, const struct image_needs *needs)
{
    const bool has_vectors = board->exception.size_bytes > 0;
    return has_vectors && needs->stack_bytes > needs->ram_bytes ? needs->stack_bytes : needs->ram_bytes;
}

static bool flash_suffices(const struct board *board, const struct image_needs *needs)
{
    return board->memory.flash_bytes == 0 || needs->flash_bytes <= board->memory.flash_bytes;
}

static bool fits(const struct board *board, const struct image_needs *needs)
{
    return flash_suffices(board, needs) &&
           (board->memory.ram_bytes == 0 || ram_needed(board, needs) <= board->memory.ram_bytes);
}

static bool is_same_family(const struct board *a, const struct board *b)
{
    return a->flash_address == b->flash_address && a->memory.ram_address == b->memory.ram_address &&
           a->identity.address == b->identity.address && strcmp(a->controller.name, b->controller.name) == 0;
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
        board_read(&reader, document_load(arena, files.paths[i], &ignored), &other);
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
static bool check_size(struct arena *arena, bool is_simulated, const struct target *target,
                       const struct image_needs *needs, struct error *error)
{
    const struct board *board = &target->board;
    if (fits(board, needs)) {
        return true;
    }
    struct board larger = {0};
    const char *name = find_larger(arena, board, needs, &larger);
    if (name != NULL && !is_simulated && share_an_identity(board, &larger)) {
        return true;
    }
    const bool lacks_flash = !flash_suffices(board, needs);
    const uint32_t needed = lacks_flash ? needs->flash_bytes : ram_needed(board, needs);
    const uint32_t present = lacks_flash ? board->memory.flash_bytes : board->memory.ram_bytes;
    return error_set(error,
                     "%s does not fit the %s: it is linked for %" PRIu32
                     " KiB of %s, and that board has %" PRIu32 " KiB; %s",
                     target->image.path, board->name, (needed + KIB - 1) / KIB, lacks_flash ? "flash" : "RAM",
                     present / KIB,
                     name != NULL
                         ? arena_format(arena, "it would fit the board %s", name)
                         : "no shipped board of this family is large enough, so check the linker script");
}

bool image_fit_check(const struct rig_file *rig, const struct target *target, struct error *error)
{
    const struct board *board = &target->board;
    const bool is_simulated = rig->bench_command != NULL;
    const struct memory_starts starts = {board->flash_address, board->memory.ram_address};
    struct image_needs needs;
    /* What is wrong with a damaged image is for the flashing to say. */
    if (target->image.path == NULL || !rig_loads_image(rig, target) ||
        !image_find_needs(&target->image, target->load_address, starts, &needs, error)) {
        return true;
    }
    if (is_simulated && needs.flash_offset > 0 && target->preload_count == 0) {
        return error_set(error,
                         "%s is linked at 0x%08" PRIX32
                         ", behind a bootloader, and this rig's board starts blank; name the "
                         "bootloader's image under \"preload\" in the target file, or in a file for --draft",
                         target->image.path, board->flash_address + needs.flash_offset);
    }
    struct arena scratch = {NULL};
    const bool has_room = check_size(&scratch, is_simulated, target, &needs, error);
    arena_release(&scratch);
    return has_room;
}
