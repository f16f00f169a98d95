/* A chip around a CAN controller, from a file in targets/boards/. */
#ifndef CANRIG_CONFIG_BOARD_H
#define CANRIG_CONFIG_BOARD_H

#include "config/can_instance.h"
#include "firmware/image_check.h"
#include "firmware/image_flat.h"
#include "firmware/image_needs.h"

enum {
    MAX_RESET_CAUSES = 32
};

struct ram {
    const char *name;
    uint32_t address, size_bytes;
};

/* Of the smallest part that the board stands for. A size that is not declared is 0. */
struct memory {
    uint32_t flash_bytes;
    struct ram rams[MAX_RAMS]; /* the main one is the first */
    size_t ram_count;
    struct address_range ram_ranges[MAX_RAMS]; /* of those with a size */
    size_t ram_range_count;
};

/* A sticky flag that tells why the chip was reset. */
struct reset_cause {
    const char *name;
    struct field flag;
    struct field frozen; /* non-zero while this watchdog stops with a halted core */
    bool is_supply;      /* otherwise it is a watchdog */
};

/* What a debug probe needs on a family of chips. */
struct probe_needs {
    double speed_hz;                   /* unless the rig gives one; 0 leaves the script's */
    struct field_settings after_reset; /* without which a sleeping core gives the probe zeros */
    struct field_settings
        debug_block;              /* what OpenOCD's script leaves undone, where that block needs a clock */
    struct field read_protection; /* holds `unprotected` unless the flash is closed to a probe */
    uint32_t unprotected;
    const char *unlock_command; /* OpenOCD's */
};

struct board {
    const char *name;
    const char *chip;           /* the name by which the bench knows it */
    const char *openocd_script; /* NULL if OpenOCD cannot reach the chip */
    struct probe_needs probe;
    uint32_t flash_address;
    bool has_flash_address;
    struct memory memory;
    uint32_t address_unit_bytes;          /* what one address holds: 2 on a C28x */
    const struct can_instance *instances; /* at least one, even if reading the file failed */
    size_t instance_count;
    struct field identity; /* holds one of `identities` on this chip */
    const uint32_t *identities;
    size_t identity_count;
    struct field exception; /* the number of the exception that a Cortex-M is handling */
    const struct reset_cause *reset_causes;
    size_t reset_cause_count;
    struct field_settings clear_reset_causes;
    struct field_settings map_flash; /* shows the flash where a boot ROM covers it after a reset */
};

/* `controller`, unless NULL, names a controller file that replaces the board's. */
void board_read(struct reader *reader, const struct node *root, const struct node *controller,
                struct board *board);

/* For what all instances share. Addresses come from the one that is in use: see chip_instance(). */
static inline const struct controller *board_controller(const struct board *board)
{
    return &board->instances[0].controller;
}

struct memory_starts board_memory_starts(const struct board *board);

/* An empty image of the board's flash. */
static inline struct flat_image board_blank_flash(const struct board *board)
{
    return (struct flat_image){.rams = board->memory.ram_ranges, .ram_count = board->memory.ram_range_count};
}

/* An address in a declared RAM at which the image stores a byte, which flashing cannot put there. */
bool board_image_reaches_ram(const struct board *board, const struct image *image, uint32_t *address);

/* The declared RAM that holds the address, or NULL. */
const struct ram *board_ram_at(const struct board *board, uint32_t address);

static inline struct image_chip board_chip(const struct board *board)
{
    return (struct image_chip){board->name, board->exception.size_bytes > 0, board->has_flash_address,
                               board->flash_address};
}

/* The YAML files of a shipped folder. Both lists are NULL-terminated, and empty if the folder is not found.
 */
struct shipped_files {
    const char **names, **paths;
};
struct shipped_files shipped_files(struct arena *arena, const char *folder);

/* Loads the file that `node` names: a name in the shipped `folder`, or a path. NULL on failure. */
const struct node *read_named_file(struct reader *reader, const struct node *node, const char *what,
                                   const char *folder);

#endif
