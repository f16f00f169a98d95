#include "firmware/functions.h"

#include <fcntl.h>
#include <gelf.h>
#include <unistd.h>

#include "base/text.h"

static void search_section(Elf *elf, Elf_Scn *section, uint32_t address, struct code_place *place)
{
    GElf_Shdr header;
    if (gelf_getshdr(section, &header) == NULL || header.sh_type != SHT_SYMTAB) {
        return;
    }
    Elf_Data *data = elf_getdata(section, NULL);
    GElf_Sym entry;
    for (int i = 0; !place->in_function && data != NULL && gelf_getsym(data, i, &entry) != NULL; i++) {
        const uint32_t start = (uint32_t)entry.st_value & ~1U; /* bit 0 marks Thumb code */
        const char *name = elf_strptr(elf, header.sh_link, entry.st_name);
        if (GELF_ST_TYPE(entry.st_info) == STT_FUNC && name != NULL && address - start < entry.st_size) {
            place->function = start;
            place->in_function = true;
            text_append(place->text, sizeof place->text, " in %.120s+0x%x", name, address - start);
        }
    }
}

struct code_place code_place_at(const struct image *elf, uint32_t address)
{
    struct code_place place = {.address = address, .function = address};
    text_append(place.text, sizeof place.text, "0x%08X", address);
    const int fd = elf->path != NULL ? open(elf->path, O_RDONLY | O_CLOEXEC) : -1;
    if (fd < 0) {
        return place;
    }
    (void)elf_version(EV_CURRENT);
    Elf *file = elf_begin(fd, ELF_C_READ, NULL);
    for (Elf_Scn *section = elf_nextscn(file, NULL); section != NULL; section = elf_nextscn(file, section)) {
        search_section(file, section, address, &place);
    }
    (void)elf_end(file);
    (void)close(fd);
    return place;
}
