/* The steps of a reproducing suite, as YAML. */
#ifndef CANRIG_FIELD_REPRO_STEPS_H
#define CANRIG_FIELD_REPRO_STEPS_H

#include <stdio.h>

#include "config/recording.h"
#include "field/repro/plan.h"

/* A stretch of the log that is replayed. */
struct stretch {
    int64_t start_ns, end_ns;
    bool starts_with_sync; /* with the device's first periodic frame */
    bool is_overloaded;
    struct recording recording;
    const char *log_path; /* relative to the suite; NULL to list the frames in it */
};

struct step_writer {
    FILE *out;
    const struct target *target;
    uint32_t anchored; /* expectations that have been written out once */
    size_t expectations;
    bool is_invented; /* there is no log for comments to point into */
};

/* Whether the target promises enough for its answers to be judged. */
bool steps_expect_answers(const struct target *target);

void steps_write_stretch(struct step_writer *writer, const struct stretch *stretch);
void steps_write_scene(struct step_writer *writer, const struct scene *scene);

/* In double quotes, so that it is only ever text. */
void yaml_write_text(FILE *out, const char *text);

#endif
