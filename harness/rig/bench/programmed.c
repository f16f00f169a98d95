#include "rig/bench/programmed.h"

#include <inttypes.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "firmware/image_flat.h"

/* A file with no name, so that a killed run leaves nothing behind. Each bench inherits it. */
static int write_flash_content(const struct target *target, uint32_t *address)
{
    struct flat_image flat = board_blank_flash(&target->board);
    struct error ignored;
    bool made = true;
    for (size_t i = 0; made && i < target->preload_count; i++) {
        made = flat_image_add(&flat, &target->preload[i], target->board.flash_address, &ignored);
    }
    made = made && flat_image_add(&flat, &target->image, target->load_address, &ignored);
    int fd = made ? memfd_create("program", 0) : -1;
    if (fd >= 0 && write(fd, flat.bytes, flat.size_bytes) != (ssize_t)flat.size_bytes) {
        (void)close(fd);
        fd = -1;
    }
    *address = flat.address;
    flat_image_release(&flat);
    return fd;
}

int programmed_rig(struct arena *arena, struct rig_file *rig, const struct target *target)
{
    size_t count = 0;
    for (; rig->bench_command[count] != NULL; count++) {
        if (strncmp(rig->bench_command[count], "--program", strlen("--program")) == 0) {
            return -1;
        }
    }
    uint32_t address = 0;
    const int fd = target->image.path != NULL ? write_flash_content(target, &address) : -1;
    if (fd < 0) {
        return -1;
    }
    const char *const added[] = {"--program", arena_format(arena, "/proc/self/fd/%d", fd), "--program-at",
                                 arena_format(arena, "%" PRIX32, address), NULL};
    const char **command = arena_array(arena, count + COUNT_OF(added), sizeof *command);
    memcpy(command, rig->bench_command, count * sizeof *command);
    memcpy(command + count, added, sizeof added);
    rig->bench_command = command;
    return fd;
}
