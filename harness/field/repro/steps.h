/* The steps of a reproducing suite. */
#ifndef CANRIG_FIELD_REPRO_STEPS_H
#define CANRIG_FIELD_REPRO_STEPS_H

#include "config/nodes.h"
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
    struct arena *arena;
    const struct target *target;
    struct node *steps;
    struct node *limits; /* of the expectations so far, by name, so that each is written out only once */
    size_t expectations;
    bool is_invented; /* there is no log for comments to point into */
};

struct step_writer steps_begin(struct arena *arena, const struct target *target);

/* Adds what else a suite needs to `suite`, which may hold comments: one test, with the steps so far. */
void steps_make_suite(const struct step_writer *writer, struct node *suite, const char *suite_name,
                      const struct node *test_name);

/* Adds the steps of a list. */
void steps_add(struct step_writer *writer, const struct node *list);

/* Whether the target promises enough for its answers to be judged. */
bool steps_expect_answers(const struct target *target);

void steps_write_stretch(struct step_writer *writer, const struct stretch *stretch);
void steps_write_scene(struct step_writer *writer, const struct scene *scene);

#endif
