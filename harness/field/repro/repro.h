/* Turns a log into a suite that does to the device what the log shows. docs/commands.md has the rules. */
#ifndef CANRIG_FIELD_REPRO_REPRO_H
#define CANRIG_FIELD_REPRO_REPRO_H

#include "field/repro/plan.h"
#include "field/suite_output.h"

enum {
    REPRO_MOST_FRAMES = 1500000 /* a test records each twice, and holds 4 million */
};

struct repro_request {
    const char *log_path;
    struct log_options options;
    const struct target *target;
    struct suite_output *output; /* gets the frames that are too many to list */
};

struct repro_summary {
    const struct node *suite;
    struct repro_plan plan;
    uint64_t replayed, own_frames;
    uint64_t problems; /* lines that could not be read */
};

/* Writes nothing: the caller saves the suite to the request's output. */
bool repro_make(struct arena *arena, const struct repro_request *request, struct repro_summary *summary,
                struct error *error);

#endif
