/* A way into the board: a debug probe, or the serial monitor. Every call has a deadline. */
#ifndef CANRIG_RIG_PROBE_H
#define CANRIG_RIG_PROBE_H

#include "config/rig_file.h"
#include "config/target.h"
#include "rig/clock.h"

enum {
    PROBE_MAX_ITEMS = 16 /* in one read or write */
};

enum core_action {
    CORE_HALT,
    CORE_RESUME,
    CORE_RESET_AND_HALT
};

struct probe {
    const struct probe_ops *ops;
    bool has_failed; /* some call did; a probe that lost its board keeps failing until it is opened anew */

    /* The monitor only reads and writes, and as the firmware does: the core's debug logic is closed to it. */
    bool is_monitor;
    uint32_t restarts; /* of the board, that the monitor has noticed */

    double speed_hz;                 /* of its link, as it was asked for; 0 if unknown */
    struct sleep_guard *sleep_guard; /* that stands in front of its operations, or NULL */
};

struct probe_ops {
    /* Both work while the core runs. Each item is one access of `size_bytes`. */
    bool (*read)(struct probe *probe, uint32_t address, uint32_t size_bytes, uint32_t *items, size_t count,
                 struct error *error);
    bool (*write)(struct probe *probe, uint32_t address, uint32_t size_bytes, const uint32_t *items,
                  size_t count, struct error *error);
    bool (*control)(struct probe *probe, enum core_action action, struct error *error);

    /* The monitor has none of the next three. Both need a halted core and overwrite RAM, so a reset must
     * follow. `address` places a raw binary. */
    bool (*flash)(struct probe *probe, const struct image *image, uint32_t address, struct error *error);
    bool (*verify)(struct probe *probe, const struct image *image, uint32_t address, struct error *error);

    /* The erase page that holds the address. It needs a halted core, and fails outside flash. */
    bool (*find_page)(struct probe *probe, uint32_t address, struct address_range *page, struct error *error);
    void (*close)(struct probe *probe);
};

/*
 * `jtag_socket` is the bench's, or NULL for a real probe. `log` gets what OpenOCD says as it starts, in the
 * arena. Returns NULL on failure.
 */
struct probe *openocd_open(struct arena *arena, const struct probe_config *config, const struct board *board,
                           const char *jtag_socket, struct clock *clock, const char **log,
                           struct error *error);

/* Fails if OpenOCD is missing or too old. `version` gets its number, as text. */
bool openocd_check_version(const struct probe_config *config, struct error *version, struct error *error);

/* The command that starts OpenOCD, NULL-terminated. */
const char **openocd_command(struct arena *arena, const struct probe_config *config,
                             const struct board *board, const char *jtag_socket);

/* Users' text as one Tcl word that means only itself. */
const char *tcl_quote(struct arena *arena, const char *text);

#endif
