/* All the equipment of a rig file, opened. */
#ifndef CANRIG_RIG_RIG_H
#define CANRIG_RIG_RIG_H

#include "rig/adapter.h"
#include "rig/analyser.h"
#include "rig/bench/bench.h"
#include "rig/chip.h"
#include "rig/reset_watch.h"

struct rig {
    const struct rig_file *file;
    struct clock *clock;
    struct adapter *adapters[MAX_ADAPTERS];
    size_t adapter_count;
    struct chip chip; /* its probe is NULL on a rig without one */
    struct reset_watch resets;
    struct analyser analyser;
    bool was_denied; /* opening failed for want of a privilege */
    bool was_busy;   /* opening failed because another run holds something */
    bool attach_failed;
    uint32_t attachments; /* how often the probe was started */
    struct lock adapter_locks[MAX_ADAPTERS], probe_lock, switch_locks[SWITCH_COUNT];
    struct bench *bench;
    struct host_clock host_clock;
    struct arena arena, probe_arena;
};

/* Whether the adapters exist. It needs no privilege and changes nothing. */
bool rig_find_adapters(const struct rig_file *file, struct error *error);

/* Locks the equipment, opens the adapters and leaves the board alone. Call rig_close afterwards, also on
 * failure. */
bool rig_open(struct rig *rig, const struct rig_file *file, const struct target *target, uint32_t seed,
              struct error *error);

/* Whether the rig has a debug probe that reaches this board, and so can halt, reset and flash it. */
static inline bool rig_can_debug(const struct rig_file *file, const struct target *target)
{
    return file->probe.present && target->board.openocd_script != NULL;
}

/* Starts the monitor, or the probe if it can reach this board. One that is running is restarted. */
bool rig_attach_probe(struct rig *rig, struct error *error);
uint32_t rig_abilities(const struct rig *rig);

/* Returns once the switch was told; its contacts need the file's settling time after that. */
bool rig_switch(struct rig *rig, enum switch_use use, bool on, struct error *error);

void rig_close(struct rig *rig);

#endif
