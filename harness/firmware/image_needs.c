#include "firmware/image_needs.h"

#include <fcntl.h>
#include <gelf.h>
#include <string.h>
#include <unistd.h>

struct scan {
    struct memory_starts starts;
    struct image_needs needs;
};

/* From a memory's start to an end, or 0 if that end lies in another memory. */
static uint32_t bytes_up_to(uint32_t start, uint64_t end)
{
    return end > start && end - start <= LARGEST_MEMORY_BYTES ? (uint32_t)(end - start) : 0;
}

static uint32_t larger_of(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

/* What ends there counts against the RAM that starts next below it. */
static void note_ram_end(const struct memory_starts *starts, uint64_t end, uint32_t bytes[MAX_RAMS])
{
    size_t nearest = 0;
    uint32_t reach = 0;
    for (size_t i = 0; i < starts->ram_count; i++) {
        const uint32_t from_here = bytes_up_to(starts->rams[i], end);
        if (from_here > 0 && (reach == 0 || from_here < reach)) {
            nearest = i;
            reach = from_here;
        }
    }
    bytes[nearest] = larger_of(bytes[nearest], reach);
}

/* A linker may begin the first segment with the ELF's own headers, and zeros up to the vector table. */
static size_t header_bytes(const uint8_t *bytes, size_t count)
{
    Elf32_Ehdr header;
    if (count < sizeof header || memcmp(bytes, ELFMAG, SELFMAG) != 0) {
        return 0;
    }
    memcpy(&header, bytes, sizeof header);
    size_t end = header.e_phoff + (size_t)header.e_phnum * header.e_phentsize;
    while (end < count && bytes[end] == 0) {
        end++;
    }
    return end < count ? end - end % 4 : count;
}

static void include(void *context, uint64_t address, const uint8_t *bytes, size_t count)
{
    struct scan *scan = context;
    struct image_needs *needs = &scan->needs;
    const size_t skipped = header_bytes(bytes, count);
    const uint32_t end = bytes_up_to(scan->starts.flash, address + count);
    if (skipped == count || end == 0 || address + skipped < scan->starts.flash) {
        return;
    }
    const uint32_t offset = (uint32_t)(address + skipped - scan->starts.flash);
    if (needs->flash_bytes == 0 || offset < needs->flash_offset) {
        uint32_t word = 0;
        for (size_t i = 0; i < 4 && skipped + i < count; i++) {
            word |= (uint32_t)bytes[skipped + i] << 8 * i;
        }
        needs->flash_offset = offset;
        memset(needs->stack_bytes, 0, sizeof needs->stack_bytes);
        note_ram_end(&scan->starts, word, needs->stack_bytes);
    }
    needs->flash_bytes = larger_of(needs->flash_bytes, end);
}

static void note_segments(const char *path, struct scan *scan)
{
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    Elf *elf = elf_begin(fd, ELF_C_READ_MMAP, NULL);
    GElf_Phdr segment;
    for (int i = 0; gelf_getphdr(elf, i, &segment) != NULL; i++) {
        if (segment.p_type == PT_LOAD && segment.p_memsz > 0) {
            note_ram_end(&scan->starts, segment.p_vaddr + segment.p_memsz, scan->needs.ram_bytes);
        }
    }
    (void)elf_end(elf);
    if (fd >= 0) {
        (void)close(fd);
    }
}

bool image_find_needs(const struct image *image, uint32_t load_address, struct memory_starts starts,
                      struct image_needs *needs, struct error *error)
{
    struct scan scan = {.starts = starts};
    const bool scanned = image_visit(image, load_address, include, &scan, error);
    if (scanned && image->format == IMAGE_ELF) {
        note_segments(image->path, &scan);
    }
    *needs = scan.needs;
    return scanned;
}
