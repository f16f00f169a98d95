/* A serial line of 8 data bits, no parity and one stop bit, whatever drives it. Times are on the rig's clock.
 */
#ifndef CANRIG_RIG_MONITOR_SERIAL_H
#define CANRIG_RIG_MONITOR_SERIAL_H

#include "config/rig_file.h"
#include "rig/bench/bench.h"

enum {
    SERIAL_MOST_BYTES = 64 /* in one send or receive */
};

struct serial {
    /* What the line has no room for is lost, as if on the way. Both fail only when the device is gone. */
    bool (*send)(struct serial *serial, const uint8_t *bytes, size_t count, struct error *error);

    /* Returns once something has come, at `until_ns`, or sooner with nothing. */
    bool (*receive)(struct serial *serial, uint8_t bytes[SERIAL_MOST_BYTES], size_t *count, int64_t until_ns,
                    struct error *error);
    void (*close)(struct serial *serial);
};

/* Both return NULL on failure. The line's memory belongs to the arena. */
struct serial *serial_open_tty(struct arena *arena, const struct monitor_config *config, struct error *error);
struct serial *serial_open_bench(struct arena *arena, const struct monitor_config *config,
                                 struct bench *bench, struct error *error);

#endif
