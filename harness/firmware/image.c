#include "firmware/image.h"

#include <errno.h>
#include <fcntl.h>
#include <gelf.h>
#include <string.h>
#include <unistd.h>

#include "base/arena.h"
#include "base/text.h"

struct search {
    const char *name;
    struct symbol symbol;
    uint32_t matches;
    struct arena arena;
    const char **variables; /* for a suggestion */
    size_t variable_count;
};

bool image_open(const char *path, struct image *image, struct error *error)
{
    char start[12] = "";
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    const ssize_t size = fd >= 0 ? read(fd, start, sizeof start - 1) : -1;
    const char *cause = size < 0 ? strerror(errno) : "the file is empty";
    if (fd >= 0) {
        (void)close(fd);
    }
    if (size <= 0) {
        return error_set(error, "cannot read the image %s: %s; build it, or correct the path", path, cause);
    }
    *image = (struct image){path, IMAGE_BIN};
    const char *dot = strrchr(path, '.');
    if (memcmp(start, ELFMAG, SELFMAG) == 0) {
        image->format = IMAGE_ELF;
    } else if (start[0] == ':' && strspn(start + 1, "0123456789abcdefABCDEF") >= 10) {
        image->format = IMAGE_HEX;
    } else if (dot == NULL || strcasecmp(dot, ".bin") != 0) {
        return error_set(error, "%s is neither ELF nor Intel HEX; if it is a raw binary, name it *.bin",
                         path);
    }
    return true;
}

static void remember_variable(struct search *search, const char *name)
{
    search->variables =
        arena_grow(&search->arena, search->variables, search->variable_count, sizeof *search->variables);
    search->variables[search->variable_count++] = name;
}

static void search_table(Elf *elf, Elf_Scn *section, struct search *search)
{
    GElf_Shdr header;
    if (gelf_getshdr(section, &header) == NULL || header.sh_type != SHT_SYMTAB) {
        return;
    }
    Elf_Data *data = elf_getdata(section, NULL);
    GElf_Sym entry;
    for (int i = 0; data != NULL && gelf_getsym(data, i, &entry) != NULL; i++) {
        const char *name = elf_strptr(elf, header.sh_link, entry.st_name);
        if (name == NULL || entry.st_shndx == SHN_UNDEF || GELF_ST_TYPE(entry.st_info) == STT_FILE) {
            continue;
        }
        if (strcmp(name, search->name) == 0) {
            search->symbol = (struct symbol){(uint32_t)entry.st_value, (uint32_t)entry.st_size};
            search->matches++;
        } else if (GELF_ST_TYPE(entry.st_info) == STT_OBJECT) {
            remember_variable(search, name);
        }
    }
}

static bool explain_miss(const struct image *image, struct search *search, struct error *error)
{
    if (search->matches > 1) {
        return error_set(error, "%s has %u symbols named \"%s\"; give the one you mean a name of its own",
                         image->path, search->matches, search->name);
    }
    char hint[200] = "link it with its symbol table, and do not strip it";
    if (search->variable_count > 0) {
        remember_variable(search, NULL);
        text_suggest(hint, sizeof hint, search->name, search->variables);
    }
    return error_set(error, "%s has no symbol \"%s\"; %s", image->path, search->name, hint);
}

bool image_symbol(const struct image *image, const char *name, struct symbol *symbol, struct error *error)
{
    (void)elf_version(EV_CURRENT);
    const int fd = open(image->path, O_RDONLY | O_CLOEXEC);
    if (fd < 0) {
        return error_set(error, "cannot read %s: %s", image->path, strerror(errno));
    }
    Elf *elf = elf_begin(fd, ELF_C_READ, NULL);
    struct search search = {.name = name};
    for (Elf_Scn *section = elf_nextscn(elf, NULL); section != NULL; section = elf_nextscn(elf, section)) {
        search_table(elf, section, &search);
    }
    *symbol = search.symbol;
    const bool found = search.matches == 1 || explain_miss(image, &search, error);
    arena_release(&search.arena);
    (void)elf_end(elf);
    (void)close(fd);
    return found;
}
