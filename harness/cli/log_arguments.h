/* The options that every subcommand on logs and captures takes. */
#ifndef CANRIG_CLI_LOG_ARGUMENTS_H
#define CANRIG_CLI_LOG_ARGUMENTS_H

#include "cli/commands.h"
#include "log/log.h"

#define CAPTURE_OPTIONS                                                                                      \
    {"channel", required_argument, NULL, 'c'}, {"bitrate", required_argument, NULL, 'b'},                    \
    {                                                                                                        \
        "data-bitrate", required_argument, NULL, 'd'                                                         \
    }

#define CAPTURE_OPTIONS_USAGE                                                                                \
    "  --channel NAME      the bus of a log, or the signal of a capture\n"                                   \
    "  --bitrate N         such as 500k; by default it is found out\n"                                       \
    "  --data-bitrate N    of CAN FD frames that switch to it\n"

#define TIMES_OPTION                                                                                         \
    {                                                                                                        \
        "times", required_argument, NULL, 'T'                                                                \
    }

#define TIMES_OPTION_USAGE                                                                                   \
    "  --times KIND        delta or zero for candump -td or -tz (default: judged from the times),\n"         \
    "                      or ms for a SavvyCAN file in milliseconds\n"

#define LOG_OPTIONS CAPTURE_OPTIONS, TIMES_OPTION
#define LOG_OPTIONS_USAGE CAPTURE_OPTIONS_USAGE TIMES_OPTION_USAGE

/* Options whose problems go to standard error. */
struct log_options log_options_create(void);

/* Takes what getopt_long returned for one of LOG_OPTIONS. False, with a message printed, for all else. */
bool log_options_take(struct log_options *taken, int code, char **argv, const struct option *options);

#endif
