/*
 * Writes a suite and the frames in SUITE.frames/ as one change. The new frames are put beside the old ones,
 * one rename then replaces the suite, and only after that are old frames removed. So whenever the program
 * ends, the suite at the path has all of its frames.
 */
#ifndef CANRIG_FIELD_SUITE_OUTPUT_H
#define CANRIG_FIELD_SUITE_OUTPUT_H

#include <signal.h>

#include "config/recording.h"
#include "field/file_set.h"

struct suite_output {
    struct arena *arena;
    const char *path;
    const struct file_set *inputs;            /* never replaced or removed */
    const volatile sig_atomic_t *interrupted; /* once set, a save is given up if it still can be; or NULL */

    /* The rest starts as zeros. */
    struct output_frames *frames;
    size_t frames_count, last_number;
};

/* Fails if the path is an input, or something other than a file. A save checks this too. */
bool suite_output_check(const struct suite_output *output, struct error *error);

const char *suite_output_folder(const struct suite_output *output);

/* Keeps the frames in memory until the save, and returns the path by which the suite must name them. */
const char *suite_output_add_frames(struct suite_output *output, const struct recording *recording);

/* After a failure, an earlier suite and its folder are as they were. Saves to one path wait for each other.
 */
bool suite_output_save(const struct suite_output *output, const struct node *suite, struct error *error);

#endif
