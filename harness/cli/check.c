/* canrig check */
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "cli/commands.h"
#include "cli/image_fit.h"
#include "engine/plan/suite.h"
#include "report/dbc_text.h"

static const char usage[] =
    "Usage: canrig check FILE_OR_FOLDER...\n"
    "Validates suite, rig, target, board, controller and DBC files, and touches no equipment.\n"
    "A shipped suite, rig or target may be given by its name, such as core, bench or stm32f103.\n"
    "Exit status: 0 if all are valid, 2 if not.\n";

struct checking {
    struct reader reader;
    const char **notices; /* about a valid file, ending in NULL; or NULL */
};

static void check_suite(struct checking *checking, const struct node *root)
{
    struct tests tests = {0};
    suite_read(&checking->reader, root, NULL, &tests);
}

static void check_rig(struct checking *checking, const struct node *root)
{
    struct rig_file rig;
    rig_file_read(&checking->reader, root, &rig);
}

static void check_target(struct checking *checking, const struct node *root)
{
    struct reader *reader = &checking->reader;
    struct target target;
    target_read(reader, root, NULL, &target);
    struct error cause;
    if (!reader->failed && !images_check(NULL, NULL, &target, &cause)) {
        reader_fail(reader, root, "%s", cause.text);
    }
    if (!reader->failed) {
        checking->notices = dbc_sentences(reader->arena, &target.dbc_node);
    }
}

static void check_board(struct checking *checking, const struct node *root)
{
    struct board board = {0};
    board_read(&checking->reader, root, NULL, &board);
}

static void check_controller(struct checking *checking, const struct node *root)
{
    struct controller controller = {0};
    controller_read(&checking->reader, root, NULL, &controller);
}

/* Each kind is known by any of two keys, so that a misspelling in one is still reported as that. */
static const struct {
    const char *name;
    const char *keys[2];
    void (*check)(struct checking *checking, const struct node *root);
} kinds[] = {
    {"suite", {"suite", "tests"}, check_suite},
    {"board", {"controller", "base"}, check_board},
    {"rig", {"adapters", "probe"}, check_rig},
    {"target", {"board", "can"}, check_target},
    {"controller", {"registers", "fields"}, check_controller},
};

static const char *check_document(struct checking *checking, const struct node *root)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (node_get(root, kinds[i].keys[0]) != NULL || node_get(root, kinds[i].keys[1]) != NULL) {
            kinds[i].check(checking, root);
            return kinds[i].name;
        }
    }
    reader_fail(
        &checking->reader, root,
        "cannot tell what this file is; a suite has \"tests\", a rig \"adapters\", a target \"board\"");
    return NULL;
}

static bool check_database(const char *path)
{
    struct arena arena = {NULL};
    struct error error;
    const struct dbc *dbc = dbc_load(&arena, path, &error);
    if (dbc != NULL) {
        char *printable = arena_text(&arena, path);
        text_make_printable(printable);
        (void)printf("%s: valid DBC file\n%s", printable, dbc_summary(&arena, dbc));
    } else {
        (void)refuse("%s", error.text);
    }
    arena_release(&arena);
    return dbc != NULL;
}

static bool check_file(const char *path)
{
    const char *ending = strrchr(path, '.');
    if (ending != NULL && strcasecmp(ending, ".dbc") == 0) {
        return check_database(path);
    }
    struct arena arena = {NULL};
    struct error error;
    struct checking checking = {.reader = {.arena = &arena, .error = &error}};
    const struct node *root = document_load(&arena, path, &error);
    const char *kind = root != NULL ? check_document(&checking, root) : NULL;
    const bool valid = kind != NULL && !checking.reader.failed;
    if (valid) {
        char *printable = arena_text(&arena, path);
        text_make_printable(printable);
        (void)printf("%s: valid %s file\n", printable, kind);
        for (const char **notice = checking.notices; notice != NULL && *notice != NULL; notice++) {
            (void)printf("  %s\n", *notice);
        }
    } else {
        (void)refuse("%s", error.text);
    }
    arena_release(&arena);
    return valid;
}

enum exit_status command_check(int argc, char **argv)
{
    enum exit_status status = EXIT_PASSED;
    if (!take_only_help(argc, argv, usage, &status)) {
        return status;
    }
    if (optind == argc) {
        return refuse("canrig check: name at least one file, as in \"canrig check core\"");
    }
    struct arena arena = {NULL};
    struct error error;
    const char **paths = expand_paths(&arena, NAMED_ANY, argv + optind, &error);
    status = paths != NULL ? EXIT_PASSED : refuse("%s", error.text);
    for (; paths != NULL && *paths != NULL; paths++) {
        status = check_file(*paths) ? status : EXIT_BAD_INPUT;
    }
    arena_release(&arena);
    return status;
}
