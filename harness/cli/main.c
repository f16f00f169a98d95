#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "cli/commands.h"

static const struct {
    const char *name;
    enum exit_status (*run)(int argc, char **argv);
    const char *summary;
} commands[] = {
    {"run", command_run, "run suites on a rig, and write JUnit"},
    {"merge", command_merge, "join the results of a run's shards"},
    {"check", command_check, "validate suite, rig and target files; touches no equipment"},
    {"list", command_list, "show the shipped rigs, boards, targets, suites, steps and quantities"},
    {"doctor", command_doctor, "check a rig, and list the tests that it can decide"},
    {"init", command_init, "watch a running board, and print a target file for it"},
    {"analyze", command_analyze, "tell what happened in a log or a logic capture"},
    {"repro", command_repro, "turn a log or a capture into a suite"},
    {"shrink", command_shrink, "cut a failing test down to the few steps that still fail"},
    {"hunt", command_hunt, "run random faults and traffic, and shrink what fails"},
    {"timing", command_timing, "go from a bit rate to a controller's registers, or back"},
    {"convert", command_convert, "write a log of any known format as candump or ASC"},
    {"decode", command_decode, "print a logic capture as a candump log"},
};

static void write_usage(FILE *out)
{
    (void)fputs("Usage: canrig COMMAND [OPTION]...\nTests how a board behaves on a CAN bus.\n\n", out);
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        (void)fprintf(out, "  %-8s %s\n", commands[i].name, commands[i].summary);
    }
    (void)fputs("\nSee \"canrig COMMAND --help\" for a command's options.\n", out);
}

int main(int argc, char **argv)
{
    /* Neither a child or pager that goes away, nor a file size limit, may end the runner while a fault is on.
     */
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
    if (argc < 2) {
        write_usage(stderr);
        return EXIT_BAD_INPUT;
    }
    if (text_find(argv[1], WORDS("--help", "-h", "help")) >= 0) {
        write_usage(stdout);
        return EXIT_PASSED;
    }
    if (strcmp(argv[1], "--version") == 0) {
        (void)puts("canrig " VERSION);
        return EXIT_PASSED;
    }
    const char *names[COUNT_OF(commands) + 1] = {NULL};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        names[i] = commands[i].name;
    }
    const int32_t index = text_find(argv[1], names);
    if (index < 0) {
        struct error hint;
        text_suggest(hint.text, sizeof hint.text, argv[1], names);
        return (int)refuse("canrig: unknown command \"%s\"; %s", argv[1], hint.text);
    }
    return (int)commands[index].run(argc - 1, argv + 1);
}
