/* The bench's serial line, in its virtual time. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "rig/monitor/serial.h"

struct bench_serial {
    struct serial serial;
    struct bench *bench;
};

static bool send_bytes(struct serial *serial, const uint8_t *bytes, size_t count, struct error *error)
{
    char hex[2 * SERIAL_MOST_BYTES + 1] = "";
    for (size_t i = 0; i < count; i++) {
        text_append(hex, sizeof hex, "%02X", bytes[i]);
    }
    return bench_ask(((struct bench_serial *)serial)->bench, error, "serial-send %s", hex);
}

static bool receive_bytes(struct serial *serial, uint8_t bytes[SERIAL_MOST_BYTES], size_t *count,
                          int64_t until_ns, struct error *error)
{
    struct bench *bench = ((struct bench_serial *)serial)->bench;
    if (!bench_ask(bench, error, "serial-wait %" PRId64, until_ns)) {
        return false;
    }
    const size_t given = strlen(bench->fields) / 2;
    for (*count = 0; *count < given && *count < SERIAL_MOST_BYTES; ++*count) {
        const char pair[] = {bench->fields[2 * *count], bench->fields[2 * *count + 1], '\0'};
        bytes[*count] = (uint8_t)strtoul(pair, NULL, 16);
    }
    return true;
}

static void close_line(struct serial *serial)
{
    (void)serial;
}

struct serial *serial_open_bench(struct arena *arena, const struct monitor_config *config,
                                 struct bench *bench, struct error *error)
{
    struct bench_serial *line = arena_array(arena, 1, sizeof *line);
    *line = (struct bench_serial){{send_bytes, receive_bytes, close_line}, bench};
    return bench_ask(bench, error, "serial-open %" PRIu32, config->baud) ? &line->serial : NULL;
}
