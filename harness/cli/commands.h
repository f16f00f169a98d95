/* The subcommands. `argv[0]` is the subcommand's name. */
#ifndef CANRIG_CLI_COMMANDS_H
#define CANRIG_CLI_COMMANDS_H

#include <getopt.h>

#include "cli/names.h"
#include "engine/plan/suite.h"

#define VERSION "0.1.0"

enum exit_status command_run(int argc, char **argv);
enum exit_status command_merge(int argc, char **argv);
enum exit_status command_check(int argc, char **argv);
enum exit_status command_list(int argc, char **argv);
enum exit_status command_analyze(int argc, char **argv);
enum exit_status command_repro(int argc, char **argv);
enum exit_status command_shrink(int argc, char **argv);
enum exit_status command_hunt(int argc, char **argv);
enum exit_status command_doctor(int argc, char **argv);
enum exit_status command_init(int argc, char **argv);
enum exit_status command_timing(int argc, char **argv);
enum exit_status command_convert(int argc, char **argv);
enum exit_status command_decode(int argc, char **argv);

/* From now on the signals that end a program only leave their number here. */
const volatile sig_atomic_t *catch_signals(void);

/* Prints the message to standard error, and returns EXIT_BAD_INPUT. */
enum exit_status refuse(const char *format, ...) PRINTF_LIKE(1);

/* Explains what getopt_long returned '?' or ':' for. */
enum exit_status refuse_option(int code, char **argv, const struct option *options);

/* Explains a bad value itself. `option` is without its dashes. */
bool parse_whole_number(const char *command, const char *option, const char *text, uint32_t min,
                        uint32_t *value);

bool path_is_same_file(const char *a, const char *b);

/* Whether something is there other than a plain file that begins with canrig's `heading`. */
bool is_users_file(const char *path, const char *heading);

/* The files that the arguments name, with each folder replaced by its YAML files. NULL-terminated, or NULL.
 */
const char **expand_paths(struct arena *arena, enum named_kind kind, char *const *arguments,
                          struct error *error);

/* Reads the suites that the arguments name, unless the reader has already failed. */
bool load_suites(struct reader *reader, char *const *arguments, const struct target *target,
                 struct tests *tests);

/* Fails for an image that cannot run, and if one was named on the command line and the rig cannot flash it.
 */
bool check_can_flash(const struct rig_file *rig, const char *rig_path, const struct target *target,
                     const char *image_path, struct error *error);

/* For a command whose one option is --help. False if that, or a wrong option, ends it with `*status`. */
bool take_only_help(int argc, char **argv, const char *usage, enum exit_status *status);

#endif
