/* Runs one test after another on a rig that stays open, and tells where and why each fails. */
#ifndef CANRIG_FIELD_TRIAL_H
#define CANRIG_FIELD_TRIAL_H

#include "engine/plan/suite.h"

struct trials {
    const struct rig_file *file;
    uint32_t seed;
    const volatile sig_atomic_t *interrupted;

    /* The rest starts as zeros. */
    struct error trouble; /* once there is any, nothing more runs */
    uint32_t runs;
    struct session *session; /* NULL while the rig is closed */
    struct arena arena;
};

struct trial {
    enum verdict verdict;
    struct error reason;             /* for people only */
    size_t stopped_at;               /* the step that ended it, or the number of steps */
    const struct quantity *quantity; /* that broke an expectation there, or NULL */
    struct breakdown breakdown;
    uint32_t rounds;
    int64_t duration_ns;

    /* The request that the failure names, and how long after the board's periodic frame it was due. */
    bool has_suspect;
    struct frame suspect;
    int64_t suspect_phase_ns;
};

/* Whether both fail from the same crash, reset or hang, or without one, on the same quantity. */
bool trials_fail_alike(const struct trial *a, const struct trial *b);

/* Opens the rig with this target's image on the board, unless that is so already. */
bool trials_use(struct trials *trials, const struct target *target);

/* Runs the test. Its steps are run again, without a reset, until they fail or `patience_ns` have passed. */
struct trial trials_run(struct trials *trials, const struct test *test, int64_t patience_ns);

static inline bool trials_go_on(const struct trials *trials)
{
    return trials->trouble.text[0] == '\0';
}

void trials_close(struct trials *trials);

#endif
