#include "engine/board/flashing.h"

#include <inttypes.h>

#include "firmware/image_flat.h"

enum {
    COMPARED_WORDS = 256
};

static bool write_and_verify(struct session *session, const struct image *image, uint32_t address)
{
    struct probe *probe = session->rig->chip.probe;
    return probe->ops->flash(probe, image, address, &session->error) &&
           probe->ops->verify(probe, image, address, &session->error);
}

bool flashing_preload(struct session *session)
{
    const struct target *target = session->target;
    for (size_t i = 0; rig_board_is_blank(session->rig->file, target) && i < target->preload_count; i++) {
        if (!session_control(session, CORE_RESET_AND_HALT) ||
            !write_and_verify(session, &target->preload[i], target->board.flash_address)) {
            return false;
        }
    }
    return true;
}

static bool widen_to_pages(struct session *session, struct address_range range, struct address_range *pages)
{
    struct probe *probe = session->rig->chip.probe;
    struct address_range first = range;
    struct address_range last = range;
    if (!probe->ops->find_page(probe, range.first, &first, &session->error) ||
        !probe->ops->find_page(probe, range.last, &last, &session->error)) {
        return error_set(&session->error,
                         "nothing was erased, as \"protected_flash\" could not be checked: %s",
                         session->error.text);
    }
    *pages = (struct address_range){first.first, last.last};
    return true;
}

bool flashing_check(struct session *session, const struct image *image)
{
    const struct target *target = session->target;
    for (size_t i = 0; image->path != NULL && i < target->protected_count; i++) {
        const struct address_range range = target->protected_flash[i];
        struct address_range pages = range;
        bool reaches = false;
        uint32_t address = 0;
        if (!widen_to_pages(session, range, &pages) ||
            !image_reaches(image, target->load_address, pages, &reaches, &address, &session->error)) {
            return false;
        }
        if (reaches) {
            return error_set(&session->error,
                             "%s was not flashed: its byte at 0x%08" PRIX32
                             " shares an erase page with the protected flash from 0x%08" PRIX32
                             " to 0x%08" PRIX32 "; link it clear of 0x%08" PRIX32 " to 0x%08" PRIX32
                             ", or correct \"protected_flash\"",
                             image->path, address, range.first, range.last, pages.first, pages.last);
        }
    }
    return true;
}

static bool compare_samples(struct session *session, const struct flat_image *flat)
{
    const struct image *elf = &session->target->elf;
    const size_t stride = 4 * (flat->size_bytes / 4 / COMPARED_WORDS + 1);
    /* Flash tools put a checksum among the first vectors. */
    for (size_t at = 32 + (4 - flat->address % 4) % 4; at + 4 <= flat->size_bytes; at += stride) {
        const uint8_t *bytes = flat->bytes + at;
        const uint32_t wanted =
            bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
        const uint32_t address = flat->address + (uint32_t)at;
        uint32_t found = wanted;
        /* All ones may be a gap, which need not even be memory. */
        if (bytes[0] != UINT8_MAX && bytes[3] != UINT8_MAX &&
            !cortex_read(&session->rig->chip, address, &found, &session->error)) {
            return false;
        }
        if (found != wanted) {
            return error_set(&session->error,
                             "the board does not hold %s: it differs at 0x%08" PRIX32
                             ", and the monitor cannot flash; program the board with that build",
                             elf->path, address);
        }
    }
    return true;
}

bool flashing_compare(struct session *session)
{
    const struct image *elf = &session->target->elf;
    if (elf->path == NULL || !cortex_is_reachable(&session->rig->chip)) {
        return true;
    }
    struct flat_image flat = board_blank_flash(&session->target->board);
    const bool matches = flat_image_add(&flat, elf, 0, &session->error) && compare_samples(session, &flat);
    flat_image_release(&flat);
    return matches;
}

bool flashing_write(struct session *session, const struct image *image)
{
    return session_control(session, CORE_RESET_AND_HALT) && flashing_check(session, image) &&
           write_and_verify(session, image, session->target->load_address);
}
