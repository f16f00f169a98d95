/* canrig init */
#include <stdio.h>

#include "cli/commands.h"
#include "cli/draft_arguments.h"
#include "config/document_write.h"
#include "report/reason.h"

static const char usage[] =
    "Usage: canrig init --rig FILE --board NAME [--image FILE] [--crystal 8MHz] > my-node.yaml\n"
    "       canrig init --rig FILE --draft FILE [--image FILE] [--crystal 8MHz] > my-node.yaml\n"
    "       canrig init ... --dbc FILE --node NAME > my-node.yaml\n"
    "Observes a running board and prints a target file for it. With --image it flashes that first.\n"
    "A draft is a target file with what watching cannot tell: the board, a bootloader, a load address,\n"
    "protected flash, start-up frames and keep-alives.\n"
    "With --dbc, what the node of that name sends and receives is taken from the database.\n"
    "Exit status: 0 done; 2 bad arguments or files; 3 the rig failed or the board was not heard.\n";

static enum exit_status init_with(struct arena *arena, const char *rig_path,
                                  const struct draft_options *options)
{
    struct error error;
    struct reader reader = {.arena = arena, .error = &error};
    struct rig_file rig;
    struct draft draft;
    rig_file_read(&reader, named_load(arena, NAMED_RIG, rig_path, &error), &rig);
    draft_load(&reader, options, &rig, &draft);
    if (reader.failed || !check_can_flash(&rig, rig_path, &draft.target,
                                          rig.bench_command == NULL ? options->image : NULL, &error)) {
        return refuse("%s", error.text);
    }
    const struct run_request request = {.rig = &rig, .target = &draft.target, .interrupted = catch_signals()};
    struct discovery found;
    const bool worked =
        discover(arena, &request, draft.declares_bitrate ? RATE_ALLOW : RATE_FIND, &found, &error);
    if (!worked || found.finding != NULL) {
        (void)refuse("canrig init: %s", worked ? reason_of(found.finding).text : error.text);
        return EXIT_RIG_FAILED;
    }
    document_write(stdout, draft_complete(arena, &draft, &found));
    if (fflush(stdout) != 0 || ferror(stdout)) {
        (void)refuse("canrig init: cannot write the target file; check the free space");
        return EXIT_RIG_FAILED;
    }
    if (draft_rate_error(&found) != 0) {
        (void)refuse(
            "canrig init: the board's bit rate is %+.1f %% off %s, so the tests of its rate will fail",
            100 * draft_rate_error(&found), unit_format(found.bitrate, UNIT_BITRATE).text);
    }
    return EXIT_PASSED;
}

static const char **place_of(int code, struct draft_options *chosen)
{
    switch (code) {
    case 'b':
        return &chosen->board;
    case 'd':
        return &chosen->file;
    case 'c':
        return &chosen->crystal;
    case 'D':
        return &chosen->dbc;
    case 'n':
        return &chosen->node;
    default:
        return &chosen->image;
    }
}

enum exit_status command_init(int argc, char **argv)
{
    static const struct option options[] = {{"rig", required_argument, NULL, 'r'},
                                            {"board", required_argument, NULL, 'b'},
                                            {"image", required_argument, NULL, 'i'},
                                            {"draft", required_argument, NULL, 'd'},
                                            {"crystal", required_argument, NULL, 'c'},
                                            {"dbc", required_argument, NULL, 'D'},
                                            {"node", required_argument, NULL, 'n'},
                                            {"help", no_argument, NULL, 'h'},
                                            {NULL, 0, NULL, 0}};
    const char *rig = NULL;
    struct draft_options chosen = {.file = NULL};
    for (int code = 0; (code = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
        if (code == 'h') {
            (void)fputs(usage, stdout);
            return EXIT_PASSED;
        }
        if (code == '?' || code == ':') {
            return refuse_option(code, argv, options);
        }
        *(code == 'r' ? &rig : place_of(code, &chosen)) = optarg;
    }
    if (rig == NULL || (chosen.board == NULL && chosen.file == NULL) || optind < argc) {
        return refuse("canrig init: give --rig and --board (or --draft), and no other argument but --image, "
                      "--crystal, --dbc and --node; see \"canrig init --help\"");
    }
    if (chosen.file == NULL && (chosen.dbc == NULL) != (chosen.node == NULL)) {
        return refuse(
            "canrig init: give --dbc and --node together; \"canrig check FILE.dbc\" lists the nodes");
    }
    struct arena arena = {NULL};
    const enum exit_status status = init_with(&arena, rig, &chosen);
    arena_release(&arena);
    return status;
}
