/* Cuts a failing test down to what still fails for the same reason. docs/commands.md has the method. */
#ifndef CANRIG_FIELD_SHRINK_SHRINK_H
#define CANRIG_FIELD_SHRINK_SHRINK_H

#include "field/file_set.h"
#include "field/trial.h"

struct shrink_request {
    const struct test *test;
    const struct target *target;
    const struct target *good; /* the same with a sound image, or NULL */
    const char *out_path;
    struct file_set inputs; /* which the result must not harm */
    uint32_t repeats;       /* runs in which the test must fail once, and in which the result must always */
    int64_t deadline_ns;    /* on the wall clock; no cut is tried after it */
    void (*tell)(const char *progress);
};

enum shrink_end {
    SHRINK_CONFIRMED,
    SHRINK_UNCONFIRMED, /* a suite was written, but its last check was cut short or did not hold */
    SHRINK_NO_FAILURE,
    SHRINK_GOOD_FAILS, /* the uncut test does not pass on the sound image */
    SHRINK_BAD_FILE
};

struct shrink_result {
    enum shrink_end end;
    bool needs_repeats;  /* it fails only now and then, and its steps cannot be looped */
    struct error reason; /* the failure; or what stood in the way */
    struct error remark; /* what the user should know about the suite, or "" */
    bool ran_out_of_time;
    size_t steps_before, frames_before, steps, frames;
};

struct shrink_result shrink_test(struct trials *trials, const struct shrink_request *request);

#endif
