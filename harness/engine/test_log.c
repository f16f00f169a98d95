#include "engine/test_log.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/files.h"

/* An adapter's clock may start anew when its link comes up. */
#define CLOCK_JUMP_NS (50 * MILLISECOND_NS)

struct log {
    const struct record *record;
    const char *const *interfaces;
    int64_t epoch_ns;
};

static void write_log(FILE *out, const void *content)
{
    const struct log *log = content;
    int64_t offsets_ns[UINT8_MAX + 1] = {0};
    for (size_t i = 0; i < log->record->frame_count; i++) {
        const struct seen_frame *seen = &log->record->frames[i];
        if (seen->kind == SEEN_REQUEST) {
            continue;
        }
        int64_t time_ns = seen->host_ns;
        if (seen->hardware_stamp) {
            int64_t *offset_ns = &offsets_ns[seen->channel];
            if (llabs(seen->stamp_ns + *offset_ns - seen->host_ns) > CLOCK_JUMP_NS) {
                *offset_ns = seen->host_ns - seen->stamp_ns;
            }
            time_ns = seen->stamp_ns + *offset_ns;
        }
        time_ns += log->epoch_ns;
        (void)fprintf(out, "(%010" PRId64 ".%06" PRId64 ") %s %s\n", time_ns / SECOND_NS,
                      time_ns % SECOND_NS / MICROSECOND_NS, log->interfaces[seen->channel],
                      frame_format(&seen->frame).text);
    }
}

bool candump_save(const char *path, const struct record *record, const char *const *interfaces,
                  int64_t epoch_ns, struct error *error)
{
    const struct log log = {record, interfaces, epoch_ns};
    return file_replace(path, write_log, &log, error);
}
