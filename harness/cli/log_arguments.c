#include "cli/log_arguments.h"

#include <stdio.h>

#include "base/text.h"

static void print_problem(void *context, const char *message)
{
    (void)context;
    (void)refuse("%s", message);
}

struct log_options log_options_create(void)
{
    return (struct log_options){.on_problem = print_problem};
}

static bool take_times(struct log_options *taken, const char *command)
{
    static const enum log_times meanings[] = {LOG_TIMES_SINCE_PREVIOUS, LOG_TIMES_SINCE_START,
                                              LOG_TIMES_MILLISECONDS};
    const int32_t choice = text_find(optarg, WORDS("delta", "zero", "ms"));
    if (choice < 0) {
        (void)refuse("canrig %s: --times takes delta, zero or ms, not \"%.60s\"", command, optarg);
        return false;
    }
    taken->times = meanings[choice];
    return true;
}

bool log_options_take(struct log_options *taken, int code, char **argv, const struct option *options)
{
    if (code == 'c') {
        taken->channel = optarg;
        return true;
    }
    if (code == 'T') {
        return take_times(taken, argv[0]);
    }
    if (code != 'b' && code != 'd') {
        (void)refuse_option(code, argv, options);
        return false;
    }
    double *rate = code == 'b' ? &taken->bitrate : &taken->data_bitrate;
    struct error remedy = {"use 1k to 20M"};
    if (unit_parse(optarg, UNIT_BITRATE, rate, &remedy) && *rate >= 1e3 && *rate <= 20e6) {
        return true;
    }
    (void)refuse("canrig %s: cannot use \"%.60s\" as a bit rate; %s", argv[0], optarg, remedy.text);
    return false;
}
