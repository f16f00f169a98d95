/* Turns a log into a suite that does to the device what the log shows. docs/commands.md has the rules. */
#ifndef CANRIG_FIELD_REPRO_REPRO_H
#define CANRIG_FIELD_REPRO_REPRO_H

#include "field/repro/plan.h"

struct repro_request {
    const char *log_path, *suite_path;
    struct log_options options;
    const struct target *target;
};

struct repro_summary {
    struct repro_plan plan;
    uint64_t replayed, own_frames;
    uint64_t problems;         /* lines that could not be read */
    const char *frames_folder; /* NULL if the suite lists every frame */
};

bool repro_write(struct arena *arena, const struct repro_request *request, struct repro_summary *summary,
                 struct error *error);

#endif
