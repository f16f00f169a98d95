/* The options and files that shrink and hunt share. */
#ifndef CANRIG_CLI_TRIAL_ARGUMENTS_H
#define CANRIG_CLI_TRIAL_ARGUMENTS_H

#include "cli/commands.h"
#include "field/shrink/shrink.h"

// clang-format off
#define TRIAL_OPTIONS                                                                \
    {"rig", required_argument, NULL, 'r'},   {"target", required_argument, NULL, 't'}, \
    {"image", required_argument, NULL, 'i'}, {"good", required_argument, NULL, 'g'},   \
    {"out", required_argument, NULL, 'o'},   {"seed", required_argument, NULL, 's'},   \
    {"for", required_argument, NULL, 'f'},   {"repeat", required_argument, NULL, 'n'}, \
    {"help", no_argument, NULL, 'h'}
// clang-format on

#define TRIAL_OPTIONS_USAGE                                                                                  \
    "  --rig FILE      the equipment\n"                                                                      \
    "  --target FILE   the board, its firmware, and what that promises\n"                                    \
    "  --image FILE    flash this ELF, HEX or BIN instead of the target's image\n"                           \
    "  --good IMAGE    sound firmware, on which a shrunk test must pass\n"                                   \
    "  --seed N        for the bench and all that is random (default: 1)\n"                                  \
    "  --repeat N      runs to wait for a failure, and to confirm a shrunk test (default: 5)\n"

struct trial_options {
    const char *rig, *target, *image, *good, *out, *only;
    uint32_t seed, repeats, schedules, findings;
    int64_t duration_ns; /* 0 if not given */
    bool help;
};

/* Explains a bad option itself. */
bool trial_options_parse(int argc, char **argv, const struct option *options, struct trial_options *chosen);

/* Reads the rig and the target, and fills in all of the request but its test, path and `tell`. */
bool trial_files_load(struct reader *reader, const struct trial_options *options, struct trials *trials,
                      struct shrink_request *request);

/* Says what was written. */
void print_shrunk(const char *path, const struct shrink_result *result);

/* With control characters replaced, and at once. */
void print_line(const char *format, ...) PRINTF_LIKE(1);

#endif
